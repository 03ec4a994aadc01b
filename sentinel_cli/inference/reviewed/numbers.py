"""m0 and m1 for labels that are numbers: two small regressions.

With pre-label f, and s the AI's stated size of its error,

    m0 = f + s (a + b z)                  z = (f - centre) / spread
    m1 = m0 + s c + d (signal - m0)

The signal is the mean of the answers that changed the pre-label, or f if all kept it.
Those two cases have their own c and d: a kept pre-label may be right or may be unread.
People who move only part of the way get a d above 1, and people who guess get 0.

Variances are in units of s^2. An answer is first clipped to three times the range of all pre-labels
and true labels, so that one slip of the finger cannot swamp the estimate.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed import hints
from sentinel_cli.inference.reviewed.model import Belief, Items, Model, Outlook, Seen
from sentinel_cli.inference.reviewed.patterns import CHANGED, GIVEN, PATTERNS, ChangeRate

RIDGE = 5.0  # observations that back each coefficient's prior value
CELL_WEIGHT = 20.0
LIGHT_TAIL = 3.0  # the largest of a few hundred normal errors, in their usual size
MOST_STRETCH = 3.0
KEPT, MOVED = 0, 1
PRIOR_SLOPE = (0.0, 1.0)  # d, for kept and for moved pre-labels
PRIOR_LEFT = (1.0, 0.15)  # v1 / v0, for the same


@dataclass(frozen=True)
class NumberModel(Model):
    """The fitted numbers.

    Attributes:
        line: a and b.
        scale: The centre and the spread of the pre-labels.
        limits: The range that answers are clipped to.
        variance: v0 by cell.
        error_size: The usual size of an error that is not 0, in units of s.
        worst: What an unseen error is taken to be, downwards and upwards, in those units: the largest seen,
            stretched by as much as that exceeds a light tail's. A heavy tail hides still larger ones.
        answer_lines: c and d, as [kept or moved, 2].
        left: v1 / v0, for kept and for moved pre-labels.
        change: How often a pre-label is moved.
        tilt: What the hints add to m0, in units of s.
        size_tilt: What they add to the log odds that an error is larger than most.
    """

    line: Array
    scale: Array
    limits: Array
    variance: Array
    error_size: float
    worst: Array
    answer_lines: Array
    left: Array
    change: ChangeRate
    tilt: Array = field(default_factory=lambda: hints.NO_TILT)
    size_tilt: Array = field(default_factory=lambda: hints.NO_TILT)

    @classmethod
    def learn(cls, items: Items, seen: Seen, catch: float, spoil: float) -> Self:
        pool, cells = items.pool, items.strata.cells
        rows = np.flatnonzero(~np.isnan(seen.truth))
        item, truth, pattern = seen.item[rows], seen.truth[rows], seen.pattern[rows]
        prelabel, size, cell = pool.prelabel[item], np.sqrt(pool.error[item]), items.strata.cell[item]
        scale = np.array([pool.prelabel.mean(), pool.prelabel.std() or 1.0])
        if pool.labels.skewed:  # s already grows with f, and a slope on top would be far off for the largest
            scale[1] = np.inf
        limits = np.array([truth.min(initial=pool.prelabel.min()), truth.max(initial=pool.prelabel.max())])
        limits += np.ptp(limits) * np.array([-1, 1])

        # Reviews are drawn by the pattern, so each stands for the checked items of its pattern.
        checked = np.bincount(seen.pattern, minlength=PATTERNS)
        weight = ratio(checked, np.bincount(pattern, minlength=PATTERNS))[pattern]
        if seen.weight is not None:
            weight = weight * seen.weight[rows]
        error = (truth - prelabel) / size
        z = (prelabel - scale[0]) / scale[1]
        line = _ridge(z, error, weight, prior_slope=0.0)
        residual = error - line[0] - line[1] * z

        tilt = size_tilt = hints.NO_TILT
        if pool.hints is not None and residual.any():
            tilt = residual.std() * hints.fit_mean(pool.hints[item], residual / (residual.std() or 1.0))
            residual = residual - hints.shift(tilt, pool.hints, item)
            is_large = np.abs(residual) > np.median(np.abs(residual))
            size_tilt = hints.fit_chance(pool.hints[item], is_large, np.full(len(item), 0.5))
        overall = _shrunk(residual**2, weight, prior=1.0, prior_weight=0.0 if residual.any() else 1.0)
        counts = np.bincount(cell, minlength=cells)
        by_cell = ratio(totals(cell, weight * residual**2, cells), totals(cell, weight, cells))
        variance = (counts * by_cell + CELL_WEIGHT * overall) / (counts + CELL_WEIGHT)

        signal = (_signal(seen.answers[rows], prelabel, limits) - truth) / size + residual
        answer_lines, left = np.zeros((2, 2)), np.zeros(2)
        for case in (KEPT, MOVED):
            alike = (GIVEN[pattern] > 0) & ((CHANGED[pattern] > 0) == case)
            answer_lines[case] = c, d = _ridge(signal[alike], residual[alike], weight[alike], PRIOR_SLOPE[case])
            unexplained = (residual - c - d * signal)[alike] ** 2 / variance[cell[alike]]
            left[case] = _shrunk(unexplained, weight[alike], PRIOR_LEFT[case], RIDGE)
        error_size = float(np.sqrt(np.mean(error[error != 0] ** 2))) if error.any() else 1.0
        worst = np.array([error.min(initial=-error_size), error.max(initial=error_size)])
        worst *= np.clip(np.abs(worst) / (LIGHT_TAIL * error_size), 1, MOST_STRETCH)
        change = ChangeRate(catch).updated(checked, weight=2.0)
        return cls(line, scale, limits, variance, error_size, worst, answer_lines, left, change, tilt, size_tilt)

    @staticmethod
    def inputs(pool: Pool) -> list[Array]:
        return [pool.error, *Model.inputs(pool)]

    def before(self, items: Items, item: Array) -> Belief:
        prelabel, size = items.pool.prelabel[item], np.sqrt(items.pool.error[item])
        z = (prelabel - self.scale[0]) / self.scale[1]
        from_hints = hints.shift(self.tilt, items.pool.hints, item)
        return Belief.certain(prelabel + size * (self.line[0] + self.line[1] * z + from_hints))

    def steering(self, items: Items) -> Array | None:
        if not len(self.size_tilt):
            return None
        return 2 * hints.tilted(np.full(len(items.pool), 0.5), self.size_tilt, items.pool.hints, slice(None))

    def after(self, items: Items, item: Array, answers: Array, pattern: Array) -> Belief:
        m0, size = self.before(items, item).to[:, 0], np.sqrt(items.pool.error[item])
        c, d = self.answer_lines[(CHANGED[pattern] > 0).astype(int)].T
        m1 = m0 + size * c + d * (_signal(answers, items.pool.prelabel[item], self.limits) - m0)
        return Belief.certain(np.where(pattern > 0, m1, m0))

    def surprises(self, items: Items, item: Array) -> Array:
        steps = np.sqrt(items.pool.error[item, None]) * self.worst
        return np.clip(items.pool.prelabel[item, None] + steps, *items.pool.labels.bounds)

    def outlook(self, catch_factor: float = 1.0) -> Outlook:
        left = np.where(GIVEN > 0, self.left[(CHANGED > 0).astype(int)], 1.0)
        chance = np.broadcast_to(self.change.chances(catch_factor), (len(self.variance), PATTERNS))
        return Outlook(chance, self.variance[:, None] * left)

    def explained(self, items: Items) -> float | None:
        between = self.before(items, np.arange(len(items.pool))).to.var()
        within = np.mean(self.variance[items.strata.cell] * items.pool.error)
        return float(between / (between + within)) if between else None

    @property
    def surprise_size(self) -> float:
        return self.error_size

    @property
    def rates(self) -> tuple[float, float]:
        """The share of the squared error that one answer removes; noise on right pre-labels counts against it."""
        left = (1 - self.change.rate) * self.left[KEPT] + self.change.rate * self.left[MOVED]
        return max(1 - float(left), 0.0), 0.0


def _signal(answers: Array, prelabel: Array, limits: Array) -> Array:
    moved = ~np.isnan(answers) & (answers != prelabel[:, None])
    steps = np.where(moved, np.clip(answers, *limits) - prelabel[:, None], 0.0)
    return prelabel + ratio(steps.sum(1), moved.sum(1))


def _effective(weight: Array) -> Array:
    """Weights that sum to Kish's effective number of observations."""
    return weight * ratio(weight.sum(), np.sum(weight**2))


def _shrunk(values: Array, weight: Array, prior: float, prior_weight: float) -> float:
    weight = _effective(weight)
    return float((weight @ values + prior_weight * prior) / (weight.sum() + prior_weight))


def _ridge(x: Array, y: Array, weight: Array, prior_slope: float) -> Array:
    """The intercept and slope of y on x, as if `RIDGE` more points lay on the line through 0 of `prior_slope`."""
    weight = _effective(weight)
    spread = float(ratio(weight @ x**2, weight.sum())) or 1.0
    normal = [[weight.sum() + RIDGE, weight @ x], [weight @ x, weight @ x**2 + RIDGE * spread]]
    return np.linalg.solve(normal, [weight @ y, weight @ (x * y) + RIDGE * spread * prior_slope])
