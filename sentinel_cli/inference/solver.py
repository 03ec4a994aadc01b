"""How can every estimator work for every estimand?

An estimator turns answers into a `Correction` of the pre-labels' loss. A `Solver`
minimises the corrected loss and returns a `Fit`, which tells how each label moves
the estimate. Intervals are built from those first-order moves alone.

Scores and margins are in the solver's own units, such as log odds or a share of the
distribution. Only `Fit.intervals` and `Solver.width` give the units that users read.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference.pool import KNOWN, Intervals, Pool

EVERY_ITEM = slice(None)


class Term(NamedTuple):
    """A block of one trial's loss: the sum over `item` of `weight * factor * loss(label)`."""

    item: Array | slice
    label: Array
    factor: Real


@dataclass(frozen=True, kw_only=True)
class Correction:
    """A loss for each trial: the pre-labels' loss, plus `factor * (loss(answer) - loss(base))` for each row.

    Attributes:
        trials: The number of trials.
        trial: Each row's trial.
        item: Each row's item in the pool.
        base: The label that the row takes weight from.
        answer: The label that it gives weight to.
        factor: How much weight moves, as a multiple of the item's own. It may be negative.
        mass: If given, the loss starts from `mass * loss(base)` on these rows, not from the pool.
        flips: If given, a share `a + b * error` of every binary pre-label in the pool is first
            moved to the other class. It is [trial, group, a or b].
    """

    trials: int
    trial: Array
    item: Array
    base: Array
    answer: Array
    factor: Array
    mass: Array | None = None
    flips: Array | None = None

    @classmethod
    def without_rows(cls, flips: Array | None = None) -> Self:
        """One trial with no answers."""
        indices, values = np.empty(0, int), np.empty(0)
        return cls(trials=1, trial=indices, item=indices, base=values, answer=values, factor=values, flips=flips)

    def terms(self, pool: Pool, trial: int) -> list[Term]:
        """One trial's whole loss."""
        rows = self.trial == trial
        item, factor = self.item[rows], self.factor[rows]
        mass = 0.0 if self.mass is None else self.mass[rows]
        terms = [Term(item, self.answer[rows], factor), Term(item, self.base[rows], mass - factor)]
        if self.flips is not None:
            share = _flipped_share(pool, self.flips[trial])
            terms.append(Term(EVERY_ITEM, pool.prelabel, 1 - share))
            terms.append(Term(EVERY_ITEM, 1 - pool.prelabel, share))
        elif self.mass is None:
            terms.append(Term(EVERY_ITEM, pool.prelabel, pool.inside))
        return terms


def _flipped_share(pool: Pool, flips: Array) -> Array:
    """`a + b * error` for each item, from [group, a or b]; 0 for known items."""
    lines = np.zeros((KNOWN + 1, 2))
    lines[: len(flips)] = flips
    return lines[pool.group, 0] + lines[pool.group, 1] * pool.error


@dataclass(frozen=True, kw_only=True)
class Pilot:
    """What the predictions alone say about each item; designs are built on it.

    Attributes:
        effect: How far an error on the item would move the estimate, without its sign.
        chance: The probability that the item holds such an error.
        upward: The probability that correcting it raises the estimate.
        error_size: The mean size of the errors, in the label's units, if `effect` is in proportion to it.
    """

    effect: Array
    chance: Array
    upward: Array
    error_size: float | None = None

    @property
    def risk(self) -> Array:
        """Each item's expected squared effect: the paper's tau, weighted by influence."""
        return self.effect**2 * self.chance


