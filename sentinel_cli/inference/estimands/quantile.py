"""Where is a quantile of a numeric label, and how sure is that?

The pinball loss has no Hessian, so margins are found for the corrected
distribution function at the estimate and mapped back through it (Woodruff's
interval). Negative weights make that function wiggle: the interval runs from
its first crossing of the lower level to its last crossing of the upper one.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real, expit, ratio
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import Correction, Estimand, Fit, Pilot, Solver

ROUNDING = 1e-10
LOGISTIC_SCALE = np.sqrt(3) / np.pi  # of a logistic distribution with variance 1


class Quantile(Estimand):
    """The least value with at least a share `q` of the weight at or below it."""

    def __init__(self, q: float) -> None:
        self.q = q

    def bind(self, pool: Pool) -> Solver:
        return QuantileSolver(self, pool)


class Steps:
    """A weighted distribution function and its inverse."""

    def __init__(self, values: Array, weights: Array) -> None:
        order = np.argsort(values)
        self.values = np.concatenate([[-np.inf], values[order], [np.inf]])
        self.heights = np.concatenate([[0.0], np.cumsum(weights[order])])

    def reaches(self, level: Real) -> Array:
        """The least value at which the function is at least `level`."""
        return self.values[np.searchsorted(self.heights, level - ROUNDING)]


class Curve:
    """A distribution function plus signed jumps.

    From one jump (`start`) to the next (`end`) it is `base` plus a constant `offset`. So it
    never falls within such a stretch, and each stretch can be searched by itself.
    """

    def __init__(self, base: Steps, *, values: Array, jumps: Array) -> None:
        added = Steps(values, jumps)
        has_length = added.values[:-1] < added.values[1:]
        self.base, self.offset = base, added.heights[has_length]
        self.start, self.end = added.values[:-1][has_length], added.values[1:][has_length]

    def rises(self, level: float) -> Array:
        """Every point at which the curve comes up to `level`; infinite if there is none."""
        reached = self.base.reaches(level - self.offset)
        ends_above = reached < self.end
        stayed_above = (reached <= self.start) & np.concatenate([[False], ends_above[:-1]])
        points = np.maximum(reached, self.start)[ends_above & ~stayed_above]
        return points if ends_above[-1] else np.append(points, np.inf)


class _Predicted(NamedTuple):
    """What the predictions expect.

    Attributes:
        value: The quantile.
        under: Each item's chance to lie below it.
        density: The density of the labels there.
    """

    value: float
    under: Array
    density: float


class QuantileSolver(Solver):
    def __init__(self, quantile: Quantile, pool: Pool) -> None:
        super().__init__(quantile, pool)
        self.q = quantile.q

    @cached_property
    def prelabels(self) -> Steps:
        return Steps(self.pool.prelabel, self.pool.shares)

    def fit(self, correction: Correction) -> Fit:
        return QuantileFit(self, correction)

    @cached_property
    def _predicted(self) -> _Predicted:
        """Solve sum(w expit((value - prelabel) / scale)) = q by bisection.

        Errors are taken as logistic: a normal tail would leave far items all but unsampled.
        """
        pool = self.pool
        scale = LOGISTIC_SCALE * np.sqrt(pool.error)
        low, high = np.min(pool.prelabel - 40 * scale), np.max(pool.prelabel + 40 * scale)
        for _ in range(36):
            value = (low + high) / 2
            under = expit((value - pool.prelabel) / scale)
            low, high = (value, high) if np.sum(pool.shares * under) < self.q else (low, value)
        density = np.sum(pool.shares * under * (1 - under) / scale)
        return _Predicted(value=value, under=under, density=max(float(density), 1e-300))

    def _pilot(self) -> Pilot:
        """An error matters if the truth lies across the quantile, and then by the item's weight."""
        pool, under = self.pool, self._predicted.under
        upward = pool.prelabel <= self._predicted.value
        effect = pool.shares if pool.known is None else np.where(pool.known, 0.0, pool.shares)
        return Pilot(effect=effect, chance=np.where(upward, 1 - under, under), upward=upward)

    def squared_scores(self) -> Array:
        """The score is w (q - 1) below the quantile, and w q above it."""
        under = self._predicted.under
        return self.pool.shares**2 * (under * (1 - self.q) ** 2 + (1 - under) * self.q**2)

    def width(self, below: Real, above: Real) -> Real:
        return (below + above) / self._predicted.density


class QuantileFit(Fit):
    """Each row moves weight `w * factor` from its base to its answer.

    Attributes:
        curves: Each trial's corrected distribution function.
        total: Each trial's whole weight, which its curve is divided by.
        theta: Each trial's quantile: the middle one of the points where its curve rises to q.
    """

    def __init__(self, solver: QuantileSolver, correction: Correction) -> None:
        super().__init__(solver.pool, correction)
        self.q = solver.q
        trials, trial = correction.trials, correction.trial
        weights = self.pool.weights[correction.item]
        moved = weights * correction.factor
        if correction.mass is None:
            start, mass = solver.prelabels, np.zeros(len(moved))
            self.total: Array = np.ones(trials)
        else:
            start, mass = Steps(np.empty(0), np.empty(0)), weights * correction.mass
            self.total = np.bincount(trial, mass, trials)
        order = np.argsort(trial, kind="stable")
        rows_by_trial = np.split(order, np.searchsorted(trial[order], np.arange(1, trials)))
        self.curves = [
            Curve(
                start,
                values=np.concatenate([correction.answer[rows], correction.base[rows]]),
                jumps=ratio(np.concatenate([moved[rows], mass[rows] - moved[rows]]), total),
            )
            for rows, total in zip(rows_by_trial, self.total, strict=True)
        ]
        self.theta = np.array([_middle(curve.rises(self.q)) for curve in self.curves])

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        """w (q - [label <= theta]), as a share of the whole weight."""
        return self.pool.weights[item] * (self.q - (label <= self.theta[trial])) / self.total[trial]

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        levels = np.broadcast_to(self.q + centre, len(self.curves))
        estimate, lower, upper = np.full((3, len(self.curves)), np.nan)
        for trial, (curve, level) in enumerate(zip(self.curves, levels, strict=True)):
            if np.isfinite(self.theta[trial]):
                estimate[trial] = _middle(curve.rises(level))
                lower[trial] = curve.rises(level - below[trial])[0]
                upper[trial] = curve.rises(level + above[trial])[-1]
        return Intervals(estimate=estimate, lower=lower, upper=upper)


def _middle(points: Array) -> float:
    return float(points[(len(points) - 1) // 2])
