"""How far could the estimate be from the truth?

Everything here is in first-order effects on the estimate. For a checked row, d is the
effect of moving from m0 to m1; for a reviewed one, e is that of moving on to the truth.

The normal interval fails just where an AI is good: with few errors found, a low count gives
both a low estimate and a low variance. Two things mend that. The interval leans
towards the side that the error is skewed to, as Wilson's does. And each side allows
for a part of one error that nobody has seen.
"""

from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real, ratio, totals, z_score
from sentinel_cli.inference.sampling import Draw, SampleDesign

UNSEEN = 0.25


class Cumulants(NamedTuple):
    """The second and third cumulants of an estimate's error, and the variance with which that third is known."""

    variance: float
    third: float
    third_variance: float


def _centre(draw: Draw, rows: Array | slice, values: Array) -> tuple[Array, Array]:
    """By group: the mean of `values` on these rows, and Bessel's n / (n - 1).

    Where the number drawn was left to chance, or is 1, they are 0 and 1: the model's own mean stands in.
    """
    group, groups = draw.group[rows], len(draw.chance)
    count = np.bincount(group, minlength=groups)
    usable = draw.fixed & (count > 1)
    mean = np.where(usable, totals(group, values, groups) / np.maximum(count, 1), 0.0)
    return mean, np.where(usable, count / np.maximum(count - 1, 1), 1.0)


def sample_cumulants(sample: SampleDesign, d: Array, e: Array) -> Cumulants:
    """Of one round's estimate, for stratified two-phase sampling (Rao, Biometrika, 1973).

    A group with a fixed number of reviews corrects its own m1, so its mean e moves into d.
    Then d is centred in each stratum with a fixed number of checks. With Bessel's factors b and c,

        checks    sum (1 - pi) / pi^2  [b d^2  +  reviewed / r * (2 d e + c e^2)]
        reviews   sum reviewed (1 - r) / (pi r)^2  c e^2

    The third cumulant treats each row as a coin with its own chance p: (1 - p) (1 - 2 p) (effect / p)^3.
    A sample from outside the pool shows none of it, so its factors 1 - pi and 1 - p are 1.
    """
    checks, reviews = sample.phases[:2]
    reviewed = reviews.drawn
    mean_e, c = _centre(reviews, reviewed, e)
    d = d + mean_e[reviews.group]
    mean_d, b = _centre(checks, slice(None), d)
    d = d - mean_d[checks.group]

    pi, seen = checks.chance, sample.share_seen(checks.chance)
    unchecked = ratio(1 - seen, pi**2)
    squares = d * d
    from_checks = np.sum(unchecked * b * totals(checks.group, squares, len(pi)))
    third = np.sum(ratio(unchecked * (1 - 2 * seen), pi) * totals(checks.group, squares * d, len(pi)))

    stratum, group = checks.group[reviewed], reviews.group[reviewed]
    d, e, c = d[reviewed], e - mean_e[group], c[group]
    r, both = reviews.chance[group], pi[stratum] * reviews.chance[group]
    from_checks += np.sum(unchecked[stratum] / r * (2 * d * e + c * e**2))
    from_reviews = np.sum((1 - r) * c * (e / both) ** 2)
    seen = sample.share_seen(both)
    cubes = (1 - seen) * (1 - 2 * seen) * (e / both) ** 3
    return Cumulants(float(max(from_checks, 0.0) + from_reviews), float(third + cubes.sum()), float(cubes @ cubes))


def one_phase_cumulants(sample: SampleDesign, e: Array) -> Cumulants:
    """Of sum(e / pi) over a sample with strata, clusters and unequal chances (Särndal et al., sections 4.2 and 11.2).

    Each unit that was drawn, a cluster or a row, has the total t = sum(e / pi). In a stratum with a fixed number n
    of them, t is centred, and b = n / (n - 1). Units that were sure to be drawn add nothing.

        variance = sum (1 - pi) b t^2          third = sum (1 - pi)^2 t^3

    The third has (1 - pi)^2 where a coin has (1 - pi) (1 - 2 pi), which is closer to the skew of the studentised mean
    in a finite population (Sugden, Smith and Jones, JRSS B, 2000).
    """
    draw = sample.phases[0]
    first = np.unique(draw.unit, return_index=True)[1]
    t, pi = totals(draw.unit, e / draw.chances, len(first)), draw.chances[first]
    unseen = np.ones(len(first)) if draw.partial else 1 - sample.share_seen(pi)
    rows, t, unseen = first[unseen > 0], t[unseen > 0], unseen[unseen > 0]
    mean, b = _centre(draw, rows, t)
    t = t - mean[draw.group[rows]]
    cubes = unseen**2 * t**3
    return Cumulants(float(np.sum(unseen * b[draw.group[rows]] * t**2)), float(cubes.sum()), float(cubes @ cubes))


def degrees_of_freedom(draw: Draw, rows: Array) -> int:
    """Of that variance, on these rows: their units less their strata, and at least 1."""
    return max(len(np.unique(draw.unit[rows])) - len(np.unique(draw.group[rows])), 1)


def trusted_skew(third: float, third_variance: float) -> float:
    """The third cumulant for one end of the interval, where a negative value draws that end in.

    One large error looks like skew, but may just be a heavy tail on both sides. So an end is
    drawn in only by as much of the skew as is more than its own noise.
    """
    return third if third >= 0 else third * max(1 - third_variance / third**2, 0.0)


def margin(variance: Real, third: Real, unseen: Real, level: float, labels: float = np.inf) -> Real:
    """The distance to one end of the interval. `third` is positive if the error is skewed towards that end.

    With u the effect of one unseen error in that direction, V = variance + u^2 / 4 and K = third + u^3 / 4:

        lean = (2 z^2 + 1) / 6 * K / V          margin = lean + sqrt(lean^2 + z^2 V)

    The lean is Johnson's correction (JASA, 1978), and Wilson's form keeps the margin positive. With no
    error seen it gives 2.4 u at the 90% level, where the mid-p Poisson limit is 2.3 u. z gets the first
    term of Student's correction for the number of expert `labels`.

    >>> round(float(margin(0.0, 0.0, 1.0, 0.9)), 1)
    2.4
    """
    z = z_score(level)
    z *= 1 + (z**2 + 1) / (4 * labels)
    variance = variance + UNSEEN * unseen**2
    lean = (2 * z**2 + 1) / 6 * ratio(third + UNSEEN * unseen**3, variance)
    return lean + np.sqrt(lean**2 + z**2 * variance)
