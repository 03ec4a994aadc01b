"""Quantiles of a numeric label.

The pinball loss has no Hessian, so margins are found for the corrected
distribution function at the estimate and mapped back through it (Woodruff's
interval). Negative weights make that function wiggle: the interval runs from
its first crossing of the lower level to its last crossing of the upper one.
"""

from functools import cached_property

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
        return self.values[np.searchsorted(self.heights, level - ROUNDING)]


class Curve:
    """A distribution function plus signed jumps, searched stretch by stretch."""

    def __init__(self, base: Steps, values: Array, jumps: Array) -> None:
        added = Steps(values, jumps)
        real = added.values[:-1] < added.values[1:]
        self.base, self.offset = base, added.heights[real]
        self.start, self.end = added.values[:-1][real], added.values[1:][real]

    def rises(self, level: float) -> Array:
        """Every point at which the curve comes up to `level`; infinite if there is none."""
        reached = self.base.reaches(level - self.offset)
        ends_above = reached < self.end
        stayed_above = (reached <= self.start) & np.concatenate([[False], ends_above[:-1]])
        points = np.maximum(reached, self.start)[ends_above & ~stayed_above]
        return points if ends_above[-1] else np.append(points, np.inf)


class QuantileSolver(Solver):
    def __init__(self, quantile: Quantile, pool: Pool) -> None:
        super().__init__(quantile, pool)
        self.q = quantile.q

    @cached_property
    def prelabels(self) -> Steps:
        return Steps(self.pool.prelabel, self.pool.weights)

    def fit(self, correction: Correction) -> Fit:
        return QuantileFit(self, correction)

    @cached_property
    def _predicted(self) -> tuple[float, Array, float]:
        """The quantile, each item's chance to lie below it, and the density there.

        Errors are taken as logistic: a normal tail would leave far items all but unsampled.
        """
        pool = self.pool
        scale = LOGISTIC_SCALE * np.sqrt(pool.error)
        low, high = np.min(pool.prelabel - 40 * scale), np.max(pool.prelabel + 40 * scale)
        for _ in range(36):
            value = (low + high) / 2
            under = expit((value - pool.prelabel) / scale)
            low, high = (value, high) if np.sum(pool.weights * under) < self.q else (low, value)
        density = np.sum(pool.weights * under * (1 - under) / scale)
        return value, under, max(float(density), 1e-300)

    def _pilot(self) -> Pilot:
        value, under, _ = self._predicted
        pool = self.pool
        upward = pool.prelabel <= value
        effect = pool.weights if pool.known is None else pool.weights * ~pool.known
        return Pilot(effect, np.where(upward, 1 - under, under), upward)

    def spread(self) -> Array:
        under = self._predicted[1]
        return self.pool.weights**2 * (under * (1 - self.q) ** 2 + (1 - under) * self.q**2)

    def width(self, below: Real, above: Real) -> Real:
        return (below + above) / self._predicted[2]


class QuantileFit(Fit):
    def __init__(self, solver: QuantileSolver, c: Correction) -> None:
        super().__init__(solver.pool, c)
        self.q = solver.q
        weights = self.pool.weights[c.item]
        gained = weights * c.factor
        mass = np.zeros(len(gained)) if c.mass is None else weights * c.mass
        base = solver.prelabels if c.mass is None else Steps(np.empty(0), np.empty(0))
        self.total = np.ones(c.trials) if c.mass is None else np.bincount(c.trial, mass, c.trials)
        order = np.argsort(c.trial, kind="stable")
        ends = np.searchsorted(c.trial[order], np.arange(1, c.trials))
        self.curves = [
            Curve(
                base,
                np.concatenate([c.answer[rows], c.base[rows]]),
                ratio(np.concatenate([gained[rows], mass[rows] - gained[rows]]), total),
            )
            for rows, total in zip(np.split(order, ends), self.total, strict=True)
        ]
        self.theta = np.array([_middle(curve.rises(self.q)) for curve in self.curves])

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        pull = self.q - (label <= self.theta[trial])
        return self.pool.weights[item] * pull / self.total[trial]

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        levels = np.broadcast_to(self.q + centre, len(self.curves))
        result = np.full((3, len(self.curves)), np.nan)
        for trial, (curve, level) in enumerate(zip(self.curves, levels, strict=True)):
            if np.isfinite(self.theta[trial]):
                result[:, trial] = (
                    _middle(curve.rises(level)),
                    curve.rises(level - below[trial])[0],
                    curve.rises(level + above[trial])[-1],
                )
        return Intervals(*result)


def _middle(points: Array) -> float:
    return float(points[(len(points) - 1) // 2])
