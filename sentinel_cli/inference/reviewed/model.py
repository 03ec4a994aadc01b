"""What is the best guess at an item's truth, before its answers are seen and after?

Those guesses are m0 and m1. They are fitted on earlier rounds alone, so however wrong
they are, the estimate stays unbiased. Good ones make it narrow, and tell the planner
which items are worth an expert's time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.strata import Strata


class Belief(NamedTuple):
    """Each row's label is `to[row, k]` with chance `mass[row, k]`, and otherwise its pre-label."""

    to: Array
    mass: Array

    @classmethod
    def certain(cls, labels: Array) -> Self:
        return cls(to=labels[:, None], mass=np.ones((len(labels), 1)))


class Seen(NamedTuple):
    """The items to learn from.

    Attributes:
        item: Their positions in the pool.
        answers: As [row, answer], with NaN for none.
        pattern: What those answers come to; see `patterns`.
        truth: The expert's label, or NaN. Whether there is one may depend on the pattern, but not on the truth.
    """

    item: Array
    answers: Array
    pattern: Array
    truth: Array


class Outlook(NamedTuple):
    """What answers would do, as [cell, pattern].

    Attributes:
        chance: Of the pattern, given its number of answers.
        variance: v1, what is then left unknown. Pattern 0 has no answer, so its variance is v0.
    """

    chance: Array
    variance: Array


@dataclass(frozen=True)
class Items:
    """A pool with its strata, and by cell the AI's `stated` error and the pre-label `group`."""

    pool: Pool
    strata: Strata
    stated: Array
    group: Array

    @classmethod
    def of(cls, pool: Pool, strata: Strata) -> Self:
        group = np.zeros(strata.cells, int)
        group[strata.cell] = pool.labels.group(pool.prelabel)
        return cls(pool, strata, strata.cell_means(pool.error), group)


class Model(ABC):
    """m0 and m1 for one kind of label. A subclass is a dataclass of numbers, so that it can be stored."""

    @classmethod
    @abstractmethod
    def learn(cls, items: Items, seen: Seen, catch: float, spoil: float) -> Self:
        """Fit to what was `seen`. The `catch` and `spoil` rates are what is expected of people not yet tried."""

    @staticmethod
    @abstractmethod
    def inputs(pool: Pool) -> list[Array]:
        """What m0 reads of an item, besides its cell and its pre-label."""

    @abstractmethod
    def before(self, items: Items, item: Array) -> Belief:
        """m0."""

    @abstractmethod
    def after(self, items: Items, item: Array, answers: Array, pattern: Array) -> Belief:
        """m1. With no answer it is m0."""

    @abstractmethod
    def surprises(self, items: Items, item: Array) -> Array:
        """The labels that an error nobody has seen could hide, as [row, k]."""

    @abstractmethod
    def outlook(self, catch_factor: float = 1.0) -> Outlook:
        """For planning: were people to catch `catch_factor` times what they do."""

    @abstractmethod
    def explained(self, items: Items) -> float | None:
        """The share of the truth's variance that m0 explains; None if the AI gives every item one label."""

    @property
    def surprise_size(self) -> float:
        """How large a surprise is, in the units of the root of a variance."""
        return 1.0

    @property
    @abstractmethod
    def rates(self) -> tuple[float, float]:
        """The share of the AI's error that one answer catches, and of right pre-labels that it spoils."""
