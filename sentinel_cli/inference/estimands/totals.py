"""Estimands that are a smooth function of a few totals: a sum, a share beyond a threshold, a correlation.

With features x(item, label), the totals are T = sum(w x) and the estimand is f(T). An item then pulls it by
w x . grad f(T). The gradient comes from a complex step, which is exact to rounding (Squire and Trapp, SIAM Review,
1998), so f must be written in arithmetic that also holds for complex numbers.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference.estimands.confusion import Slope
from sentinel_cli.inference.estimands.derived import DerivedSolver
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import EVERY_ITEM, Correction, Estimand, Fit, Solver, Term

STEP = 1e-30


def slope_of(function: Callable[[Array], complex], at: Array) -> Slope:
    """No value where the function has none, as when it divides by 0."""
    steps = 1j * STEP * np.eye(at.size).reshape(at.size, *at.shape)
    with np.errstate(all="ignore"):
        value, moved = complex(function(at + 0j)), np.array([function(at + step) for step in steps])
    if not np.isfinite([value, *moved]).all() or abs(value.imag) > 0:
        return Slope(np.nan, np.zeros(at.shape))
    return Slope(value.real, moved.imag.reshape(at.shape) / STEP)


@dataclass(frozen=True)
class OfTotals(Estimand):
    """One result.

    Attributes:
        features: Of a pool, some of its items and their labels; an array for each feature.
        function: Of the totals.
        range: The values that it can take.
        is_sum: Whether the items' weights add up to their number, and not to 1.
    """

    features: Callable[[Pool, Array | slice, Array], Sequence[Array]]
    function: Callable[[Array], complex]
    range: tuple[float, float]
    is_sum: bool = False

    def bind(self, pool: Pool) -> Solver:
        return TotalsSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.range


class TotalsSolver(DerivedSolver):
    def __init__(self, estimand: OfTotals, pool: Pool) -> None:
        super().__init__(estimand, pool)
        self.function, self.features = estimand.function, estimand.features
        self.scale = pool.stands_for if estimand.is_sum else 1.0

    def why_no_fit(self) -> str:
        return "the labels do not vary"

    def terms(self, item: Array | slice, label: Array) -> Array:
        """w x, as [feature, row]."""
        return self.scale * self.pool.weights[item] * np.array(self.features(self.pool, item, label), float)

    def fits(self, correction: Correction) -> list[Fit]:
        *moves, start = correction.terms(self.pool, 0)
        total = sum(map(self._total, moves), self._of_prelabels if correction.mass is None else self._total(start))
        return [TotalsFit(self, correction, slope_of(self.function, total))]

    def _total(self, term: Term) -> Array:
        return np.sum(self.terms(term.item, term.label) * term.factor, axis=1)

    @cached_property
    def _of_prelabels(self) -> Array:
        return self._total(Term(EVERY_ITEM, self.pool.prelabel, self.pool.inside))


class TotalsFit(Fit):
    def __init__(self, solver: TotalsSolver, correction: Correction, slope: Slope) -> None:
        super().__init__(solver.pool, correction)
        self.solver, self.slope = solver, slope

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        return self.slope.derivative @ self.solver.terms(item, label)

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        value = np.full(len(below), self.slope.value) + centre
        return Intervals(value, value - below, value + above)
