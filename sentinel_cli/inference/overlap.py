"""How do the errors of two estimates go together, and what is the interval of their difference?

Two estimates err together if they rest on labels of the same items, or, for a population, if their pools share items
or clusters. Each estimate is a sum of terms, one an item, so the correlation is that of the terms, summed by the unit
that both know. Each estimate keeps its own interval, with its skew and its allowance for unseen errors, and the two are
combined by that correlation (the "method of variance estimates recovery": Zou and Donner, Statistics in Medicine,
2008).

The trap is two samples that only happen to meet in some items. Their terms agree there, yet they are independent. So
for a pool, the products count only as far as the samples overlap more than chance would have it.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from sentinel_cli.arrays import Array, totals
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.mixture import Mixture, effect, item_scores
from sentinel_cli.inference.solver import Fit

Interval = tuple[float, float, float]  # the estimate, and its two ends
POWER_Z = 0.84  # for four chances in five


class Terms(NamedTuple):
    """For the items that a result is about: each one's `term`, and the inverse of its chance if it was labelled."""

    item: Array
    term: Array
    weight: Array

    @classmethod
    def of(cls, estimator: ReviewedEstimator, fit: Fit, mixture: Mixture) -> Self:
        """For a pool, only labelled items have a term: their weighted error. For a population, each has its score."""
        pool, rows = estimator.pool, estimator.solver.rows
        rows = np.arange(len(pool)) if rows is None else rows
        term, weight = np.zeros((2, len(pool)))
        for one in mixture.beliefs:
            reviewed, over_chance = one.round.reviewed, one.share / one.round.review_chances
            item = one.round.item[reviewed]
            term[item] += over_chance * (
                effect(fit, item, one.truth) - effect(fit, one.round.item, one.after)[reviewed]
            )
            weight[item] += over_chance
        term, weight = term[rows], weight[rows]
        if estimator.population:
            term = item_scores(fit, estimator.kinds, mixture, rows)
        around = np.asarray(pool.shares[rows]) if estimator.population else weight
        return cls(rows, term - around * term.sum() / (around.sum() or 1.0), weight)


class Overlap(NamedTuple):
    """`shared` is near 1 for two results from the same labelled items, and near 0 for independent draws."""

    correlation: float = 0.0
    shared: float = 0.0

    @classmethod
    def of(cls, each: tuple[Terms, Terms], units: tuple[Array, Array], *, population: bool) -> Self:
        """`units` has, for each pool, its items' numbers among the units of both."""
        size = 1 + max(int(one.max()) for one in units)
        terms, weights, items = (
            [totals(unit[one.item], values(one), size) for one, unit in zip(each, units, strict=True)]
            for values in (lambda one: one.term, lambda one: one.weight, lambda one: np.ones(len(one.item)))
        )

        def beyond_chance(left: int, right: int) -> float:
            """1 - pi_a pi_b / pi_ab, on average. For one sample it is the finite population correction."""
            met = float(weights[left] @ weights[right])
            return max(1 - float(items[left] @ items[right]) / met, 0.0) if met else 0.0

        own = math.sqrt(beyond_chance(0, 0) * beyond_chance(1, 1))
        shared = min(beyond_chance(0, 1) / own, 1.0) if own else 0.0
        squares = [float(one @ one) for one in terms]
        if min(squares) <= 1e-24:
            return cls(0.0, shared)
        correlation = float(terms[0] @ terms[1]) / math.sqrt(squares[0] * squares[1]) * (1.0 if population else shared)
        # Two AIs may differ on items that the sample missed, so allow for one such error of each.
        errors = min(total**2 / float(np.sum(one**4)) for one, total in zip(terms, squares, strict=True))
        return cls(correlation * (1 - 1 / errors) if correlation > 0 else correlation, shared)


def difference(before: Interval, after: Interval, correlation: float) -> Interval:
    """
    >>> [round(end, 3) for end in difference((0.5, 0.47, 0.53), (0.6, 0.56, 0.64), 0.0)]
    [0.1, 0.05, 0.15]
    """

    def margin(left: float, right: float) -> float:
        if math.isinf(left) or math.isinf(right):
            return math.inf
        return math.sqrt(abs(left**2 + right**2 - 2 * correlation * left * right))

    change = after[0] - before[0]
    below, above = (
        margin(after[0] - after[1], before[2] - before[0]),
        margin(after[2] - after[0], before[0] - before[1]),
    )
    return change, change - below, change + above


def labels_to_settle(found: Interval, z: float, labels: int, items: int, *, population: bool) -> float:
    """The further labels of one side that would show a true difference of this size four times in five.

    Both sides are taken to cut their variance by the same factor. Infinite if no number would do.
    """
    change, lower, upper = found
    if not (abs(change) > 0 and labels and math.isfinite(upper - lower)):
        return math.inf
    factor = ((change - lower if change > 0 else upper - change) * (1 + POWER_Z / z) / change) ** 2
    if factor <= 1:
        return 0.0
    if population:  # more labels do not make the pool a larger sample
        return labels * (factor - 1) if labels * factor <= items else math.inf
    return max(1 / (1 / items + (1 / labels - 1 / items) / factor) - labels, 0.0)
