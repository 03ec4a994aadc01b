"""Within which parts of a pre-label class are catch and spoil rates measured?

One rate for a class is right only if the audits are like the items whose errors move
the estimate. That fails in two ways that a buyer can see beforehand. An odds ratio sets
one group against the other, so it needs each group's own rates. And people catch
unconfident errors far more often than confident ones, so a gold bank with another mix
of confidence than the pool's gives the wrong average.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.pool import Pool

MAX_BANDS = 4
TAIL = 0.05  # a floor on H (1 - H), so that a few extreme items do not draw the cut
FALSE_ALARM = 0.01  # the most that a random bank risks being called unlike the pool


@dataclass(frozen=True)
class Strata:
    """How each pre-label class is divided. By default it is not.

    Attributes:
        by_group: Whether the two groups of an odds ratio are apart.
        cuts: The stated chances of error at which one confidence band ends, in rising order.
    """

    by_group: bool = False
    cuts: tuple[float, ...] = ()

    @property
    def groups(self) -> int:
        return 2 if self.by_group else 1

    @property
    def count(self) -> int:
        return self.groups * (len(self.cuts) + 1)

    def of(self, error: Array, group: Array) -> Array:
        """Each item's stratum, band * groups + group, from its stated `error` and its group, 0 or 1."""
        band = np.searchsorted(self.cuts, error)
        return (band * self.groups + (group > 0) * self.by_group).astype(np.int8)

    def divide(self, pool: Pool) -> Pool:
        """The pool with its strata. Its errors must be as stated, not yet recalibrated."""
        if self.count == 1:
            return pool
        group = np.zeros(len(pool)) if pool.covariates is None else pool.covariates[:, -1]
        return replace(pool, stratum=self.of(pool.error, group), strata=self.count)


class Stated(NamedTuple):
    """What the AI said of some items: each one's pre-label class, and its stated error."""

    prelabel_class: Array
    error: Array


class Bands(NamedTuple):
    """The cuts between confidence bands, and whether the bank is unlike the pool even within them."""

    cuts: tuple[float, ...]
    still_unlike: bool


def confidence_bands(pool: Stated, bank: Stated, wrong: Array, *, least: int, most: int = MAX_BANDS) -> Bands:
    """Cut where the bank departs most from the pool, until it is like the pool in every band.

    A band must keep `least` of the bank's `wrong` items and as many right ones, or it would have no rates.
    """
    cuts: list[float] = []
    while True:
        edges = [-np.inf, *cuts, np.inf]
        gaps = [gap for low, high in pairwise(edges) for gap in _gaps(pool, bank, low, high)]
        telling = sorted(gap for gap in gaps if gap.p_value < FALSE_ALARM / len(gaps))
        usable = [gap.at for gap in telling if _enough(sorted([*cuts, gap.at]), bank.error, wrong, least)]
        if not usable or len(cuts) + 1 >= most:
            return Bands(tuple(cuts), still_unlike=bool(telling))
        cuts = sorted([*cuts, usable[0]])


class Gap(NamedTuple):
    """How surely two samples differ, and at which value they differ most."""

    p_value: float
    at: float


def _gaps(pool: Stated, bank: Stated, low: float, high: float) -> list[Gap]:
    """A test for each pre-label class that both have in the band from `low` to `high`."""
    gaps = []
    for label in np.unique(bank.prelabel_class):
        in_pool, in_bank = (
            items.error[(items.prelabel_class == label) & (items.error > low) & (items.error <= high)]
            for items in (pool, bank)
        )
        if len(in_pool) and len(in_bank):
            gaps.append(largest_gap(in_pool, in_bank))
    return gaps


def largest_gap(left: Array, right: Array) -> Gap:
    """Kolmogorov and Smirnov's test, and the value that best tells the two samples apart.

    With sizes m and n, distribution functions F and G, and H that of both samples together:

        p  = 2 exp(-2 max(F - G)^2 m n / (m + n))
        at = argmax (F - G)^2 / (H (1 - H))

    Ties make the test cautious. `at` has the largest chi-square, which finds the edge of a
    queue more surely than the largest F - G does.
    """
    left, right = np.sort(left), np.sort(right)
    values = np.union1d(left, right)
    m, n = len(left), len(right)
    f, g = np.searchsorted(left, values, "right") / m, np.searchsorted(right, values, "right") / n
    h, squares = (m * f + n * g) / (m + n), (f - g) ** 2
    p_value = 2 * np.exp(-2 * squares.max() * m * n / (m + n))
    best = np.argmax(squares / np.maximum(h * (1 - h), TAIL))
    return Gap(p_value=min(float(p_value), 1.0), at=float(values[best]))


def _enough(cuts: list[float], error: Array, wrong: Array, least: int) -> bool:
    band = np.searchsorted(cuts, error)
    return all(np.bincount(band[kind], minlength=len(cuts) + 1).min() >= least for kind in (wrong, ~wrong))
