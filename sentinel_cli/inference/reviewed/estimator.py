"""What do all the rounds together say about the estimand?

The formula in `rounds` gives each item a signed mixture of labels whose loss is, on
average, that of the truth. The estimate minimises the weighted sum of those losses. So it
serves every estimand, and `variance` needs only each label's first-order effect.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real, ratio, totals
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.model import Belief, Items, Model
from sentinel_cli.inference.reviewed.rounds import Round, model_type
from sentinel_cli.inference.reviewed.variance import margin, round_cumulants, trusted_skew
from sentinel_cli.inference.solver import Correction, Fit, Solver

# A gold item from outside the pool joins it with this share of an item's weight, and is drawn with this
# share of an item's chance. The two cancel: it informs the estimate, and is no part of what is estimated.
OUTSIDE = 1e-12


class Move(NamedTuple):
    """Adds `times` a belief's loss, less the pre-label's, for each of these items."""

    item: Array
    belief: Belief
    times: Real


class Kinds(NamedTuple):
    """The pool as sets of items that differ only in weight, so that sums over it are short.

    Attributes:
        item: One item of each set.
        copies: The set's weight over that item's.
        squares: The same for squared weights.
    """

    item: Array
    copies: Array
    squares: Array


@dataclass(frozen=True)
class Spread:
    """An estimate's uncertainty, in the units of its fit.

    Attributes:
        variance: Its second cumulant.
        third: Its third.
        unseen: The effect of one error that nobody has seen, downwards and upwards.
        labels: The number of expert labels behind it, or more if a part of the variance is known better.
        third_variance: The variance with which `third` is known.
    """

    variance: float
    third: float
    unseen: tuple[float, float]
    labels: float
    third_variance: float = 0.0

    def margins(self, level: float) -> tuple[Array, Array]:
        """Below and above."""
        below = margin(
            self.variance, trusted_skew(-self.third, self.third_variance), self.unseen[0], level, self.labels
        )
        above = margin(self.variance, trusted_skew(self.third, self.third_variance), self.unseen[1], level, self.labels)
        return np.array([below]), np.array([above])


class _Beliefs(NamedTuple):
    """One round, with its share of the weight, m0 and m1 of its rows, and the truth of those reviewed."""

    round: Round
    share: float
    before: Belief
    after: Belief
    truth: Belief


class ReviewedEstimator:
    """Estimates on one pool. Its first `size` items are the pool proper; any others are gold from outside."""

    def __init__(self, solver: Solver, items: Items, level: float, population: bool, size: int | None = None) -> None:
        self.solver, self.items, self.pool = solver, items, solver.pool
        self.level, self.population = level, population
        self.size = len(self.pool) if size is None else size
        self.kinds = _kinds(items)

    def __call__(self, rounds: Sequence[Round], truth: Array) -> Intervals:
        """`truth` has an entry for each item: the expert's or the gold label, or NaN."""
        rounds = usable(rounds, truth)
        if not rounds:
            return self.in_range(Intervals(*np.full((3, 1), np.nan)))
        fit, spread = self.measure(rounds, truth)
        return self.in_range(fit.intervals(0.0, *spread.margins(self.level)))

    def measure(self, rounds: Sequence[Round], truth: Array) -> tuple[Fit, Spread]:
        """The fit and its uncertainty, from rounds that are `usable`."""
        total = sum(one.weight for one in rounds)
        beliefs = [self._beliefs(one, one.weight / total, truth) for one in rounds]
        on_pool = [(one.round.model.before(self.items, self.kinds.item), one.share) for one in beliefs]
        on_rows = [move for one in beliefs for move in self._row_moves(one, truth)]
        fit = self.solver.fit(self._correction([*self._pool_moves(on_pool, self.kinds.copies), *on_rows]))

        variance = third = third_variance = outside_share = outside_spread = 0.0
        for one in beliefs:
            item, reviewed = one.round.item, one.round.reviewed
            m0, m1 = (self._effect(fit, item, belief) for belief in (one.before, one.after))
            d, e = m1 - m0, self._effect(fit, item[reviewed], one.truth) - m1[reviewed]
            cumulants = round_cumulants(one.round, d, e)
            variance += one.share**2 * cumulants.variance
            third += one.share**3 * cumulants.third
            third_variance += one.share**6 * cumulants.third_variance
            if item[0] >= self.size:
                outside_share += one.share
                outside_spread += one.share * cumulants.variance * len(item) / self.size
        # Outside gold measures the errors of the pool's source. The pool's own differ from those by a variance of
        # s^2 / N, which counts for the pool target, and is already in the census variance for the population.
        variance += outside_spread * outside_share
        from_sample = variance
        if self.population:
            variance += max(self._census_variance(fit, on_pool, on_rows) - 2 * outside_spread, 0.0)
        labels = sum(len(one.reviewed) for one in rounds) * variance / from_sample if from_sample > 0 else np.inf
        return fit, Spread(variance, third, self._unseen(fit, beliefs), labels, third_variance)

    def guess(self, model: Model) -> float:
        """The estimand under m0 alone, before any true label."""
        moves = self._pool_moves([(model.before(self.items, self.kinds.item), 1.0)], self.kinds.copies)
        none = np.zeros(1)
        return float(self.solver.fit(self._correction(moves)).intervals(0.0, none, none).estimate[0])

    def in_range(self, intervals: Intervals) -> Intervals:
        """Clip to the estimand's range, which is also the interval where there is no estimate."""
        least, most = self.solver.estimand.bounds(self.pool)
        lower, upper = intervals.lower, intervals.upper
        ends = np.where(np.isnan(lower), least, lower), np.where(np.isnan(upper), most, upper)
        return Intervals(*np.clip([intervals.estimate, *ends], least, most))

    def _beliefs(self, round_: Round, share: float, truth: Array) -> _Beliefs:
        before = round_.model.before(self.items, round_.item)
        after = round_.model.after(self.items, round_.item, round_.answers, round_.pattern)
        return _Beliefs(round_, share, before, after, _certain(truth[round_.item[round_.reviewed]]))

    def _pool_moves(self, beliefs: list[tuple[Belief, float]], times: Array) -> list[Move]:
        """The first term of the formula: m0 for every item."""
        return [Move(self.kinds.item, belief, share * times) for belief, share in beliefs]

    def _row_moves(self, one: _Beliefs, truth: Array) -> list[Move]:
        """The other terms, and the truth in place of m0 for items known beforehand."""
        round_, reviewed = one.round, one.round.reviewed
        over_pi = ratio(one.share, round_.checks.chance)[round_.checks.group]
        over_both = over_pi[reviewed] / round_.reviews.chance[round_.reviews.group[reviewed]]
        on_m1 = over_pi.copy()
        on_m1[reviewed] -= over_both
        return [
            Move(round_.item, one.before, -over_pi),
            Move(round_.item, one.after, on_m1),
            Move(round_.item[reviewed], one.truth, over_both),
            Move(round_.known, _certain(truth[round_.known]), one.share),
            Move(round_.known, round_.model.before(self.items, round_.known), -one.share),
        ]

    def _correction(self, moves: list[Move]) -> Correction:
        item = np.concatenate([np.repeat(move.item, move.belief.to.shape[1]) for move in moves])
        return Correction(
            trials=1,
            trial=np.zeros(len(item), int),
            item=item,
            base=self.pool.prelabel[item],
            answer=np.concatenate([move.belief.to.ravel() for move in moves]),
            factor=np.concatenate([(move.belief.mass.T * move.times).T.ravel() for move in moves]),
        )

    def _shifts(self, fit: Fit, item: Array, to: Array) -> list[Array]:
        """For each column of `to`: how far the estimate moves if the items' labels go there."""
        prelabel = self.pool.prelabel[item]
        return [fit.shift(0, item, prelabel, column) for column in to.T]

    def _effect(self, fit: Fit, item: Array, belief: Belief) -> Array:
        """How far it moves, on average, if they follow the belief rather than the pre-label."""
        effect = np.zeros(len(item))
        for shift, mass in zip(self._shifts(fit, item, belief.to), belief.mass.T, strict=True):
            effect += shift * mass
        return effect

    def _census_variance(self, fit: Fit, on_pool: list[tuple[Belief, float]], on_rows: list[Move]) -> float:
        """The sandwich variance: sum(score^2) over the pool, estimated by the same formula as the loss."""
        kinds, prelabel = self.kinds, self.pool.prelabel
        total = kinds.squares @ fit.score(0, kinds.item, prelabel[kinds.item]) ** 2
        # A squared score holds the weight twice, and an outside item's chance cancels it only once.
        on_rows = [move._replace(times=move.times / self._inside(move)) for move in on_rows]
        for item, belief, times in [*self._pool_moves(on_pool, kinds.squares), *on_rows]:
            kept = fit.score(0, item, prelabel[item]) ** 2
            for to, mass in zip(belief.to.T, belief.mass.T, strict=True):
                total += np.sum(times * mass * (fit.score(0, item, to) ** 2 - kept))
        return float(total)

    def _inside(self, move: Move) -> Array:
        return np.where((move.item >= self.size) & (np.abs(move.times) > 1), OUTSIDE, 1.0)

    def _unseen(self, fit: Fit, beliefs: list[_Beliefs]) -> tuple[float, float]:
        """What one more error would add, downwards and upwards, if every annotator had accepted it.

        On an item where it has effect x, in a round with share w and chance q, it adds w x (1 / q - 1).
        That is averaged over rounds by w, and over items by x: the model is not asked where errors hide.
        """
        kinds = self.kinds
        shifts = np.array(self._shifts(fit, kinds.item, beliefs[-1].round.model.surprises(self.items, kinds.item)))
        blow_up = sum(one.share**2 * (1 / np.clip(one.round.least_chance, 1e-12, 1) - 1) for one in beliefs)
        by_kind = np.asarray(blow_up)[self.items.strata.stratum[kinds.item]] * kinds.squares
        down, up = (
            float(ratio(by_kind @ x**2, kinds.copies @ x))
            for x in (np.maximum(-shifts.min(0), 0), np.maximum(shifts.max(0), 0))
        )
        return down, up


def usable(rounds: Sequence[Round], truth: Array) -> list[Round]:
    """The rounds that have expert labels. After a census, that round alone: it is exact."""
    labelled = [one for one in (one.with_reviews(truth) for one in rounds) if len(one.reviewed)]
    return [one for one in labelled if one.is_census][-1:] or labelled


def _certain(labels: Array) -> Belief:
    return Belief(labels[:, None], np.ones((len(labels), 1)))


def _kinds(items: Items) -> Kinds:
    pool = items.pool
    columns = [items.strata.stratum, pool.prelabel, *model_type(pool).inputs(pool)]
    if pool.covariates is not None:
        columns += list(pool.covariates.T)
    mix = np.random.default_rng(0).uniform(1, 2, len(columns))
    key = sum(column * (factor / (np.abs(column).max() or 1.0)) for column, factor in zip(columns, mix, strict=True))
    _, item, kind = np.unique(key, return_index=True, return_inverse=True)
    relative = pool.weights / pool.weights[item][kind]
    return Kinds(item, totals(kind, relative, len(item)), totals(kind, relative**2, len(item)))
