"""Estimates that no model can help with, since they need more of an item than its truth.

That is how far raters agree. Each labelled item
has features x, the estimate is a function of sum(x / pi), and its variance is the sample's own, to first order.
"""

from collections.abc import Callable

import numpy as np

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.inference.estimands.totals import slope_of
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import Spread
from sentinel_cli.inference.reviewed.variance import degrees_of_freedom, one_phase_cumulants
from sentinel_cli.inference.sampling import SampleDesign

Function = Callable[[Array], complex]


def from_sample(sample: SampleDesign, features: Array, function: Function, level: float, surprise: Array) -> Intervals:
    """`features` is [feature, row], and 0 outside a slice; the first is the row's weight.

    `surprise` is what an event that the sample may have missed would add to the features of a row of weight 1.
    """
    draw, rows = sample.phases[0], np.flatnonzero(features[0])
    value, gradient = slope_of(function, features @ (1 / draw.chances))
    if np.isnan(value):
        return Intervals.without_ends(value)
    cumulants = one_phase_cumulants(sample, gradient @ features)
    others = features[0] * (1 - sample.share_seen(draw.chances)) / draw.chances
    unseen = float(gradient @ surprise * ratio(others @ others, others.sum()))
    ends = max(-unseen, 0.0), max(unseen, 0.0)
    spread = Spread(cumulants.variance, cumulants.third, ends, degrees_of_freedom(draw, rows), cumulants.third_variance)
    below, above = spread.margins(level)
    return Intervals(np.array([value]), value - below, value + above)


def agreement(sample: SampleDesign, ratings: Array, weight: Array, level: float, *, numbers: bool) -> list[Intervals]:
    """The share of pairs that agree, kappa and alpha, over the items with two `ratings` or more.

    Kappa is Cohen's for two raters, and otherwise Fleiss's. Alpha is Krippendorff's, which for `numbers` goes by their
    squared distance. Chance agreement is made of totals too: each class's ratings, or the ratings' first two moments.
    """
    given = np.count_nonzero(~np.isnan(ratings), axis=1)
    weight, given = weight * (given > 1), np.maximum(given, 2)
    values = np.unique(ratings[~np.isnan(ratings)])
    counts = np.array([np.sum(ratings == value, axis=1) for value in values])
    differ = 1 - np.sum(counts * (counts - 1), axis=0) / (given * (given - 1))  # the share of an item's pairs

    def estimate(features: list[Array], function: Function, one_more: float = 1.0) -> Intervals:
        """The second feature is the disagreement."""
        rows = weight * np.array([np.ones(len(weight)), *features])
        return from_sample(sample, rows, function, level, surprise=one_more * np.eye(len(rows))[1])

    halves = [ratings[:, at] == values[:, None] for at in (0, 1)] if ratings.shape[1] == 2 else [counts / given] * 2

    def kappa(total: Array) -> complex:
        first, second = np.split(total[2:] / total[0], 2)
        return 1 - total[1] / total[0] / (1 - first @ second)

    def nominal_alpha(total: Array) -> complex:
        pairable = total[2:].sum()
        return 1 - (pairable - 1) * total[1] / (pairable**2 - total[2:] @ total[2:])

    def interval_alpha(total: Array) -> complex:
        _, within, pairable, sums, squares = total
        return 1 - (pairable - 1) * within / (pairable * squares - sums**2)

    usual = float(np.median(given))
    if numbers:
        sums, squares = (np.nansum((ratings - values.mean()) ** power, axis=1) for power in (1, 2))
        alpha = estimate([(given * squares - sums**2) / (given - 1), given, sums, squares], interval_alpha)
    else:
        alpha = estimate([given * differ, *counts], nominal_alpha, one_more=2.0)
    share = estimate([differ], lambda total: 1 - total[1] / total[0], 2 / usual)
    return [share, estimate([differ, *halves[0], *halves[1]], kappa, 2 / usual), alpha]
