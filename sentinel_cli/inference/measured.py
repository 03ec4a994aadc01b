"""The estimator of `sentinel-measured`: catch and spoil rates come from audits.

It extends Theorem 5.6 of Yin, Su and Li, "Overcoming the Incentive Collapse
Paradox", ICML 2026, which takes the catch rate as known and the spoil rate as 0.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals, z_score
from sentinel_cli.inference.margins import Evidence, effect_margins, told_apart
from sentinel_cli.inference.pool import KNOWN, Intervals, Sample
from sentinel_cli.inference.rates import MIN_PER_CLASS, Audits, Rate
from sentinel_cli.inference.solver import Correction, Fit, Solver

MAX_SLOPE = 2.0  # of the control variate: enough for a model that is twice too sure
SAFE_GAP = 0.5  # where to linearise when catch minus spoil may be 0; the interval does not use it


@dataclass(frozen=True)
class Measurement:
    """Intervals, with the rates behind them as [trial, class]."""

    intervals: Intervals
    catch: Rate
    spoil: Rate
    borrowed: Array
    told_apart: Array

    def warnings(self, solver: Solver) -> list[str]:
        """What a reader of the first trial's interval must know."""
        found = {
            f"There is no estimate: {solver.why_no_fit()}. The interval is the whole range; more answers "
            "may help.": np.isnan(self.intervals.estimate[0]),
            "The audits cannot tell the catch rate from the spoil rate: people may change right pre-labels as "
            "often as wrong ones, or too few audits are answered. The interval is wide to allow for that, and "
            "the estimate itself says little.": not self.told_apart[0],
            f"One pre-label class has fewer than {MIN_PER_CLASS} audits of a kind, so its rate is taken from "
            "both classes together. The interval assumes that people treat the two alike.": self.borrowed[0],
        }
        return [message for message, applies in found.items() if applies]


class Exposure:
    """How far unseen errors could move the estimate: arrays of [up or down, class]."""

    def __init__(self, solver: Solver) -> None:
        pool, pilot = solver.pool, solver.pilot
        self._pool, self._upward, self._effect = pool, pilot.upward, pilot.effect
        # A binary model may be overconfident, so an unseen error may sit on any item.
        self._mass = pilot.effect if pool.binary else pilot.effect * pilot.chance
        self.mass = self.split(self._mass)
        self.squares = self.split(self._mass * pilot.effect)
        self.present = self.mass.sum(0) > 0
        self.range = self.mass if pool.binary else np.full((2, 1), np.inf)

    def split(self, values: Array) -> Array:
        group, classes = self._pool.group, self._pool.classes
        both = totals(group, values, KNOWN)[:classes]
        up = totals(group, values * self._upward, KNOWN)[:classes]
        return np.stack([up, np.where(both - up > 1e-9 * both, both - up, 0.0)])

    def inverse(self, probabilities: Array) -> Array:
        return self.split(ratio(self._mass * self._effect, probabilities))

    def event_size(self, inverse: Array, catch_rate: Array) -> Array:
        """The weight of one unseen change; it shrinks as sampling nears a careful census."""
        extra = [1] * (inverse.ndim - 2)
        mass, squares = (v.reshape(2, *extra, -1) for v in (self.mass, self.squares))
        return ratio(np.sqrt(inverse * np.maximum(inverse - catch_rate * squares, 0)), mass)


