"""A table held by polars, which may leave it on disk until a column is wanted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data import columns as spelled
from sentinel_cli.data import nested, numerals
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.spelling import SPACES, key

STRETCH = 500_000  # rows in memory at a time
PATH_ROWS = 1000  # paths are listed from these


@dataclass(frozen=True, kw_only=True)
class FrameTable(Table):
    """`typed` marks, by column index, the cells of a text column that the file holds as numbers or booleans.

    `marks` keeps, by heading, the decimal marks that only rows no longer held could show.
    With `is_tidy`, every cell is text that needs no `tidy`, so a column can be handed out without a copy.
    """

    frame: pl.LazyFrame
    typed: dict[int, Array] = field(default_factory=dict)
    marks: dict[str, str | None] = field(default_factory=dict)
    is_tidy: bool = False
    leaves: dict[tuple[int, str], "FrameTable | None"] = field(default_factory=dict)  # paths already followed

    def paths(self, lists: bool = False) -> list[str]:
        head, found = self.frame.head(PATH_ROWS), []
        for name, cells in zip(self.header, head.collect().get_columns(), strict=True):
            may_nest = cells.dtype.is_nested() or (cells.dtype == pl.String and cells.str.contains(r"^\s*[\[{]").any())
            inner = nested.leaves(name, cells.to_list() if may_nest else [], lists)
            found += [path for path in inner if path == name or path not in self.header]
        return found

    def _root(self, path: str) -> tuple[int, str] | None:
        for start in self._starts(path):
            if start not in self.leaves:
                self.leaves[start] = self._follow(*start)
            if self.leaves[start] is not None:
                return start
        return None

    def _follow(self, index: int, path: str) -> "FrameTable | None":
        """What all rows hold at a path within a column, or None if none has it."""
        cell, dtype, rest = nested.descend(pl.nth(index), self.frame.collect_schema().dtypes()[index], path)
        if rest is None:
            return FrameTable(self.name, [path], self.height, frame=self.frame.select(cell))
        if dtype != pl.String:
            return None
        found = [nested.reach(text, rest) for text in replace(self, kept=None)._collect(cell)]
        if all(value is nested.ABSENT for value in found):
            return None
        cells = [None if value is nested.ABSENT else value for value in found]
        return cell_table(self.name, [(path, cells)], np.arange(self.height))

    def _holder(self, column: str) -> Self:
        """A table that has the column, or the dotted path, as a column of its own."""
        root = None if self._matches(column) else self._root(column)
        if root is None or (leaf := self.leaves[root]) is None:
            return self
        return replace(
            self, header=[column], frame=leaf.frame, typed=leaf.typed, leaves={}, lacks_header=False, is_tidy=False
        )

    def _expression(self, column: str) -> tuple[pl.Expr, pl.DataType]:
        index = self.find(column)
        cell, dtype = pl.nth(index), self.frame.collect_schema().dtypes()[index]
        if isinstance(dtype, pl.Datetime) and not dtype.time_zone:  # pandas keeps a date as its midnight
            timed = self.frame.select((cell != cell.dt.truncate("1d")).any()).collect(engine="streaming").item()
            return (cell, dtype) if timed else (cell.cast(pl.Date), pl.Date())
        return cell, dtype

    def _typed(self, column: str) -> Array | None:
        mask = self.typed.get(self.find(column))
        return mask if mask is None or self.kept is None else mask[self.kept]

    def _select(self, *expressions: pl.Expr) -> pl.DataFrame:
        """Evaluate on the kept rows. A few rows of a long file are picked out stretch by stretch."""
        frame = self.frame.select(expression.alias(str(index)) for index, expression in enumerate(expressions))
        try:
            if self.kept is None or not 0 < len(self.kept) < self.height / 10:
                found = frame.collect(engine="streaming" if self.height > STRETCH / 10 else "in-memory")
                return found if self.kept is None else found[self.kept]
            wanted, order = np.unique(self.kept, return_inverse=True)
            parts = []
            for rows in np.split(wanted, np.flatnonzero(np.diff(wanted // STRETCH)) + 1):
                start = int(rows[0]) // STRETCH * STRETCH
                stretch = frame.slice(start, int(rows[-1]) - start + 1).collect()[rows - start]
                # Rebuilt, because picked text would keep the whole stretch's buffers alive.
                parts.append(pl.DataFrame(stretch.to_dict(as_series=False), stretch.schema))
            return pl.concat(parts)[order]
        except pl.exceptions.PolarsError as error:
            reason = str(error).partition("\n")[0]
            raise InputError(f"{self.name} cannot be read ({reason}). Export it again.") from None

    def _collect(self, expression: pl.Expr) -> pl.Series:
        return self._select(expression).to_series()

    def loaded(self, columns: Sequence[str]) -> Self:
        if not columns:
            return self
        own = {self.find(column): column for column in columns if self._matches(column)}
        names = {self.header[index]: own[index] for index in sorted(own)}
        cells = self._select(*map(self._held, names.values())).get_columns() if names else []
        for path in columns:
            if not self._matches(path) and path not in names:
                holder, names[path] = self._holder(path), path
                cells.append(holder._collect(holder._held(path)))
        masks = (self._holder(column)._typed(column) for column in names.values())
        return replace(
            self,
            frame=pl.LazyFrame({str(index): series for index, series in enumerate(cells)}),
            header=list(names),
            height=len(self),
            row_numbers=self.rows(np.arange(len(self))),
            kept=None,
            typed={index: mask for index, mask in enumerate(masks) if mask is not None},
            marks={
                name: self._mark_elsewhere(column, part)
                for (name, column), part in zip(names.items(), cells, strict=True)
            },
            leaves={},
            is_tidy=False,
        )

    def _tidied(self, column: str) -> pl.Expr:
        cell, dtype = self._expression(column)
        return cell if self.is_tidy else tidy(cell, dtype)

    def _held(self, column: str) -> pl.Expr:
        """Date-times are spelled first, since their spelling depends on the whole column."""
        cell, dtype = self._expression(column)
        return spelled.as_text(cell, dtype) if dtype == pl.Datetime else cell

    def _raw_text(self, column: str) -> pl.Series:
        cell, dtype = self._expression(column)
        if spelled.is_spelled_in_python(dtype):  # slow, so the kept rows are picked first
            return self._select(cell).select(tidy(pl.first(), dtype)).to_series()
        return self._collect(self._tidied(column))

    def text(self, column: str) -> pl.Series:
        return self._recoded(column, self._holder(column)._raw_text(column))

    def _recoded(self, column: str, text: pl.Series) -> pl.Series:
        codes = self._recoding(column)
        present = text.drop_nulls().unique() if codes else ()
        found = {old: codes[key(old)] or None for old in present if key(old) in codes}
        return text.replace(found) if found else text

    def empty(self, column: str, words: Sequence[str] = ()) -> Array:
        if words or self._recoding(column):
            return self.text(column).str.to_lowercase().is_in(words).fill_null(True).to_numpy()
        holder = self._holder(column)
        return holder._collect(holder._tidied(column).is_null()).to_numpy()

    def fingerprints(self, columns: list[str]) -> Array:
        if not all(map(self._matches, columns)):
            return self.loaded(columns).fingerprints(columns)
        cells = [self._tidied(column).fill_null("").str.replace_all(r"\s+", " ") for column in columns]
        return self._collect(pl.concat_str(cells, separator="\x1f").hash()).to_numpy()

    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        text = self.text(column)
        spellings = text.drop_nulls().unique().to_list()
        return text.cast(pl.Enum(spellings)).to_physical().cast(pl.Int32).fill_null(-1).to_numpy(), spellings

    def is_numeric(self, column: str) -> bool:
        """Cells that are True and False one by one are categories, as in a CSV file."""
        if self._holder(column)._typed(column) is not None and self.head().text(column).is_in(["True", "False"]).all():
            return False
        return super().is_numeric(column)

    def loose_numbers(self, column: str) -> tuple[Array, Array]:
        holder = self._holder(column)
        cell, dtype = holder._expression(column)
        all_typed = dtype.is_numeric() or dtype == pl.Boolean
        if all_typed and not self._recoding(column):
            numbers = holder._collect(spelled.widened(cell, dtype).cast(pl.Float64)).to_numpy(writable=True)
            return numbers, np.isinf(numbers)
        raw = holder._raw_text(column)
        text = self._recoded(column, raw)
        exact = np.ones(len(text), bool) if all_typed else holder._typed(column)
        if text is not raw:  # a config's numbers have a point, whatever the file's have
            recoded = text.ne_missing(raw).to_numpy()
            exact = recoded if exact is None else exact | recoded
        if exact is None:
            parsed = self._parsed(column, text)
        else:
            digits = text.replace(["True", "true", "False", "false"], ["1", "1", "0", "0"])
            known = digits.cast(pl.Float64, strict=False).set(pl.Series(~exact), None)
            parsed = known.fill_null(self._parsed(column, text.set(known.is_not_null(), None)))
        numbers = parsed.to_numpy(writable=True)
        unread = ~np.isfinite(numbers)
        if unread.any():
            unread &= ~text.str.to_lowercase().is_in(BLANKS).fill_null(True).to_numpy()
        return numbers, unread

    def _parsed(self, column: str, text: pl.Series) -> pl.Series:
        if mark := self._mark_elsewhere(column, text):
            return numerals.parse_numbers(text, mark)
        parsed = text.cast(pl.Float64, strict=False)
        if parsed.null_count() > text.null_count() or self.mark == "comma" or self.likely_mark is None:
            return numerals.parse_numbers(text, self._mark(column, text))
        return parsed

    def _mark_elsewhere(self, column: str, text: pl.Series) -> str | None:
        """The decimal mark of the whole column, where the kept rows alone leave it in doubt."""
        if mark := self.marks.get(self.header[self.find(column)]):
            return mark
        if self.mark or self.kept is None or text.dtype != pl.String:
            return None
        in_doubt = text.str.contains(r"\d[.,]\d{3}").any() and numerals.doubtful(text).any()
        if not in_doubt or numerals.decimal_marks(text):
            return None
        whole = replace(self, kept=None)._holder(column)
        cells, typed = whole._raw_text(column), whole._typed(column)
        marks = numerals.decimal_marks(cells if typed is None else cells.filter(~typed))
        return marks.pop() if len(marks) == 1 else None

    def _written(self) -> Iterable[pl.Series]:
        """The first text cells of each column. A typed number says nothing of how text is written."""
        head = self.frame.head(1000)
        for index, dtype in enumerate(head.collect_schema().dtypes()):
            if dtype == pl.String:
                cells = head.select(pl.nth(index).str.strip_chars()).collect().to_series()
                yield cells.filter(~self.typed[index][: len(cells)]) if index in self.typed else cells

    def _mark(self, column: str, text: pl.Series) -> str:
        """The decimal mark: as configured, or as the column or else the file shows it."""
        doubtful = numerals.doubtful(text)
        if self.mark or not doubtful.any():
            return self.mark or "point"
        marks = numerals.decimal_marks(text)
        if not marks and self.likely_mark and not text.filter(doubtful).str.contains(",").any():
            return self.likely_mark
        if not marks:
            marks = {mark for series in self._written() for mark in numerals.decimal_marks(series)}
        self.refuse(
            doubtful.to_numpy() & (len(marks) != 1),
            column,
            f"Its mark could be a decimal or a thousands one. Settle it with `{self.hint}point` or `{self.hint}comma`.",
        )
        return marks.pop()


def tidy(cell: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    return spelled.as_text(cell, dtype).str.normalize("NFC").str.strip_chars(SPACES).replace("", None)


def cell_table(name: str, columns: Iterable[tuple[str, Sequence[Any] | pl.Series]], rows: Array) -> FrameTable:
    """A table whose cells may each have a type of their own. `rows` are their numbers."""
    header, series, typed = [], {}, {}
    for index, (heading, cells) in enumerate(columns):
        header.append(heading.strip())
        if isinstance(cells, pl.Series):
            series[str(index)] = cells
        else:
            series[str(index)], mask = spelled.from_cells(cells)
            if mask.any():
                typed[index] = mask
    return FrameTable(name, header, len(rows), rows, frame=pl.LazyFrame(series), typed=typed)


def with_columns(table: Table, added: Mapping[str, pl.Series]) -> Table:
    """With more columns, which have a cell for each of its kept rows."""
    if not added:
        return table
    if not isinstance(table, FrameTable):
        whole = replace(table, kept=None, recode={})
        own = cell_table(
            table.name, ((one, whole.text(one)) for one in table.header), whole.rows(np.arange(len(whole)))
        )
        table = replace(own, kept=table.kept, recode=table.recode, notes=table.notes)
    cells = pl.DataFrame({f"(added {len(table.header) + at})": one for at, one in enumerate(added.values())})
    if table.kept is not None:
        place = np.full(table.height, np.nan)
        place[table.kept] = np.arange(len(table))
        cells = cells.select(pl.all().gather(pl.Series(place, nan_to_null=True).cast(pl.UInt32)))
    frame, is_text = pl.concat([table.frame, cells.lazy()], how="horizontal"), set(cells.dtypes) == {pl.String}
    return replace(table, header=[*table.header, *added], frame=frame, is_tidy=table.is_tidy and is_text)
