"""Which class does each spelling in a column stand for?

The AI's column and the true one may spell the same classes differently. A class's own name always
means that class. For two classes, 0/1, no/yes and false/true mean class 0 and class 1. Any other pair
of spellings, such as 1/2 or pass/fail, is matched by which way round the AI agrees with the truth,
and only if that is plain.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.data.table import Table
from sentinel_cli.labels import Classes
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import bare, key

MAX_CATEGORIES = 100  # of a column that is taken as categories
COMMON = 0.1  # a spelling with more than this share of the rows is a class, and not a stray output
FEW_ROWS = 3


@dataclass(frozen=True)
class Spelling:
    """How one column writes the classes.

    Attributes:
        meanings: The class of each spelling, by its `key`.
        how: `name`, `number` (0 and 1), `word` (true and false), or `evidence`.
        otherwise: The class of any other spelling, if there is one.
    """

    meanings: dict[str, int]
    how: str = "name"
    otherwise: int | None = None

    def read(self, table: Table, column: str) -> Array:
        """Each row's class; -1 where it is empty, and -2 where it names none."""
        codes, names = table.codes(column)
        unknown = -2 if self.otherwise is None else self.otherwise
        return np.array([*(self.meanings.get(key(name), unknown) for name in names), -1])[codes]

    def swapped(self) -> "Spelling":
        return Spelling({name: 1 - label for name, label in self.meanings.items()}, self.how)

    def in_words(self, classes: Classes) -> str:
        called = [f"class {name}" if name.isdigit() else name for name in classes.names]
        return " and ".join(f"{name} is {called[label]}" for name, label in self.meanings.items())

    def recode(self, column: str, classes: Classes) -> str:
        """The config line that says this."""
        pairs = ", ".join(f"{name}: {classes.names[label]}" for name, label in self.meanings.items())
        return f"`recode: {{{column}: {{{pairs}}}}}`"


def counted(table: Table, column: str) -> dict[str, int]:
    """Each spelling's number of rows, the most common first."""
    codes, names = table.codes(column)
    counts = np.bincount(codes[codes >= 0], minlength=len(names))
    return {names[index]: int(counts[index]) for index in np.argsort(-counts, kind="stable")}


def common(counts: dict[str, int]) -> list[str]:
    """The spellings that are too frequent to be strays. In a very short column, all are."""
    total = sum(counts.values())
    return [name for name, rows in counts.items() if rows > max(COMMON * total, FEW_ROWS)] or list(counts)


def by_convention(classes: Classes, counts: dict[str, int]) -> Spelling | None:
    """The reading that needs no evidence, or None for a pair of spellings that only evidence can match."""
    own, usual = {key(name) for name in classes.names}, common(counts)
    named = any(key(name) in own or bare(name) in own for name in counts)
    if classes.rest is not None:  # one class against the rest
        coded = not named and are_binary(usual) and not key(classes.names[1]).lstrip("-").isdigit()
        if not coded:
            return Spelling(
                {key(name): 1 for name in (classes.names[1], *counts) if classes.read(name) == 1}, otherwise=0
            )
        classes = Classes(classes.names)
    meanings = {key(name): label for name in counts if (label := classes.read(name)) is not None}
    unread = [name for name in usual if key(name) not in meanings]
    codes = all(name.lstrip("-").isdigit() for name in own)  # a code that both have may mean something else in each
    if unread and len(classes.names) == len(usual) == 2 and (not named or codes or are_binary(classes.names)):
        return None
    if are_binary(classes.names) or all(name in own or bare(name) in own for name in meanings):
        return Spelling(meanings)
    return Spelling(meanings, "number" if meanings.keys() - own <= {"0", "1"} else "word")
