"""What do all the rounds together say about the estimand?

The formula in `rounds` gives each item a signed mixture of labels whose loss is, on
average, that of the truth. The estimate minimises the weighted sum of those losses. So it
serves every estimand, and `variance` needs only each label's first-order effect.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, place_among, ratio
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.cannot_tell import among_the_rest, extremes
from sentinel_cli.inference.reviewed.census import Census
from sentinel_cli.inference.reviewed.looks import hidden_blow_up
from sentinel_cli.inference.reviewed.mixture import Beliefs, Kinds, Mixture, Move, correction, effect, kinds_of
from sentinel_cli.inference.reviewed.model import Belief, Items, Model
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.variance import margin, trusted_skew
from sentinel_cli.inference.solver import Correction, Fit, Solver

# A sandwich variance needs many items, or clusters. Under these counts a slice gets no interval, or a wider one.
LEAST_UNITS, FEW_UNITS = 5, 50
UNSEEN_IF_STOPPED = 1.5


@dataclass(frozen=True)
class Spread:
    """An estimate's uncertainty, in the units of its fit.

    Attributes:
        variance: Its second cumulant.
        third: Its third.
        unseen: The effect of one error that nobody has seen, downwards and upwards.
        labels: The number of expert labels behind it, or more if a part of the variance is known better.
        third_variance: The variance with which `third` is known.
        centre: How far the estimate lies from the fit's value.
        stops_early: Whether the sample grew until its interval was narrow enough.
    """

    variance: float
    third: float
    unseen: tuple[float, float]
    labels: float
    third_variance: float = 0.0
    centre: float = 0.0
    stops_early: bool = False

    def margins(self, level: float) -> tuple[Array, Array]:
        """Below and above.

        A sample that stops at a width stops sooner if it has found few errors. That biases it by about third / variance
        (Woodroofe, "Estimation after sequential testing", Biometrika, 1992), so the long side is made longer by as
        much. Its variance is too low for the same reason, so it allows for a larger unseen error.
        """
        ends, stretch = [], UNSEEN_IF_STOPPED if self.stops_early else 1.0
        for third, unseen in zip((-self.third, self.third), self.unseen, strict=True):
            end = margin(self.variance, trusted_skew(third, self.third_variance), unseen * stretch, level, self.labels)
            ends.append(np.array([end + self.stops_early * ratio(max(third, 0.0), self.variance)]))
        return ends[0], ends[1]


class ReviewedEstimator:
    """Estimates on one pool."""

    def __init__(self, solver: Solver, items: Items, level: float, population: bool, stops_early: bool = False) -> None:
        self.solver, self.items, self.pool = solver, items, solver.pool
        self.level, self.population, self.stops_early = level, population, stops_early

    @cached_property
    def kinds(self) -> Kinds:
        return kinds_of(self.solver, self.items)

    @cached_property
    def census(self) -> Census:
        return Census(self.solver, self.kinds)

    def __call__(self, rounds: Sequence[Round], truth: Array) -> Intervals:
        """Of several results, the widest. `truth` has each item's expert or gold label, or NaN."""
        return widest(self.each(rounds, truth) or [self.in_range(Intervals.without_ends(np.nan))])

    def each(self, rounds: Sequence[Round], truth: Array) -> list[Intervals]:
        """Every result; none before the first label."""
        rounds = usable(rounds, truth)
        return [self.interval(fit, spread) for fit, spread in self.measure(rounds, truth)] if rounds else []

    def interval(self, fit: Fit, spread: Spread, centre: float = 0.0) -> Intervals:
        intervals = fit.intervals(centre + spread.centre, *spread.margins(self.level))
        if self.population and self.census.units < LEAST_UNITS:
            intervals = Intervals.without_ends(intervals.estimate[0])
        return self.in_range(intervals)

    def measure(self, rounds: Sequence[Round], truth: Array) -> list[tuple[Fit, Spread]]:
        """Each result's fit and its uncertainty, among the items that can be told. The rounds are `usable` ones."""
        mixture = self.mixture(rounds, truth)
        return [
            (fit, self._spread(fit, mixture)) for fit in among_the_rest(self.solver, self.kinds, self._loss(mixture))
        ]

    def bounds(self, rounds: Sequence[Round], truth: Array) -> list[tuple[float, float]] | None:
        """For each result, an interval that holds for all items, whatever the truth of those that cannot be told."""
        mixture = self.mixture(rounds, truth)
        if (pairs := extremes(self.solver, self._loss(mixture))) is None:
            return None
        ends = ([self.interval(fit, self._spread(fit, mixture)) for fit in pair] for pair in pairs)
        return [(float(low.lower[0]), float(high.upper[0])) for low, high in ends]

    def with_untold(self, rounds: Sequence[Round], truth: Array) -> Intervals:
        """For an estimand that knows what to do with `CANNOT_TELL`."""
        mixture = self.mixture(rounds, truth)
        fit = self.solver.fit(self._loss(mixture))
        return self.interval(fit, self._spread(fit, mixture))

    def _loss(self, mixture: Mixture) -> Correction:
        return correction(self.pool, [*mixture.pool_moves(self.kinds.copies), *mixture.row_moves])

    def mixture(self, rounds: Sequence[Round], truth: Array) -> Mixture:
        own = [one.within(self.items, self.solver.rows) for one in rounds]
        return Mixture.of(self.items, self.kinds.item, own, truth)

    def exact(self, truth: Array) -> list[Intervals] | None:
        """Every result, if it is about these very items and all of them have a true label."""
        rows = np.arange(self.pool.size) if self.solver.rows is None else self.solver.rows
        rows = rows[rows < self.pool.size]
        if self.population or not np.isfinite(truth[rows]).all():
            return None
        fits = self.solver.fits(correction(self.pool, [Move(rows, self.items.known(rows, truth), 1.0)]))
        return [self.in_range(Intervals.exactly(round(fit.value, 14))) for fit in fits]

    def depends_on(self, unseen: Array, fit: Fit) -> bool:
        """Whether the truth of any item in this mask could move the result."""
        kinds, pool = self.kinds, self.pool
        item = kinds.item[np.unique(kinds.of[unseen if self.solver.rows is None else unseen[self.solver.rows]])]
        shifts = fit.shifts(item, pool.labels.possible_errors(pool.prelabel[item], pool.error[item]))
        return bool(np.any(np.abs(shifts) > 1e-9 * pool.weights[item, None]))

    def guesses(self, model: Model) -> list[float]:
        """Each result under m0 alone, before any true label."""
        move = Move(self.kinds.item, model.before(self.items, self.kinds.item), self.kinds.copies)
        return [fit.value for fit in self.solver.fits(correction(self.pool, [move]))]

    def labels_in(self, rounds: Sequence[Round]) -> int:
        """The true labels that these rounds hold of the items that matter."""
        if self.solver.rows is None:
            return sum(len(one.reviewed) for one in rounds)
        labelled = np.concatenate([one.item[one.reviewed] for one in rounds] or [np.empty(0, int)])
        return int(place_among(self.solver.rows, labelled)[0].sum())

    def _spread(self, fit: Fit, mixture: Mixture) -> Spread:
        variance = third = third_variance = centre = outside_share = outside_spread = 0.0
        for one, on_pool in zip(mixture.beliefs, mixture.on_pool, strict=True):
            item, reviewed = one.round.item, one.round.reviewed
            m0, m1 = (effect(fit, item, belief) for belief in (one.before, one.after))
            d, e = m1 - m0, effect(fit, item[reviewed], one.truth) - m1[reviewed]
            if one.round.can_be_tuned(self.items):
                guessed = float(self._guessed_scores(fit, self.kinds.item, on_pool) @ self.kinds.copies)
                known = one.round.known
                guessed -= self._guessed_scores(fit, known, one.round.on_pool(self.items, known)).sum()
                d, shift = one.round.tuned(d, e, self._guessed_scores(fit, item, one.before), guessed)
                centre += one.share * shift
            cumulants = one.round.cumulants(d, e)
            variance += one.share**2 * cumulants.variance
            third += one.share**3 * cumulants.third
            third_variance += one.share**6 * cumulants.third_variance
            if one.round.sample.outside:
                outside_share += one.share
                outside_spread += one.share * cumulants.variance * len(item) / self.pool.size
        # Outside gold measures the errors of the pool's source. The pool's own differ from those by a variance of
        # s^2 / N, which counts for the pool target, and is already in the census variance for the population.
        variance += outside_spread * outside_share + mixture.looks_variance(fit)
        from_sample = variance
        if self.population:
            variance += max(self.census.variance(fit, mixture) - 2 * outside_spread, 0.0)
        counted = max(sum(one.round.independent_labels(self.solver.rows) for one in mixture.beliefs), 1)
        labels = counted * variance / from_sample if from_sample > 0 else np.inf
        return Spread(
            variance, third, self._unseen(fit, mixture.beliefs), labels, third_variance, centre, self.stops_early
        )

    def _guessed_scores(self, fit: Fit, item: Array, belief: Belief) -> Array:
        return fit.score(0, item, self.pool.prelabel[item]) + effect(fit, item, belief)

    def in_range(self, intervals: Intervals) -> Intervals:
        """Clip to the estimand's range, which is also the interval where there is no estimate."""
        least, most = self.solver.estimand.bounds(self.pool)
        lower, upper = intervals.lower, intervals.upper
        ends = np.where(np.isnan(lower), least, lower), np.where(np.isnan(upper), most, upper)
        return Intervals(intervals.estimate, *ends).clipped(least, most)

    def _unseen(self, fit: Fit, beliefs: list[Beliefs]) -> tuple[float, float]:
        """What one more error would add, downwards and upwards, if every annotator had accepted it.

        On an item where it has effect x, in a round with share w and chance q, it adds w x (1 / q - 1).
        That is averaged over rounds by w, and over items by x: the model is not asked where errors hide.
        A small slice may also lack an error that its population has, which adds x.
        """
        kinds = self.kinds
        if (values := self.solver.values) is None:
            shifts = fit.shifts(kinds.item, beliefs[-1].round.model.surprises(self.items, kinds.item))
        else:
            shifts = fit.shifts(kinds.item, np.broadcast_to(values, (len(kinds.item), len(values))))
        hidden = hidden_blow_up([one.round for one in beliefs], self.pool.prelabel)
        blow_up = sum(
            one.share**2 * (factor / np.clip(one.round.least_chance, 1e-12, 1) - 1)
            for one, factor in zip(beliefs, hidden, strict=True)
        )
        small = self.population and self.census.units < FEW_UNITS
        by_kind = np.asarray(blow_up + small)[self.items.strata.stratum[kinds.item]] * kinds.squares
        down, up = (
            float(ratio(by_kind @ x**2, kinds.copies @ x))
            for x in (np.maximum(-shifts.min(1), 0), np.maximum(shifts.max(1), 0))
        )
        return down, up


def usable(rounds: Sequence[Round], truth: Array) -> list[Round]:
    """The rounds that have expert labels. After a census only that one has weight; the others bring their looks."""
    labelled = [one for one in (one.with_reviews(truth) for one in rounds) if len(one.reviewed)]
    for one in reversed(labelled):
        if one.is_census:
            return [*(replace(old, weight=0.0) for old in labelled if old.looks is not None and old is not one), one]
    return labelled


def widest(results: list[Intervals]) -> Intervals:
    return max(results, key=lambda one: one.width) if len(results) > 1 else results[0]
