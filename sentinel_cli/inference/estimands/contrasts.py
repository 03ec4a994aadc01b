"""An estimand on a slice of the pool, and the difference between two estimands.

A label outside a slice has no effect on it. The sample was still drawn from the whole pool, so
the slice's variance comes from the same formula, with zeros for those labels. In a difference the
effects subtract item by item, which is what makes the comparison of two AIs a paired one.
"""

from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array, Real, place_among
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.derived import DerivedSolver
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import Correction, Estimand, Fit, Solver


class SliceSolver(DerivedSolver):
    """`estimand` on the pool's `rows`, which are in rising order."""

    rows: Array

    def __init__(self, estimand: Estimand, pool: Pool, rows: Array) -> None:
        super().__init__(estimand, pool)
        if not pool.shares[rows].any():
            raise InputError("One of the groups to compare has no items. Check the column and the filters.")
        self.taken, self.inner = rows, estimand.bind(pool.take(rows))
        self.rows = rows if self.inner.rows is None else rows[self.inner.rows]
        self.parameters, self.values = self.inner.parameters, self.inner.values

    def locate(self, item: Array | slice) -> tuple[Array, Array]:
        """Which of these items are in the slice, and the places of those in it."""
        return place_among(self.taken, np.arange(len(self.pool))[item] if isinstance(item, slice) else item)

    def fits(self, correction: Correction) -> list[Fit]:
        inside, place = self.locate(correction.item)
        own = replace(
            correction,
            trial=correction.trial[inside],
            item=place,
            base=correction.base[inside],
            answer=correction.answer[inside],
            factor=correction.factor[inside],
            mass=None if correction.mass is None else correction.mass[inside],
        )
        return [SliceFit(self, correction, fit) for fit in self.inner.fits(own)]

    def why_no_fit(self) -> str:
        return self.inner.why_no_fit()


class SliceFit(Fit):
    def __init__(self, solver: SliceSolver, correction: Correction, inner: Fit) -> None:
        super().__init__(solver.pool, correction)
        self.solver, self.inner = solver, inner

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        inside, place = self.solver.locate(item)
        scores = np.zeros(len(inside))
        scores[inside] = self.inner.score(trial, place, label[inside])
        return scores

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        return self.inner.intervals(centre, below, above)


class Within(Estimand):
    """`inner` among the items that have this `code` in any of these `columns` of the pool."""

    def __init__(self, inner: Estimand, code: int, *columns: str) -> None:
        self.inner, self.code, self.columns = inner, code, columns

    def bind(self, pool: Pool) -> Solver:
        inside = np.any([pool.columns[name] == self.code for name in self.columns], axis=0)
        return SliceSolver(self.inner, pool, np.flatnonzero(inside))

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.inner.bounds(pool)


class Difference(Estimand):
    """Each result of `first`, less the same one of `second`."""

    def __init__(self, first: Estimand, second: Estimand) -> None:
        self.first, self.second = first, second

    def bind(self, pool: Pool) -> Solver:
        return DifferenceSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        least, most = self.first.bounds(pool)
        return least - most, most - least


class DifferenceSolver(DerivedSolver):
    def __init__(self, estimand: Difference, pool: Pool) -> None:
        super().__init__(estimand, pool)
        self.first, self.second = estimand.first.bind(pool), estimand.second.bind(pool)
        self.values, self.compared = self.first.values, (self.first, self.second)
        self.parameters = 1 if self.first.rows is None else 2

    def fits(self, correction: Correction) -> list[Fit]:
        return list(map(DifferenceFit, self.first.fits(correction), self.second.fits(correction)))

    def why_no_fit(self) -> str:
        return self.first.why_no_fit()


class DifferenceFit(Fit):
    def __init__(self, first: Fit, second: Fit) -> None:
        super().__init__(first.pool, first.correction)
        self.first, self.second = first, second

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        return self.first.score(trial, item, label) - self.second.score(trial, item, label)

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        value = np.full(len(below), self.first.value - self.second.value) + centre
        return Intervals(value, value - below, value + above)