class Fit(ABC):
    """The minimisers of a batch of corrected losses."""

    def __init__(self, pool: Pool, correction: Correction) -> None:
        self.pool = pool
        self.correction = correction

    @abstractmethod
    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        """Each row's first-order pull on its trial's estimate, were `label` its truth."""

    @abstractmethod
    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        """Move each estimate by `centre` and add margins, all in the units of `score`."""

    def shift(self, trial: Real, item: Array | slice, base: Array, answer: Array) -> Array:
        """How far the estimate moves when a label goes from `base` to `answer`."""
        return self.score(trial, item, answer) - self.score(trial, item, base)

    def shifts(self, item: Array, to: Array) -> Array:
        """As [row, k], in the first trial: how far it moves when an item's label goes from its pre-label `to` there."""
        if to.shape[1] == 1:
            return self.shift(0, item, self.pool.prelabel[item], to[:, 0])[:, None]
        moved = self.score(0, np.repeat(item, to.shape[1]), to.ravel()).reshape(to.shape)
        return moved - self.score(0, item, self.pool.prelabel[item])[:, None]

    @property
    def value(self) -> float:
        """The first trial's estimate."""
        return float(self.intervals(0.0, np.zeros(1), np.zeros(1)).estimate[0])

    def flip_totals(self) -> Array:
        """sum(d) and sum(d * error) over each group, where d is the shift from flipping a pre-label.

        The result is [trial, group, which of the two].
        """
        pool = self.pool
        result = np.empty((self.correction.trials, pool.classes, 2))
        for trial in range(len(result)):
            shift = self.shift(trial, EVERY_ITEM, pool.prelabel, 1 - pool.prelabel)
            for power, values in enumerate((shift, shift * pool.error)):
                result[trial, :, power] = np.bincount(pool.group, values, KNOWN)[: pool.classes]
        return result

    def population_variance(self) -> Array:
        """The sandwich variance that remains with every true label in hand.

        It is sum(score^2) over the pool, corrected just as the loss is.
        """
        variance = []
        for trial in range(self.correction.trials):
            terms = self.correction.terms(self.pool, trial)
            variance.append(sum(np.sum(term.factor * self.score(trial, term.item, term.label) ** 2) for term in terms))
        return np.maximum(variance, 0.0)


class Solver(ABC):
    """An estimand bound to a pool, holding whatever all trials share.

    Attributes:
        rows: The only items that matter to it, if it is about a slice.
        compared: The two solvers whose difference it is, if it is one.
        values: The labels that it tells apart, if it counts them as classes.
        parameters: How many numbers its fit estimates.
    """

    rows: Array | None = None
    compared: tuple["Solver", ...] = ()
    values: Array | None = None
    parameters = 1

    def __init__(self, estimand: "Estimand", pool: Pool) -> None:
        self.estimand = estimand
        self.pool = pool

    @abstractmethod
    def fit(self, correction: Correction) -> Fit: ...

    def fits(self, correction: Correction) -> list[Fit]:
        """One for each result. Most estimands have just one."""
        return [self.fit(correction)]

    @abstractmethod
    def _pilot(self) -> Pilot: ...

    @abstractmethod
    def squared_scores(self) -> Array:
        """Each item's squared score, as the predictions expect it."""

    @abstractmethod
    def width(self, below: Real, above: Real) -> Real:
        """The reported width of an interval with these margins around the pilot."""

    @cached_property
    def pilot(self) -> Pilot:
        return self._pilot()

    def why_no_fit(self) -> str:
        return "the labels do not determine the estimate"

    def value(self, labels: Array) -> float:
        """The estimand on this pool with every label known."""
        size = len(self.pool)
        census = Correction(
            trials=1,
            trial=np.zeros(size, int),
            item=np.arange(size),
            base=self.pool.prelabel,
            answer=labels,
            factor=np.ones(size) * self.pool.inside,
        )
        return self.fit(census).value


class Estimand(ABC):
    """A number to estimate. For a differentiable loss, subclass `SmoothLoss`."""

    @abstractmethod
    def bind(self, pool: Pool) -> Solver: ...

    def bounds(self, pool: Pool) -> tuple[float, float]:
        """The values that the estimand can take."""
        return -np.inf, np.inf
