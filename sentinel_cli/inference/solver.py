"""The contract between estimators and estimands.

An estimator turns answers into a `Correction` of the pre-labels' loss. A `Solver`
minimises the corrected loss and returns a `Fit`, which tells how each label moves
the estimate. Intervals are built from those first-order moves alone, so every
estimator works for every estimand.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference.pool import KNOWN, Intervals, Pool


@dataclass(frozen=True)
class Correction:
    """Adds `factor * (loss(answer) - loss(base))` for each row to its trial's loss.

    The loss starts from every item's pre-label, unless `mass` is given: then it
    starts from `mass * loss(base)` on these rows alone. `flips[trial, class]` is
    the intercept and the slope, in the item's error, of the share of every binary
    pre-label that is moved to the other class.
    """

    trials: int
    trial: Array
    item: Array
    base: Array
    answer: Array
    factor: Array
    mass: Array | None = None
    flips: Array | None = None

    def flip_share(self, pool: Pool, trial: int) -> Array:
        assert self.flips is not None
        lines = np.zeros((KNOWN + 1, 2))
        lines[:2] = self.flips[trial]
        return lines[pool.group, 0] + lines[pool.group, 1] * pool.error

    def terms(self, pool: Pool, trial: int) -> list[tuple[Array | slice, Array, Real]]:
        """One trial's whole loss, as blocks of items, labels and multipliers."""
        rows = self.trial == trial
        item, factor = self.item[rows], self.factor[rows]
        start = 0.0 if self.mass is None else self.mass[rows]
        terms: list[tuple[Array | slice, Array, Real]] = [
            (item, self.answer[rows], factor),
            (item, self.base[rows], start - factor),
        ]
        if self.flips is not None:
            share = self.flip_share(pool, trial)
            terms.append((slice(None), pool.prelabel, 1 - share))
            terms.append((slice(None), 1 - pool.prelabel, share))
        elif self.mass is None:
            terms.append((slice(None), pool.prelabel, 1.0))
        return terms


@dataclass(frozen=True)
class Pilot:
    """What the predictions alone say about the estimand; designs are built on it.

    With probability `chance` an item holds an error, which moves the estimate by
    `effect` (a size), upwards with probability `upward`. `unit` is the size, in
    the label's units, that `effect` assumes for an average numeric error.
    """

    effect: Array
    chance: Array
    upward: Array
    unit: float | None = None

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

    def flip_totals(self) -> Array:
        """The shift from flipping every pre-label of a class: [trial, class, plain or x error]."""
        pool, everything = self.pool, slice(None)
        result = np.empty((self.correction.trials, 2, 2))
        for trial in range(len(result)):
            shift = self.shift(trial, everything, pool.prelabel, 1 - pool.prelabel)
            for power, values in enumerate((shift, shift * pool.error)):
                result[trial, :, power] = np.bincount(pool.group, values, KNOWN)[:KNOWN]
        return result

    def population_variance(self) -> Array:
        """The sandwich variance that remains with every true label in hand."""
        variance = [
            sum(
                np.sum(times * self.score(trial, item, label) ** 2)
                for item, label, times in self.correction.terms(self.pool, trial)
            )
            for trial in range(self.correction.trials)
        ]
        return np.maximum(variance, 0.0)


class Solver(ABC):
    """An estimand bound to a pool, holding whatever all trials share."""

    def __init__(self, estimand: "Estimand", pool: Pool) -> None:
        self.estimand = estimand
        self.pool = pool

    @abstractmethod
    def fit(self, correction: Correction) -> Fit: ...

    @abstractmethod
    def _pilot(self) -> Pilot: ...

    @abstractmethod
    def spread(self) -> Array:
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
        size, none = len(self.pool), np.zeros(1)
        everything = Correction(1, np.zeros(size, int), np.arange(size), self.pool.prelabel, labels, np.ones(size))
        return float(self.fit(everything).intervals(0.0, none, none).estimate[0])


class Estimand(ABC):
    """A number to estimate. For a differentiable loss, subclass `SmoothLoss`."""

    @abstractmethod
    def bind(self, pool: Pool) -> Solver: ...

    def bounds(self, pool: Pool) -> tuple[float, float]:
        """The values that the estimand can take."""
        return -np.inf, np.inf
