"""A short cut for small, tidy CSV files, as answers often come in hundreds of them.

The general reader spends milliseconds a file on finding the delimiter, the header and stray rows.
"""

import csv
import io
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data.frame_table import FrameTable
from sentinel_cli.data.table import Table

MOST_BYTES = 100_000


@dataclass(frozen=True, kw_only=True)
class SmallTable(FrameTable):
    """`cells` has each column's text, which needs no tidying."""

    cells: dict[str, list[str | None]]

    def _ready(self, column: str) -> bool:
        return column in self.cells and self.kept is None and not self.recode

    def text(self, column: str) -> pl.Series:
        return pl.Series(self.cells[column], dtype=pl.String) if self._ready(column) else super().text(column)

    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        if not self._ready(column):
            return super()._distinct(column)
        index = {cell: at for at, cell in enumerate(dict.fromkeys(filter(None, self.cells[column])))}
        return np.array([index[cell] if cell else -1 for cell in self.cells[column]]), list(index)


def _tidy(cell: str) -> bool:
    return cell.isprintable() and cell == cell.strip() and '"' not in cell


def read_small(path: Path, task: str, label: str, task_ids: Collection[str]) -> Table | None:
    """None unless the file is UTF-8 with commas, its first row is the header, and every other row a known task's."""
    if path.suffix.lower() != ".csv" or not path.is_file() or path.stat().st_size > MOST_BYTES:
        return None
    try:
        text = path.read_bytes().decode("utf-8-sig")
        header, *rows = csv.reader(io.StringIO(text, newline=""), strict=True)
        cells = {name: [cell or None for cell in column] for name, *column in zip(header, *rows, strict=True)}
    except (ValueError, csv.Error):
        return None
    if not (rows and task in cells and label in cells and len(cells) == len(header)):
        return None
    tidy = unicodedata.is_normalized("NFC", text) and all(_tidy(cell) for row in (header, *rows) for cell in row)
    if not tidy or not all(cell in task_ids for cell in cells[task]):
        return None
    frame = pl.LazyFrame({str(at): pl.Series(column, dtype=pl.String) for at, column in enumerate(cells.values())})
    return SmallTable(str(path), header, len(rows), np.arange(len(rows)) + 2, frame=frame, cells=cells)
