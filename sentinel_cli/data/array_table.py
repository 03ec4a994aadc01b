"""A table of NumPy arrays. Plain numbers never load polars, whose import outlasts a whole simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import cell_text, widened

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True)
class ArrayTable(Table):
    arrays: list[Array]

    def _as_frame(self) -> Table:
        import polars as pl

        from sentinel_cli.data.frame_table import FrameTable

        frame = pl.LazyFrame({str(index): _for_polars(array) for index, array in enumerate(self.arrays)})
        return FrameTable(**{part.name: getattr(self, part.name) for part in fields(Table)}, frame=frame)

    def paths(self, lists: bool = False) -> list[str]:
        has_text = any(array.dtype.kind == "U" for array in self.arrays)
        return self._as_frame().paths(lists) if has_text else list(self.header)

    def _root(self, path: str) -> tuple[int, str] | None:
        return self._as_frame()._root(path) if self._starts(path) else None

    def _plain(self, column: str) -> Array | None:
        array = self.arrays[self.find(column)]
        if array.dtype.kind not in "iuf" or self._recoding(column):
            return None
        return array if self.kept is None else array[self.kept]

    def text(self, column: str) -> "pl.Series":
        return self._as_frame().text(column)

    def fingerprints(self, columns: list[str]) -> Array:
        return self._as_frame().fingerprints(columns)

    def empty(self, column: str, words: Sequence[str] = ()) -> Array:
        array = self._plain(column)
        return self._as_frame().empty(column, words) if array is None else np.isnan(array)

    def loose_numbers(self, column: str) -> tuple[Array, Array]:
        if (array := self._plain(column)) is None:
            return self._as_frame().loose_numbers(column)
        return widened(array).astype(float), np.isinf(array)

    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        if (array := self._plain(column)) is None:
            return self._as_frame()._distinct(column)
        values, found = np.unique(array, return_inverse=True)  # NaN comes last
        return np.where(np.isnan(array), -1, found), [str(cell_text(v)) for v in values[~np.isnan(values)]]


def _for_polars(array: Array) -> Array:
    if array.dtype.kind in "mM":
        return array.astype(f"{array.dtype.kind}8[us]")
    return widened(array) if array.dtype == np.float16 else array


def array_table(name: str, columns: dict[str, Array]) -> Table:
    height = len(next(iter(columns.values()), ()))
    return ArrayTable(name, [column.strip() for column in columns], height, arrays=list(columns.values()))
