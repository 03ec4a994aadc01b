"""The classes that a table of scores counts, and another AI's column read into them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import MOST_RATINGS
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import PLAIN_Z, class_agreement
from sentinel_cli.intake.labels.reader import MOST_UNREADABLE
from sentinel_cli.intake.labels.spellings import by_convention, counted
from sentinel_cli.labels import Classes, LabelKind
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some


@dataclass(frozen=True)
class Levels:
    """Classes, or the whole numbers of a rating: their `names`, and their `values` as labels."""

    names: tuple[str, ...]
    values: Array

    @staticmethod
    def exist(labels: LabelKind) -> bool:
        least, most = labels.bounds
        return bool(labels.classes) or (most - least < MOST_RATINGS and least % 1 == most % 1 == 0)

    @classmethod
    def of(cls, labels: LabelKind) -> Self:
        if not cls.exist(labels):
            raise InputError(
                f"That question is about classes, and the label is a number. Ratings count as classes if dataset.range "
                f"spans at most {MOST_RATINGS} whole numbers."
            )
        values = np.arange(labels.bounds[0], labels.bounds[1] + 1)
        return cls(tuple(map(labels.exact_name, values)), values)

    def find(self, name: str) -> int:
        keys = [key(one) for one in self.names]
        if key(name) not in keys:
            raise InputError(f"`class` is {quoted(name)}, but the classes are {some(self.names, 12)}. Correct it.")
        return keys.index(key(name))

    def called(self, index: int) -> str:
        name = self.names[index]
        return f"class {name}" if name.lstrip("-").isdigit() else name

    def index_of(self, labels: Array) -> Array:
        """The nearest level; one past the last for a label that is missing or out of range."""
        index = np.round(labels - self.values[0])
        return np.where((index >= 0) & (index < len(self.names)), index, len(self.names)).astype(np.int16)


def read_judge(table: Table, column: str, labels: LabelKind, own: Array, notes: list[str]) -> Array:
    """Another AI's labels, as `Levels.index_of` gives them. `own` are those of the AI that the campaign checked."""
    levels = Levels.of(labels)
    said = levels.index_of(labels_in(table, column, labels))
    unusable = said == len(levels.names)
    if unusable.mean() > MOST_UNREADABLE:
        fix = "To be scored, a column needs a label on most rows. dataset.recode can match its spellings."
        table.refuse(unusable & ~table.empty(column), column, f"The classes are {some(levels.names, 12)}. {fix}")
        table.refuse(unusable, column, fix)
    if unusable.any():
        notes.append(f"`{column}` holds no usable label in {count(unusable.sum(), 'row')}, which count as its errors.")
    if class_agreement(said, own).z < -PLAIN_Z:
        notes.append(
            f"`{column}` agrees with the AI far less often than chance would. Check that its codes mean the same."
        )
    return said


def labels_in(table: Table, column: str, labels: LabelKind) -> Array:
    """With NaN, or for classes a negative number, where a cell is no label."""
    if not isinstance(labels, Classes):
        return table.loose_numbers(column)[0]
    if labels.groups == 2 and table.is_numeric(column):
        numbers = table.loose_numbers(column)[0]
        if np.any((numbers > 0) & (numbers < 1)):  # the probability of class 1
            return np.where((numbers >= 0) & (numbers <= 1), numbers > 0.5, np.nan)
    counts = counted(table, column)
    spelling = by_convention(labels, counts)
    unknown = labels.rest is not None and all(labels.read(name) is None for name in counts)
    if spelling is None or (spelling.how == "name" and unknown):
        raise InputError(
            f"{table.name}: `{column}` holds {some(counts)}, but the classes are {some(labels.names)}. Match them with "
            "dataset.recode before you plan."
        )
    return spelling.read(table, column).astype(float)
