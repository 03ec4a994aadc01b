"""A table held by polars, which may leave it on disk until a column is wanted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data import numerals
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.spelling import SPACES, key

STRETCH = 500_000  # rows in memory at a time


@dataclass(frozen=True, kw_only=True)
class FrameTable(Table):
    frame: pl.LazyFrame

    def _expression(self, column: str) -> tuple[pl.Expr, pl.DataType]:
        schema = self.frame.collect_schema()
        index = self.find(column)
        return pl.nth(index), schema.dtypes()[index]

    def _select(self, *expressions: pl.Expr) -> pl.DataFrame:
        """Evaluate on the kept rows. A few rows of a long file are picked out stretch by stretch."""
        frame = self.frame.select(expression.alias(str(index)) for index, expression in enumerate(expressions))
        try:
            if self.kept is None or not 0 < len(self.kept) < self.height / 10:
                found = frame.collect(engine="streaming")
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
        indexes = sorted({self.find(column) for column in columns})
        return replace(
            self,
            frame=self._select(*map(pl.nth, indexes)).lazy(),
            header=[self.header[index] for index in indexes],
            height=len(self),
            row_numbers=self.rows(np.arange(len(self))),
            kept=None,
        )

    def _text(self, column: str) -> pl.Expr:
        cell, dtype = self._expression(column)
        if dtype.is_nested() or dtype == pl.Object:
            raise InputError(f"{self.name}: `{column}` holds lists or records. Use a column of single values.")
        if dtype.is_float():
            cell = cell.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        return cell.cast(pl.String).str.normalize("NFC").str.strip_chars(SPACES).replace("", None)

    def text(self, column: str) -> pl.Series:
        text = self._collect(self._text(column))
        codes = self._recoding(column)
        present = text.drop_nulls().unique() if codes else ()
        found = {old: codes[key(old)] or None for old in present if key(old) in codes}
        return text.replace(found) if found else text

    def empty(self, column: str, words: Sequence[str] = ()) -> Array:
        if words or self._recoding(column):
            return self.text(column).str.to_lowercase().is_in(words).fill_null(True).to_numpy()
        return self._collect(self._text(column).is_null()).to_numpy()

    def fingerprints(self, columns: list[str]) -> Array:
        cells = [self._text(column).fill_null("").str.replace_all(r"\s+", " ") for column in columns]
        return self._collect(pl.concat_str(cells, separator="\x1f").hash()).to_numpy()

    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        text = self.text(column)
        spellings = text.drop_nulls().unique().to_list()
        return text.cast(pl.Enum(spellings)).to_physical().cast(pl.Int32).fill_null(-1).to_numpy(), spellings

    def loose_numbers(self, column: str) -> tuple[Array, Array]:
        cell, dtype = self._expression(column)
        if (dtype.is_numeric() or dtype == pl.Boolean) and not self._recoding(column):
            numbers = self._collect(cell.cast(pl.Float64)).to_numpy(writable=True)
            return numbers, np.isinf(numbers)
        text = self.text(column)
        parsed = text.cast(pl.Float64, strict=False)
        if parsed.null_count() > text.null_count() or self.mark == "comma" or self.likely_mark is None:
            parsed = numerals.parse_numbers(text, self._mark(column, text))
        numbers = parsed.to_numpy(writable=True)
        unread = ~np.isfinite(numbers)
        if unread.any():
            unread &= ~text.str.to_lowercase().is_in(BLANKS).fill_null(True).to_numpy()
        return numbers, unread

    def _mark(self, column: str, text: pl.Series) -> str:
        """The decimal mark: as configured, or as the column or else the file shows it."""
        doubtful = numerals.doubtful(text)
        if self.mark or not doubtful.any():
            return self.mark or "point"
        marks = numerals.decimal_marks(text)
        if not marks and self.likely_mark and not text.filter(doubtful).str.contains(",").any():
            return self.likely_mark
        if not marks:
            head = self.frame.head(1000).select(pl.col(pl.String).str.strip_chars()).collect()
            marks = {mark for series in head for mark in numerals.decimal_marks(series)}
        self.refuse(
            doubtful.to_numpy() & (len(marks) != 1),
            column,
            f"Its mark could be a decimal or a thousands one. Settle it with `{self.hint}point` or `{self.hint}comma`.",
        )
        return marks.pop()
