"""A file's rows and columns, read on demand, with errors that name the row."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data import values
from sentinel_cli.data.values import Classes, key
from sentinel_cli.errors import InputError
from sentinel_cli.wording import did_you_mean, quoted, some

POSITION = "__position"


@dataclass(frozen=True)
class Table:
    """`header` names the frame's columns, in order.

    `kept` holds the positions that filters left. `row_numbers` gives each
    position's row as a spreadsheet shows it; without it rows count from 1.
    `likely_mark` reads 1.234 when nothing in the file settles it, and `hint` is
    the key or flag that does.
    """

    name: str
    frame: pl.LazyFrame
    header: list[str]
    height: int
    row_numbers: Array | None = None
    kept: Array | None = None
    mark: str | None = None
    likely_mark: str | None = "point"
    hint: str = "dataset.decimal: "
    recode: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return self.height if self.kept is None else len(self.kept)

    def has(self, column: str) -> bool:
        return bool(self._matches(column))

    def _matches(self, column: str) -> list[int]:
        for same in (str, key, header_key):
            if found := [i for i, name in enumerate(self.header) if same(name) == same(column)]:
                return found
        return []

    def find(self, column: str, role: str = "") -> int:
        found = self._matches(column)
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns named `{column}`. Rename all but one.")
        if not found:
            raise InputError(
                f"{self.name} has no column `{column}`{f' (named by {role})' if role else ''}."
                f"{did_you_mean(column, self.header)} Its columns: {some([h[:40] for h in self.header], 12)}."
            )
        return found[0]

    def keep(self, mask: Array) -> Self:
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def take(self, positions: Array) -> Self:
        return replace(self, kept=positions if self.kept is None else self.kept[positions])

    def rows(self, positions: Array) -> Array:
        """The row numbers, for people, of these positions."""
        positions = positions if self.kept is None else self.kept[positions]
        return positions + 1 if self.row_numbers is None else self.row_numbers[positions]

    def refuse(self, bad: Array, column: str, problem: str) -> None:
        """Raise if any row is `bad`, quoting the first."""
        if bad.any():
            where = np.flatnonzero(bad)
            first = self.take(where[:1]).text(column)[0]
            raise InputError(
                f"{self.name}, row{'s' * (len(where) > 1)} {some(self.rows(where))}: `{column}` is "
                f"{'empty' if first is None else quoted(first)}. {problem}"
            )

    def _expression(self, column: str) -> tuple[pl.Expr, pl.DataType]:
        schema = self.frame.collect_schema()
        index = self.find(column)
        return pl.nth(index), schema.dtypes()[index]

    def _collect(self, expression: pl.Expr) -> pl.Series:
        """Evaluate on the kept rows. A few rows of a long column are streamed, not loaded."""
        frame = self.frame.select(expression.alias("value"))
        try:
            if self.kept is None or len(self.kept) > self.height / 10:
                series = frame.collect(engine="streaming").to_series()
                return series if self.kept is None else series.gather(self.kept)
            wanted, order = np.unique(self.kept, return_inverse=True)
            chosen = pl.col(POSITION).is_in(pl.Series(wanted).cast(pl.get_index_type()).implode())
            found = frame.with_row_index(POSITION).filter(chosen).collect(engine="streaming")
            return found.sort(POSITION)["value"].gather(order)
        except pl.exceptions.PolarsError as error:
            raise InputError(f"{self.name} cannot be read ({str(error).splitlines()[0]}). Export it again.") from None

    def _text(self, column: str) -> pl.Expr:
        cell, dtype = self._expression(column)
        if dtype.is_nested() or dtype == pl.Object:
            raise InputError(f"{self.name}: `{column}` holds lists or records. Use a column of single values.")
        if dtype.is_float():
            cell = cell.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return cell.cast(pl.String).str.strip_chars(values.SPACES).replace("", None)

    def text(self, column: str) -> pl.Series:
        """Cells as text without stray spaces, recoded; null where empty."""
        text = self._collect(self._text(column))
        for name, codes in self.recode.items():
            if self._matches(name) == [self.find(column)]:
                codes = {key(old): new for old, new in codes.items()}
                found = {old: codes[key(old)] or None for old in text.drop_nulls().unique() if key(old) in codes}
                text = text.replace(found) if found else text
        return text

    def empty(self, column: str) -> Array:
        return self._collect(self._text(column).is_null()).to_numpy()

    def fingerprints(self, columns: list[str]) -> Array:
        """A 64-bit hash of each row's text in these columns, without holding that text."""
        cells = [self._text(column).fill_null("").str.replace_all(r"\s+", " ") for column in columns]
        return self._collect(pl.concat_str(cells, separator="\x1f").hash()).to_numpy()

    def codes(self, column: str) -> tuple[Array, list[str]]:
        """Each row's index into the sorted distinct values, or -1 where empty."""
        text = self.text(column)
        spellings = text.drop_nulls().unique().sort().to_list()
        first: dict[str, str] = {}
        for spelling in spellings:
            first.setdefault(key(spelling), spelling)
        index = {name: i for i, name in enumerate(sorted(first))}
        lookup = np.array([*(index[key(spelling)] for spelling in spellings), -1], np.int32)
        physical = text.cast(pl.Enum(spellings)).to_physical().cast(pl.Int32).fill_null(-1).to_numpy()
        return lookup[physical], [first[name] for name in index]

    def loose_numbers(self, column: str) -> tuple[Array, Array]:
        """Floats with NaN for anything else, and which cells hold text that is no number."""
        cell, dtype = self._expression(column)
        recoded = any(self._matches(name) == [self.find(column)] for name in self.recode)
        if (dtype.is_numeric() or dtype == pl.Boolean) and not recoded:
            numbers = self._collect(cell.cast(pl.Float64)).to_numpy(writable=True)
            return numbers, np.isinf(numbers)
        text = self.text(column)
        parsed = text.cast(pl.Float64, strict=False)
        if parsed.null_count() > text.null_count() or self.mark == "comma" or self.likely_mark is None:
            parsed = values.parse_numbers(text, self._mark(column, text))
        numbers = parsed.to_numpy(writable=True)
        unread = ~np.isfinite(numbers)
        if unread.any():
            unread &= ~text.str.to_lowercase().is_in(values.BLANKS).fill_null(True).to_numpy()
        return numbers, unread

    def _mark(self, column: str, text: pl.Series) -> str:
        """The decimal mark: as configured, or as the column or else the file shows it."""
        doubtful = values.doubtful(text)
        if self.mark or not doubtful.any():
            return self.mark or "point"
        marks = values.decimal_marks(text)
        if not marks and self.likely_mark and not text.filter(doubtful).str.contains(",").any():
            return self.likely_mark
        if not marks:
            head = self.frame.head(1000).select(pl.col(pl.String).str.strip_chars()).collect()
            marks = {mark for series in head for mark in values.decimal_marks(series)}
        self.refuse(
            doubtful.to_numpy() & (len(marks) != 1),
            column,
            f"Its mark could be a decimal or a thousands one. Settle it with `{self.hint}point` or `{self.hint}comma`.",
        )
        return marks.pop()

    def numbers(self, column: str, allow_empty: bool = False) -> Array:
        numbers, unread = self.loose_numbers(column)
        self.refuse(unread, column, "That is not a number. Correct it, or list it under dataset.missing.")
        if not allow_empty:
            self.refuse(np.isnan(numbers), column, _fill_in(column))
        return numbers

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers, so that the others are mistakes."""
        numbers, unread = self.take(np.arange(min(len(self), 10_000))).loose_numbers(column)
        return bool(np.isfinite(numbers).sum() > unread.sum())

    def classes(self, column: str, classes: Classes) -> Array:
        """The column as 0 and 1."""
        codes, names = self.codes(column)
        self.refuse(codes < 0, column, _fill_in(column))
        read = np.array([classes.read(name) for name in names], float)[codes]
        self.refuse(
            np.isnan(read),
            column,
            f"The classes are {classes.names[0]} and {classes.names[1]}. Correct the cell or dataset.classes. "
            "With more than two classes, ask about one against the rest: `dataset.positive: NAME`.",
        )
        return read


def header_key(name: str) -> str:
    """`Task ID`, `task-id` and `task_id` are one column name."""
    return key(name).removeprefix("'").replace(" ", "").replace("_", "").replace("-", "")


def _fill_in(column: str) -> str:
    return f"Fill it in, or leave such rows out with `filters: [{column} is present]` under dataset."
