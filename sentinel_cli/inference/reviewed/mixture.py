"""What signed mixture of labels do the rounds give each item?

This writes out the formula in `rounds` as a list of moves away from the pre-labels. It
does not depend on the estimand, so one sample answers any question.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sentinel_cli.arrays import Array, Real, place_among, ratio, totals
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.looks import Settling
from sentinel_cli.inference.reviewed.model import Belief, Items
from sentinel_cli.inference.reviewed.rounds import Round, model_type
from sentinel_cli.inference.solver import Correction, Fit, Solver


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
        of: Each item's set; in a slice, that of each of its rows.
    """

    item: Array
    copies: Array
    squares: Array
    of: Array


def kinds_of(solver: Solver, items: Items) -> Kinds:
    pool, rows = solver.pool, slice(None) if solver.rows is None else solver.rows
    item, kind = pool.alike(
        [items.strata.stratum * items.strata.cells + items.strata.cell, *model_type(pool).inputs(pool)], rows
    )
    relative = pool.shares[rows] / pool.weights[item][kind]
    return Kinds(item, totals(kind, relative, len(item)), totals(kind, relative**2, len(item)), kind)


class Beliefs(NamedTuple):
    """One round, with its share of the weight, m0 and m1 of its rows, and the truth of those reviewed."""

    round: Round
    share: float
    before: Belief
    after: Belief
    truth: Belief


@dataclass(frozen=True)
class Mixture:
    """All rounds together.

    Attributes:
        item: The items that stand for the pool in the first term of the formula.
        on_pool: For each round, their m0.
        row_moves: The other terms, and the truth in place of m0 for items known beforehand.
        settling: What second looks add, if there are any.
    """

    beliefs: list[Beliefs]
    item: Array
    on_pool: list[Belief]
    row_moves: list[Move]
    settling: Settling | None

    @classmethod
    def of(cls, items: Items, item: Array, rounds: Sequence[Round], truth: Array) -> Self:
        total, settling = sum(one.weight for one in rounds), Settling.of(rounds, items.pool.labels)
        items = replace(items, mixed=(*items.mixed, settling.truth)) if settling else items
        beliefs = [_beliefs(items, one, one.weight / total, truth) for one in rounds]
        on_pool = [one.on_pool(items, item) for one in rounds]
        moves = [move for one in beliefs for move in _row_moves(items, one, truth)]
        return cls(beliefs, item, on_pool, moves, settling)

    def pool_moves(self, times: Real) -> list[Move]:
        return [Move(self.item, m0, one.share * times) for m0, one in zip(self.on_pool, self.beliefs, strict=True)]

    def looks_variance(self, fit: Fit) -> float:
        """The part of the variance from second looks that the rounds' own formula leaves out.

        An item's z counts W times in all: w / q in its round, whose share is w, and w in each later one. That brings
        W^2 var(z). The round's formula, applied to z, has (1 - q) (w / q)^2 var(z) of it, as in any two-stage sample.
        """
        if self.settling is None:
            return 0.0
        item = self.settling.truth.item
        times, counted = np.zeros((2, len(item)))
        for one in self.beliefs:
            q = one.round.review_chances
            inside, place = place_among(item, one.round.item[one.round.reviewed])
            times[place] += one.share / q[inside]
            counted[place] += (1 - q[inside]) * (one.share / q[inside]) ** 2
            times[place_among(item, one.round.known)[1]] += one.share
        noise = sum(effect(fit, item, part) ** 2 for part in self.settling.noise)
        return float((self.settling.bessel * times**2 - counted) @ noise)


def _beliefs(items: Items, round_: Round, share: float, truth: Array) -> Beliefs:
    return Beliefs(round_, share, *round_.guesses(items), items.known(round_.item[round_.reviewed], truth))


def _row_moves(items: Items, one: Beliefs, truth: Array) -> list[Move]:
    round_, reviewed = one.round, one.round.reviewed
    reviews = round_.sample.phases[1]
    over_pi = ratio(one.share, round_.chances)
    over_both = over_pi[reviewed] / reviews.chances[reviewed]
    on_m1 = over_pi.copy()
    on_m1[reviewed] -= over_both
    return [
        Move(round_.item, one.before, -over_pi),
        Move(round_.item, one.after, on_m1),
        Move(round_.item[reviewed], one.truth, over_both),
        Move(round_.known, items.known(round_.known, truth), one.share),
        Move(round_.known, round_.model.before(items, round_.known), -one.share),
    ]


def correction(pool: Pool, moves: list[Move]) -> Correction:
    item = np.concatenate([np.repeat(move.item, move.belief.to.shape[1]) for move in moves])
    return Correction(
        trials=1,
        trial=np.zeros(len(item), int),
        item=item,
        base=pool.prelabel[item],
        answer=np.concatenate([move.belief.to.ravel() for move in moves]),
        factor=np.concatenate([(move.belief.mass.T * move.times).T.ravel() for move in moves]),
    )


def effect(fit: Fit, item: Array, belief: Belief) -> Array:
    """How far the estimate moves, on average, if the items follow the belief rather than the pre-label."""
    moved = fit.shifts(item, belief.to) * belief.mass
    return moved[:, 0] if moved.shape[1] == 1 else moved.sum(1)


def item_scores(fit: Fit, kinds: Kinds, mixture: Mixture, rows: Array) -> Array:
    """An unbiased estimate of the true score of each of the `rows` that `kinds` divides."""
    pool = fit.pool
    by_kind = fit.score(0, kinds.item, pool.prelabel[kinds.item])
    by_kind = by_kind + sum(move.times * effect(fit, move.item, move.belief) for move in mixture.pool_moves(1.0))
    scores = (by_kind / pool.weights[kinds.item])[kinds.of] * pool.shares[rows]
    for item, belief, times in mixture.row_moves:
        inside, place = place_among(rows, item)
        np.add.at(scores, place, (times * effect(fit, item, belief))[inside])
    return scores
