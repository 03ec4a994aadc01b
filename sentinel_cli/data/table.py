"""A file's rows and columns, read on demand, with errors that name the row."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.errors import InputError
from sentinel_cli.spelling import key
from sentinel_cli.wording import did_you_mean, quoted, some

if TYPE_CHECKING:
    import polars as pl

PROBE_ROWS = 10_000


@dataclass(frozen=True)
class Table(ABC):
    """Columns named by `header`.

    `kept` holds the positions that filters left. `row_numbers` gives each
    position's row as a spreadsheet shows it; without it rows count from 1.
    `likely_mark` reads 1.234 when nothing in the file settles it, and `hint` is
    the key or flag that does. `missing_codes` are those that the file itself
    declares; they count as empty. `faults` says why a column cannot be used.
    A column may also be named by a dotted path into nested cells.
    """

    name: str
    header: list[str]
    height: int
    row_numbers: Array | None = None
    kept: Array | None = None
    mark: str | None = None
    likely_mark: str | None = "point"
    hint: str = "dataset.decimal: "
    recode: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    lacks_header: bool = False
    missing_codes: dict[str, list[str]] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.height if self.kept is None else len(self.kept)

    def has(self, column: str) -> bool:
        return bool(self._matches(column)) or self._root(column) is not None

    def paths(self, lists: bool = False) -> list[str]:
        """The header, with nested objects expanded into their dotted paths. With `lists`, their first items too."""
        return list(self.header)

    def _root(self, path: str) -> tuple[int, str] | None:
        """The index of the column that holds this dotted path, and the path within it."""
        return None

    def _starts(self, path: str) -> list[tuple[int, str]]:
        """The columns that a path may start in, each with the rest of the path."""
        return [(index, rest) for start, rest in splits(path) if rest for index in self._matches(start)]

    def _matches(self, column: str) -> list[int]:
        for same in (str, key, header_key):
            if found := [i for i, name in enumerate(self.header) if same(name) == same(column)]:
                return found
        return []

    def find(self, column: str, role: str = "") -> int:
        """The column's index; for a dotted path, that of the column in which it starts."""
        found = self._matches(column)
        if len(found) > 1:
            raise InputError(f"{self.name} has {len(found)} columns named `{column}`. Rename all but one.")
        if found:
            if fault := self.faults.get(self.header[found[0]]):
                raise InputError(fault)
            return found[0]
        if root := self._root(column):
            return root[0]
        missing = f"{self.name} has no column `{column}`{f' (named by {role})' if role else ''}."
        if self.lacks_header:
            first = some([cell[:40] for cell in self.header])
            raise InputError(
                f"{missing} It seems to have no header row: it starts with {first}. Add a row of headings."
            )
        near = did_you_mean(column, [*self.header, *self.paths(lists=True)])
        raise InputError(f"{missing}{near} Its columns: {some([name[:40] for name in self.paths()], 12)}.")

    def with_missing_codes(self) -> Self:
        """The table in which the codes that the file declares as missing are values like any other."""
        return replace(self, missing_codes={})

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

    def refuse_empty(self, empty: Array, column: str) -> None:
        fix = f"Fill it in, or leave such rows out with `filters: [{column} is present]` under dataset."
        self.refuse(empty, column, fix)

    @abstractmethod
    def text(self, column: str) -> "pl.Series":
        """Cells as text without stray spaces, recoded; null where empty."""

    @abstractmethod
    def empty(self, column: str, words: Sequence[str] = ()) -> Array:
        """Which cells are empty, or hold one of these lower-case words."""

    @abstractmethod
    def fingerprints(self, columns: list[str]) -> Array:
        """A 64-bit hash of each row's text in these columns, without holding that text."""

    @abstractmethod
    def loose_numbers(self, column: str) -> tuple[Array, Array]:
        """Floats with NaN for anything else, and which cells hold text that is no number."""

    @abstractmethod
    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        """Each row's index into the distinct texts, or -1 where empty."""

    def _recoding(self, column: str) -> dict[str, str]:
        place = self._place(column)
        declared = self.missing_codes.get(self.header[self.find(column)], [])
        mine = [codes for name, codes in self.recode.items() if self._place(name) == place]
        return {key(old): new for codes in (dict.fromkeys(declared, ""), *mine) for old, new in codes.items()}

    def _place(self, column: str) -> list[int] | str:
        """What all spellings of a column or path share."""
        return self._matches(column) or header_key(column)

    def loaded(self, columns: Sequence[str]) -> Self:
        """These columns of the kept rows, read from the file once and for all."""
        return self

    def head(self, rows: int = PROBE_ROWS) -> Self:
        return self if len(self) <= rows else self.take(np.arange(rows))

    def codes(self, column: str) -> tuple[Array, list[str]]:
        """Each row's index into the sorted distinct values, or -1 where empty. Spellings are merged."""
        found, spellings = self._distinct(column)
        first: dict[str, str] = {}
        for spelling in sorted(spellings):
            first.setdefault(key(spelling), spelling)
        index = {name: i for i, name in enumerate(sorted(first))}
        lookup = np.array([*(index[key(spelling)] for spelling in spellings), -1], np.int32)
        return lookup[found], [first[name] for name in index]

    def numbers(self, column: str, allow_empty: bool = False) -> Array:
        numbers, unread = self.loose_numbers(column)
        self.refuse(unread, column, "That is not a number. Correct it, or list it under dataset.missing.")
        if not allow_empty:
            self.refuse_empty(np.isnan(numbers), column)
        return numbers

    def is_numeric(self, column: str) -> bool:
        """Whether most filled cells are numbers, so that the others are mistakes."""
        numbers, unread = self.head().loose_numbers(column)
        return bool(np.isfinite(numbers).sum() > unread.sum())


def splits(path: str) -> Iterator[tuple[str, str | None]]:
    """Each way to cut a dotted path into a first name, which may hold dots itself, and the rest.

    The longest comes first. `choices[0]` is `choices.0`.
    """
    parts = (re.sub(r"\[(\d+)\]", r".\1", path) if "[" in path else path).split(".")
    for size in range(len(parts), 0, -1):
        yield ".".join(parts[:size]), ".".join(parts[size:]) if size < len(parts) else None


def wanted_keys(wanted: Sequence[str]) -> set[str]:
    """The headings that would serve these columns and dotted paths."""
    return {header_key(start) for name in wanted for start, _ in splits(name)}


def header_key(name: str) -> str:
    """`Task ID`, `task-id` and `task_id` are one column name."""
    return key(name).removeprefix("'").replace(" ", "").replace("_", "").replace("-", "")
