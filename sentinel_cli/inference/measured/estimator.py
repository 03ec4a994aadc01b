"""What is the estimate when nobody knows how good the annotators are?

Audits measure the catch rate q and the spoil rate s in each group of items. Real tasks
give T, the effect of the changes that people make (`changes`). The effect of the AI's
errors, D, then solves T = s R + (q - s) D (`margins`). See docs/method.md.

The trap is that audits must stand for real tasks: if people treat the two differently,
the estimate is biased and nothing here can tell.

This extends Theorem 5.6 of Yin, Su and Li, "Overcoming the Incentive Collapse
Paradox", ICML 2026, which takes the catch rate as known and the spoil rate as 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals, z_score
from sentinel_cli.inference.measured.changes import ChangeCounter, Changes, FlipCounter, ShiftCounter, WorkingRates
from sentinel_cli.inference.measured.grouped import GroupedSample
from sentinel_cli.inference.measured.margins import Evidence, error_effect, told_apart
from sentinel_cli.inference.measured.rates import MIN_PER_CLASS, Audits, Rate, cautious
from sentinel_cli.inference.pool import Intervals, Sample
from sentinel_cli.inference.solver import Solver

SAFE_GAP = 0.5  # where to linearise when catch minus spoil may be 0; the interval does not use it


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """Intervals, with the rates behind them.

    Attributes:
        intervals: One estimate and interval a trial.
        catch: The catch rate, as [trial, group].
        spoil: The spoil rate, as [trial, group].
        borrowed: By trial: whether some group had too few audits for a rate of its own.
        told_apart: By trial: whether every group's catch rate is clearly above its spoil rate.
    """

    intervals: Intervals
    catch: Rate
    spoil: Rate
    borrowed: Array
    told_apart: Array

    def warnings(self, solver: Solver) -> list[str]:
        """What a reader of the first trial's interval must know."""
        messages = []
        if np.isnan(self.intervals.estimate[0]):
            messages.append(
                f"There is no estimate: {solver.why_no_fit()}. The interval is the whole range; more answers may help."
            )
        if not self.told_apart[0]:
            messages.append(
                "The audits cannot tell the catch rate from the spoil rate: people may change right pre-labels as "
                "often as wrong ones, or too few audits are answered. The interval is wide to allow for that, and "
                "the estimate itself says little."
            )
        if self.borrowed[0] and solver.pool.strata > 1:
            messages.append(
                f"A pre-label class has fewer than {MIN_PER_CLASS} audits of a kind in some group or confidence "
                "band, so its rate there is taken from all audits together. The interval assumes that people "
                "treat those items like the rest."
            )
        elif self.borrowed[0]:
            messages.append(
                f"One pre-label class has fewer than {MIN_PER_CLASS} audits of a kind, so its rate is taken from "
                "both classes together. The interval assumes that people treat the two alike."
            )
        return messages


class MeasuredEstimator:
    """Estimates for samples drawn with these inclusion `probabilities`.

    `fixed_size` says that each group's number of tasks was fixed in advance,
    which lowers the variance.

    >>> from sentinel_cli.inference.estimands.losses import Mean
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
        self.counter: ChangeCounter = self.pool.labels.pick(classes=FlipCounter, numbers=ShiftCounter)(solver)
        self.exposure = self.counter.exposure
        self._inverse_squares = self.exposure.inverse_squares(probabilities)[:, None]

    def __call__(self, sample: Sample, audits: Audits, sent: Array | None = None) -> Measurement:
        """If tasks may lack an answer, `sent` is the number of real tasks sent in each group."""
        catch, spoil = audits.rates(self.level)
        q, s, apart = catch.value, spoil.value, told_apart(catch, spoil)
        rates = WorkingRates(catch=q, spoil=s, gap=np.where(apart, q - s, np.maximum(q - s, SAFE_GAP)))

        group = self.pool.group[sample.item]
        inverse_squares = self._inverse_squares
        if sent is not None:
            answered = self._answered_share(sample, group, sent)
            sample = replace(sample, probability=sample.probability * answered[sample.trial, group])
            inverse_squares = inverse_squares / answered
        rows = GroupedSample(sample, group=group, groups=self.pool.classes, fixed_size=self.fixed_size)
        changes = self.counter.count(rows, rates, audits)
        evidence = self._evidence(rows, changes, audits, catch_rate=q, inverse_squares=inverse_squares)
        effect = error_effect(evidence, catch, spoil, self.level)

        up, down = self.counter.unanswered_range(rows)
        below, above = effect.below + down, effect.above + up
        if self.population:
            census_margin = z_score(self.level) * np.sqrt(changes.fit.population_variance())
            below, above = np.hypot(below, census_margin), np.hypot(above, census_margin)

        # The fit already holds D as the working gap gives it, so only the difference is added.
        in_fit = ((changes.total - s * changes.flip_effect) / rates.gap).sum(-1)
        intervals = changes.fit.intervals(effect.estimate - in_fit, below, above)
        present = self.exposure.present
        return Measurement(
            intervals=self._in_range(intervals),
            catch=catch,
            spoil=spoil,
            borrowed=np.any(audits.borrows()[:, present], axis=1),
            told_apart=np.all(apart[:, present], axis=1),
        )

    def _answered_share(self, sample: Sample, group: Array, sent: Array) -> Array:
        """As [trial, group], and 1 where nothing is answered. Answers are taken as missing at random in a group."""
        groups = self.pool.classes
        answered = totals(sample.trial * groups + group, None, sample.trials * groups).reshape(-1, groups)
        return np.where(answered > 0, ratio(answered, sent), 1.0)

    def _evidence(
        self, rows: GroupedSample, changes: Changes, audits: Audits, *, catch_rate: Array, inverse_squares: Array
    ) -> Evidence:
        """With x a row's effect over pi, the events of one direction are sum(x), with variance sum(x^2 (1 - pi q))."""
        catch_rate = cautious(np.clip(catch_rate, 0, 1), audits.sentinels)
        directions = np.maximum(changes.row_effects, 0), np.maximum(-changes.row_effects, 0)
        chance_unseen = 1 - rows.sample.probability * rows.by_row(catch_rate)
        most_up, most_down = self.exposure.range[:, None]
        return Evidence(
            total=changes.total,
            variance=changes.variance,
            events=np.stack([rows.sum(effects) for effects in directions]),
            event_variance=np.stack([rows.sum(effects**2 * chance_unseen) for effects in directions]),
            event_size=self._event_size(audits, catch_rate, inverse_squares),
            flip_effect=changes.flip_effect,
            low=np.minimum(-most_down, changes.flip_effect),
            high=np.maximum(most_up, changes.flip_effect),
        )

    def _event_size(self, audits: Audits, catch_rate: Array, inverse_squares: Array) -> Array:
        """The pilot's size of an unseen change, rescaled if sentinels show how large errors really are."""
        size = self.exposure.event_size(inverse_squares, catch_rate)
        assumed_error = self.solver.pilot.error_size
        if not assumed_error or audits.amounts is None:
            return size
        shown_error = audits.amounts.error_size
        return size * np.where(shown_error > 0, shown_error / assumed_error, 1.0)

    def _in_range(self, intervals: Intervals) -> Intervals:
        """Clip to the estimand's range, which is also the interval where no estimate exists."""
        least, most = self.solver.estimand.bounds(self.pool)
        return Intervals(
            estimate=np.clip(intervals.estimate, least, most),
            lower=np.clip(np.where(np.isnan(intervals.lower), least, intervals.lower), least, most),
            upper=np.clip(np.where(np.isnan(intervals.upper), most, intervals.upper), least, most),
        )
