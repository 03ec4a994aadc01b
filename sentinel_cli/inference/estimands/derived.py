"""How does a design plan for an estimand that has several results, or no formula for its pilot?

It fits the estimand to labels that err as often as the AI says, and then tries every error on
every kind of item. With several results it samples for the sum of their variances, and
forecasts the widest.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.solver import EVERY_ITEM, Correction, Estimand, Fit, Pilot, Solver

MOST_PLANNED = 120  # results that a design looks at, evenly spaced


class _Outlook(NamedTuple):
    pilot: Pilot
    widest: Fit


class DerivedSolver(Solver):
    """A subclass gives `fits`, one for each result, for a correction of one trial."""

    @abstractmethod
    def fits(self, correction: Correction) -> list[Fit]: ...

    def fit(self, correction: Correction) -> Fit:
        return self.fits(correction)[0]

    def _pilot(self) -> Pilot:
        return self._outlook.pilot

    def squared_scores(self) -> Array:
        return self._outlook.widest.score(0, EVERY_ITEM, self.pool.prelabel) ** 2 * self.pool.inside

    def width(self, below: Real, above: Real) -> Real:
        ends = self._outlook.widest.intervals(0.0, np.atleast_1d(below), np.atleast_1d(above))
        return (ends.upper - ends.lower).reshape(np.shape(below))[()]

    @cached_property
    def _outlook(self) -> _Outlook:
        pool = self.pool
        fits = [fit for fit in self.fits(_expected(pool)) if np.isfinite(fit.value)]
        if not fits:
            raise InputError(f"The estimand cannot be worked out even from the AI's labels: {self.why_no_fit()}.")
        fits = fits[:: len(fits) // MOST_PLANNED + 1]
        item, kind = pool.alike() if pool.labels.classes else (np.arange(len(pool)),) * 2
        errors = pool.labels.possible_errors(pool.prelabel[item], pool.error[item])
        chance = np.broadcast_to(pool.labels.chance_wrong(pool.error), len(pool))
        exposure = np.bincount(kind, chance * pool.shares**2)
        squares, rises, variances = np.zeros(len(item)), np.zeros(len(item)), []
        for fit in fits:
            shifts = fit.shifts(item, errors) / pool.weights[item, None]
            squares += np.mean(shifts**2, axis=1)
            rises += np.mean(shifts > 0, axis=1) / len(fits)
            variances.append(exposure @ np.mean(shifts**2, axis=1))
        effect = np.sqrt(squares * max(variances) / (sum(variances) or 1.0))[kind] * pool.shares
        if pool.known is not None:
            effect[pool.known] = 0.0
        size = None if pool.labels.classes else float(np.sqrt(pool.error).mean())
        return _Outlook(
            Pilot(effect=effect, chance=chance, upward=rises[kind], error_size=size), fits[np.argmax(variances)]
        )


def _expected(pool: Pool) -> Correction:
    """Each class pre-label gives its chance of error to another class; the items take turns at which."""
    if not pool.labels.classes:
        return Correction.without_rows()
    item, classes = np.arange(len(pool)), pool.labels.groups
    other = (pool.prelabel + 1 + item % (classes - 1)) % classes
    return Correction(
        trials=1, trial=0 * item, item=item, base=pool.prelabel, answer=other, factor=pool.error * pool.inside
    )


class OneOf(Estimand):
    """One result of `whole`, under the design for them all."""

    def __init__(self, whole: Estimand, index: int) -> None:
        self.whole, self.index = whole, index

    def bind(self, pool: Pool) -> Solver:
        return _OneOfSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.whole.bounds(pool)


class _OneOfSolver(DerivedSolver):
    def __init__(self, estimand: OneOf, pool: Pool) -> None:
        super().__init__(estimand, pool)
        self.whole, self.index = estimand.whole.bind(pool), estimand.index
        self.parameters, self.values = self.whole.parameters, self.whole.values

    def fits(self, correction: Correction) -> list[Fit]:
        return [self.whole.fits(correction)[self.index]]

    def why_no_fit(self) -> str:
        return self.whole.why_no_fit()

    def _pilot(self) -> Pilot:
        return self.whole.pilot


class Several(Estimand):
    """The results of each of the `parts`, which all have the same range."""

    def __init__(self, parts: Sequence[Estimand]) -> None:
        self.parts = parts

    def bind(self, pool: Pool) -> Solver:
        return _SeveralSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.parts[0].bounds(pool)


class _SeveralSolver(DerivedSolver):
    def __init__(self, estimand: Several, pool: Pool) -> None:
        super().__init__(estimand, pool)
        self.parts = [one.bind(pool) for one in estimand.parts]

    def fits(self, correction: Correction) -> list[Fit]:
        return [fit for part in self.parts for fit in part.fits(correction)]