class MeasuredEstimator:
    """Estimates for samples drawn with these inclusion `probabilities`.

    `fixed_size` says that each class's number of tasks was fixed in advance,
    which lowers the variance.

    >>> from sentinel_cli.inference.estimands import Mean
    >>> from sentinel_cli.inference.pool import Pool
    >>> from sentinel_cli.labels import Classes
    >>> pool = Pool(np.zeros(1000), np.full(1000, 0.01), np.full(1000, 0.001), Classes())
    >>> no_fix = Sample(1, np.zeros(200, int), np.arange(200), np.zeros(200), np.full(200, 0.2))
    >>> audits = Audits(sentinels=np.array([[20, 0]]), caught=np.array([[16, 0]]))
    >>> estimator = MeasuredEstimator(Mean().bind(pool), np.full(1000, 0.2), 0.9, False)
    >>> estimator(no_fix, audits).intervals.upper.round(3)
    array([0.014])
    """

    def __init__(
        self, solver: Solver, probabilities: Array, level: float, population: bool, fixed_size: bool = True
    ) -> None:
        self.solver, self.pool = solver, solver.pool
        self.level, self.population, self.fixed_size = level, population, fixed_size
        self.exposure = Exposure(solver)
        self.inverse = self.exposure.inverse(probabilities)[:, None]

    def __call__(self, sample: Sample, audits: Audits) -> Measurement:
        present = self.exposure.present
        catch, spoil = audits.rates(self.level)
        rows = _Rows(sample, self.pool.group[sample.item], self.pool.classes, self.fixed_size)
        q, s, apart = catch.value, spoil.value, told_apart(catch, spoil)
        gap = np.where(apart, q - s, np.maximum(q - s, SAFE_GAP))
        found = self._binary(rows, q, s, gap) if self.pool.binary else self._numeric(rows, q, gap, audits)
        fit, reach = found.fit, found.reach

        total = rows.sum(found.residual) + found.model
        used = ((total - s * reach) / gap).sum(-1)
        evidence = self._evidence(rows, audits, q, found, total)
        centre, below, above = effect_margins(evidence, catch, spoil, self.level)
        if self.pool.binary:  # a class with no answer at all may hold any errors
            up, down = self.exposure.range[:, None] * (rows.count == 0)
            below, above = below + down.sum(-1), above + up.sum(-1)
        if self.population:
            extra = z_score(self.level) * np.sqrt(fit.population_variance())
            below, above = np.hypot(below, extra), np.hypot(above, extra)
        return Measurement(
            self._in_range(fit.intervals(centre - used, below, above)),
            catch,
            spoil,
            np.any(audits.borrows()[:, present], axis=1),
            np.all(apart[:, present], axis=1),
        )

    def _binary(self, rows: "_Rows", q: Array, s: Array, gap: Array) -> "_Changes":
        """Count changes around a model of them: the spoil rate plus a tuned multiple of the error."""
        sample, pool, pilot = rows.sample, self.pool, self.solver.pilot
        trial, item, inverse = sample.trial, sample.item, 1 / sample.probability
        base, error = pool.prelabel[item], pool.error[item]
        changed = sample.answer != base
        excess = changed - rows.each(s)

        weight = pilot.effect[item] * np.where(pilot.upward[item], inverse, -inverse)
        control = weight * error
        slope = ratio(rows.covariance(weight * excess, control), rows.covariance(control, control))
        slope = np.clip(slope, 0, MAX_SLOPE * gap) * (rows.count > 2)
        surprise = (excess - rows.each(slope) * error) * inverse

        flips = np.stack([np.zeros(rows.shape), slope / gap], axis=-1)
        factor = surprise / rows.each(gap)
        fit = self.solver.fit(Correction(sample.trials, trial, item, base, 1 - base, factor, flips=flips))
        shift = fit.shift(trial, item, base, 1 - base)
        reach, expected = np.moveaxis(fit.flip_totals(), -1, 0)

        squares = rows.sum(shift**2 * inverse)
        wrong = np.clip(ratio(rows.sum(shift**2 * inverse * excess), squares * gap), 0, 1)
        noise = squares * (wrong * q * (1 - q) + (1 - wrong) * s * (1 - s))
        model = s * reach + slope * expected
        return _Changes(fit, shift * changed * inverse, shift * surprise, noise, model, reach)

    def _numeric(self, rows: "_Rows", q: Array, gap: Array, audits: Audits) -> "_Changes":
        sample = rows.sample
        trial, item, inverse = sample.trial, sample.item, 1 / sample.probability
        base = self.pool.prelabel[item]
        factor = inverse / rows.each(gap)
        fit = self.solver.fit(Correction(sample.trials, trial, item, base, sample.answer, factor))
        shift = fit.shift(trial, item, base, sample.answer)
        # The share of a change's square that is chance: 1 - q if errors are fixed whole or missed,
        # and more if answers also scatter around the truth.
        scatter = 0.0 if audits.scatter is None else audits.scatter
        chance = np.maximum(1 - q, ratio(scatter * rows.count, rows.sum((sample.answer - base) ** 2)))
        noise, none = rows.sum(shift**2 * inverse) * np.clip(chance, 0, 1), np.zeros(rows.shape)
        return _Changes(fit, shift * inverse, shift * inverse, noise, none, none)

    def _evidence(self, rows: "_Rows", audits: Audits, q: Array, found: "_Changes", total: Array) -> Evidence:
        care = cautious(np.clip(q, 0, 1), audits.sentinels.sum(-1, keepdims=True))
        size = self.exposure.event_size(self.inverse, care)
        unit = self.solver.pilot.unit
        if unit and audits.size is not None:  # sentinels show how large an error really is
            size = size * np.where(audits.size > 0, audits.size / unit, 1.0)
        parts = np.maximum(found.change, 0), np.maximum(-found.change, 0)
        unsure = 1 - rows.sample.probability * rows.each(care)
        high, low = self.exposure.range[:, None]
        return Evidence(
            total=total,
            variance=rows.variance(found.residual) + found.noise,
            events=np.stack([rows.sum(part) for part in parts]),
            event_variance=np.stack([rows.sum(part**2 * unsure) for part in parts]),
            event_size=size,
            reach=found.reach,
            low=np.minimum(-low, found.reach),
            high=np.maximum(high, found.reach),
        )

    def _in_range(self, found: Intervals) -> Intervals:
        """Clip to the estimand's range, which is also the interval where no estimate exists."""
        least, most = self.solver.estimand.bounds(self.pool)
        return Intervals(
            np.clip(found.estimate, least, most),
            np.clip(np.where(np.isnan(found.lower), least, found.lower), least, most),
            np.clip(np.where(np.isnan(found.upper), most, found.upper), least, most),
        )


