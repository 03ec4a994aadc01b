"""Type names and small helpers for the numerical packages."""

from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Real: TypeAlias = Any  # a number, or an array of numbers that broadcasts

MAX_DECIMALS = 12


def z_score(level: float) -> float:
    """Half-width, in standard errors, of a two-sided normal interval."""
    return NormalDist().inv_cdf(0.5 + level / 2)


def ratio(top: Real, bottom: Real) -> Array:
    """`top / bottom`, and 0 where `bottom` is 0."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=np.not_equal(bottom, 0))


def expit(x: Real) -> Array:
    """The logistic function; SciPy's would add its import time to every run."""
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def totals(index: Array, values: Real, size: int) -> Array:
    """Sum `values` by `index` into `size` float slots."""
    return np.bincount(index, values, size).astype(float, copy=False)


def apportion(total: int, shares: Array) -> Array:
    """Split a whole number in proportion to `shares`, by largest remainder."""
    exact = total * ratio(shares, shares.sum())
    counts = np.floor(exact + 1e-9).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return counts


def quantile_bins(reference: Array, values: Array, bins: int = 8) -> Array:
    """For each value, which of the equally filled bins of `reference` it falls in."""
    return np.searchsorted(np.unique(np.quantile(reference, np.arange(1, bins) / bins)), values)


def decimals(numbers: Array) -> int:
    """The decimal places that nearly all of the numbers fit in."""
    probe = numbers[:: max(len(numbers) // 20_000, 1)]
    for places in range(MAX_DECIMALS):
        if np.mean(np.isclose(probe.round(places), probe, rtol=1e-13, atol=0)) >= 0.98:
            return places
    return MAX_DECIMALS


def place_among(rising: Array, values: Array) -> tuple[Array, Array]:
    """Which of the values are in the `rising` array, and the places of those in it."""
    place = np.minimum(np.searchsorted(rising, values), len(rising) - 1)
    inside = rising[place] == values
    return inside, place[inside]


def in_order(codes: Array) -> Array:
    """Small whole numbers, renumbered from 0 with no gaps."""
    return (np.cumsum(np.bincount(codes) > 0) - 1)[codes]


def logit(p: Real) -> Array:
    return np.log(p / (1 - p))
