"""What is the best guess at an item's truth, before its answers are seen and after?

Those guesses are m0 and m1. They are fitted on earlier rounds alone, so however wrong
they are, the estimate stays unbiased. Good ones make it narrow, and tell the planner
which items are worth an expert's time.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from sentinel_cli.arrays import Array, Real, place_among
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.strata import Strata


class Belief(NamedTuple):
    """Each row's label is `to[row, k]` with chance `mass[row, k]`, and otherwise its pre-label."""

    to: Array
    mass: Array

    @classmethod
    def certain(cls, labels: Array) -> Self:
        return cls(to=labels[:, None], mass=np.ones((len(labels), 1)))

    @classmethod
    def mixed(cls, beliefs: Sequence["Belief"], shares: Sequence[Real]) -> Self:
        """Each belief with its share, which may differ by row."""
        masses = [(one.mass.T * share).T for one, share in zip(beliefs, shares, strict=True)]
        if all(np.array_equal(one.to, beliefs[0].to) for one in beliefs):
            return cls(to=beliefs[0].to, mass=np.sum(masses, axis=0))
        return cls(to=np.hstack([one.to for one in beliefs]), mass=np.hstack(masses))


class Mixed(NamedTuple):
    """Items, in rising order, whose truth counts as a mixture of labels."""

    item: Array
    belief: Belief

    def over(self, item: Array, plain: Belief) -> Belief:
        """The `plain` beliefs of these items, with its own in their place where it has one."""
        is_own, place = place_among(self.item, item)
        if not is_own.any():
            return plain
        to = np.repeat(plain.to[:, :1], self.belief.to.shape[1], axis=1)
        mass = np.zeros(to.shape)
        to[is_own], mass[is_own] = self.belief.to[place], self.belief.mass[place]
        return Belief(np.hstack([plain.to, to]), np.hstack([plain.mass * ~is_own[:, None], mass]))


class Seen(NamedTuple):
    """The items to learn from.

    Attributes:
        item: Their positions in the pool.
        answers: As [row, answer], with NaN for none.
        pattern: What those answers come to; see `patterns`.
        truth: The expert's label, or NaN. Whether there is one may depend on the pattern, but not on the truth.
        weight: How much each counts, if they were drawn with unequal chances.
    """

    item: Array
    answers: Array
    pattern: Array
    truth: Array
    weight: Array | None = None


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
    """A pool with its strata, and by cell the AI's `stated` error and the pre-label `group`.

    `mixed` has the items whose truth is not one label: those on which raters tied, and those with second looks.
    """

    pool: Pool
    strata: Strata
    stated: Array
    group: Array
    mixed: tuple[Mixed, ...] = ()

    @classmethod
    def of(cls, pool: Pool, strata: Strata, ties: Mixed | None = None) -> Self:
        group = np.zeros(strata.cells, int)
        group[strata.cell] = pool.labels.group(pool.prelabel)
        return cls(pool, strata, strata.cell_means(pool.error), group, (ties,) if ties else ())

    def known(self, item: Array, truth: Array) -> Belief:
        """What is true of these items. `truth` has one label for every item of the pool."""
        belief = Belief.certain(truth[item])
        for one in self.mixed:
            belief = one.over(item, belief)
        return belief


class Model(ABC):
    """m0 and m1 for one kind of label. A subclass is a dataclass of numbers, so that it can be stored."""

    @classmethod
    @abstractmethod
    def learn(cls, items: Items, seen: Seen, catch: float, spoil: float) -> Self:
        """Fit to what was `seen`. The `catch` and `spoil` rates are what is expected of people not yet tried."""

    @staticmethod
    def inputs(pool: Pool) -> list[Array]:
        """What m0 reads of an item, besides its cell and its pre-label."""
        return [] if pool.hints is None else list(pool.hints.T)

    @abstractmethod
    def before(self, items: Items, item: Array) -> Belief:
        """m0."""

    @abstractmethod
    def after(self, items: Items, item: Array, answers: Array, pattern: Array) -> Belief:
        """m1. With no answer it is m0."""

    @abstractmethod
    def steering(self, items: Items) -> Array | None:
        """For every item: the factor by which the hints change its variance. None if they say nothing."""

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
