"""What must every kind of label be able to do?

Inside Sentinel a label is always a float: a class's index, or the number itself.
A `LabelKind` says what those floats mean, so that other code need not ask.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Protocol, Self, TypeVar

import numpy as np

from sentinel_cli.arrays import Array, Real

T = TypeVar("T")
# An expert's answer that an item's label cannot be told, and how that is written. No kind has this among its labels.
CANNOT_TELL, CANNOT_TELL_TEXT = float("inf"), "?"


class Cells(Protocol):
    """The part of a table that labels are read from."""

    def codes(self, column: str) -> tuple[Array, list[str]]: ...

    def numbers(self, column: str) -> Array: ...

    def loose_numbers(self, column: str) -> tuple[Array, Array]: ...

    def refuse(self, bad: Array, column: str, problem: str) -> None: ...

    def refuse_empty(self, empty: Array, column: str) -> None: ...


class LabelKind(ABC):
    """Reads, compares, perturbs, encodes and names labels of one kind.

    Catch and spoil rates are measured within *groups* of items that show the same
    pre-label. Each class is a group; all numbers are one group.
    """

    def pick(self, *, classes: T, numbers: T) -> T:
        """The one that suits this kind, where the statistics themselves differ: a solver, say."""
        return classes if self.classes else numbers

    skewed = False

    @property
    def classes(self) -> tuple[str, ...]:
        """The names to choose among; none for numbers."""
        return ()

    @property
    def positive(self) -> int | None:
        """The class that is set against the rest, if one is."""
        return None

    @property
    def may_not_apply(self) -> bool:
        """Whether the last class says that the question does not apply."""
        return False

    @property
    def applicable(self) -> tuple["LabelKind", Array]:
        """If it `may_not_apply`: the other labels' kind, and each class as one of those, with NaN for the last."""
        raise NotImplementedError

    # Reading

    @abstractmethod
    def read_column(self, cells: Cells, column: str) -> Array:
        """A column in which every cell must be a label."""

    @abstractmethod
    def read_answers(self, cells: Cells, column: str) -> Sequence[float | None]:
        """A column of people's answers, with None where a cell is no label."""

    def is_possible(self, label: float) -> bool:
        """Whether the config allows this label at all."""
        return self.bounds[0] <= label <= self.bounds[1]

    def is_usual(self, label: float) -> bool:
        """False for one so far from all that the pool and the gold hold that it is likely a slip."""
        return True

    # Comparing

    @abstractmethod
    def differs(self, left: Real, right: Real) -> Array:
        """Whether someone who knew one label would count the other as wrong."""

    def settled(self, errors: Array) -> Self:
        """The same kind, knowing what counts as right. `errors` are the AI's on items of known truth."""
        return self

    @abstractmethod
    def consensus(self, answers: Sequence[float], prelabel: float) -> float:
        """One label from several: the majority, with a tie going to the pre-label; or the median."""

    @property
    def groups(self) -> int:
        """The number of pre-label groups."""
        return len(self.group_names)

    @abstractmethod
    def group(self, prelabel: Real) -> Array:
        """The group of each pre-label."""

    def looks(self, reference: Array, prelabel: Array) -> Array:
        """What still tells pre-labels of one group apart, as bins of the `reference` pre-labels."""
        return np.zeros(len(prelabel), int)

    @abstractmethod
    def likeness(self, prelabel: Array, error: Array) -> Array:
        """A number that is close for items of one group that are alike: the AI's doubt, or its number."""

    # Perturbing

    def perturbed_from(self, group: int) -> int:
        """The group whose right pre-labels are made into wrong ones of this group."""
        return (group - 1) % self.groups

    @abstractmethod
    def perturb(self, truth: Array, real_errors: Array, shown: Array, rng: np.random.Generator) -> Array:
        """A wrong pre-label for each truth.

        `real_errors` are the AI's own (truth minus pre-label) and `shown` the pre-labels
        of real tasks; a made-up error should pass for one of those.
        """

    # Encoding

    @abstractmethod
    def encode(self, labels: Array) -> Array:
        """Labels as [item, column], such that column means are shares or the mean."""

    def compact(self, labels: Array) -> Array:
        """Labels in the smallest type that holds them exactly, for storing."""
        return labels

    def expected(self, prelabel: Array, error: Array) -> Array:
        """The expected label, given the pre-label and its expected squared error."""
        return prelabel

    @abstractmethod
    def chance_wrong(self, error: Array) -> Real:
        """The chance that a pre-label with this expected squared error is not exactly right."""

    @abstractmethod
    def possible_errors(self, prelabel: Array, error: Array) -> Array:
        """As [item, k]: the truths that a wrong pre-label could hide."""

    @property
    @abstractmethod
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest label."""

    # Naming

    @abstractmethod
    def name(self, label: float) -> str:
        """A label as people are shown it."""

    def exact_name(self, label: float) -> str:
        """A label as someone gave it, without rounding."""
        return self.name(label)

    def answer_name(self, label: float) -> str:
        """The same for an expert's answer, which may be that they cannot tell."""
        return CANNOT_TELL_TEXT if label == CANNOT_TELL else self.exact_name(label)

    def shown(self, label: float) -> float:
        """The label that `name` reads back as."""
        return label

    @abstractmethod
    def errors_in_words(self, prelabel: Array, truth: Array) -> str:
        """How the AI did on these items, to follow "found"."""

    @property
    def group_names(self) -> tuple[str, ...]:
        """The pre-label of each group; empty text for a group of many pre-labels."""
        return self.classes or ("",)

    @property
    @abstractmethod
    def allowed(self) -> str:
        """What an answer may be, to follow "is not": `bad or good`, `a number`."""

    @property
    @abstractmethod
    def subject(self) -> str:
        """What an estimand is about: `happy`, `class 1`, `label`."""

    @property
    @abstractmethod
    def mean_in_words(self) -> str:
        """What the mean label is called."""

    @property
    @abstractmethod
    def rightness_in_words(self) -> str:
        """The sentence that tells people which answers count as right, if they need one."""