def cautious(catch_rate: Array, sentinels: Array) -> Array:
    """The catch rate after one more, missed, sentinel: never exactly 1."""
    return catch_rate * sentinels / (sentinels + 1)


@dataclass(frozen=True)
class _Changes:
    """Inverse-weighted effects by row: of each `change`, and what the control variate leaves of it.

    The rest is by trial and class: the variance from the annotators' own chance, the control
    variate's total over the pool, and the effect of flipping every pre-label.
    """

    fit: Fit
    change: Array
    residual: Array
    noise: Array
    model: Array
    reach: Array


class _Rows:
    """Sums over a sample's rows, by trial and pre-label class."""

    def __init__(self, sample: Sample, group: Array, classes: int, fixed_size: bool) -> None:
        self.sample, self.fixed_size = sample, fixed_size
        self.shape = (sample.trials, classes)
        self.slot = sample.trial * classes + group
        self.unsampled = 1 - sample.probability
        self.count = self.sum(None)

    def sum(self, values: Array | None) -> Array:
        return totals(self.slot, values, self.shape[0] * self.shape[1]).reshape(self.shape)

    def each(self, table: Array) -> Array:
        return table.ravel()[self.slot]

    def covariance(self, left: Array, right: Array) -> Array:
        """Of two inverse-weighted totals; Hajek's approximation for a fixed size."""
        result = self.sum(self.unsampled * left * right)
        if self.fixed_size:
            product = self.sum(self.unsampled * left) * self.sum(self.unsampled * right)
            result -= ratio(product, self.sum(self.unsampled)) * (self.count > 2)
        return result

    def variance(self, values: Array) -> Array:
        lost = np.maximum(self.count, 3) / np.maximum(self.count - 2, 1)  # two fitted terms
        return np.maximum(self.covariance(values, values), 0) * np.where(self.count > 2, lost, 1)
