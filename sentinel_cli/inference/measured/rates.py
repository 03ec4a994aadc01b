"""How often do annotators catch a wrong pre-label, and how often do they spoil a right one?

Sentinels measure the first and controls the second. Both are few, and the rates lie
near 1 and 0, where a normal interval has no width. So each rate carries a margin
below and a margin above.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import betaincinv

from sentinel_cli.arrays import Array, Real, ratio, z_score

MIN_PER_CLASS = 5  # audits of each kind that a group needs to get rates of its own


@dataclass(frozen=True)
class Rate:
    """A measured share.

    Attributes:
        value: The share itself.
        below: The distance to the lower end of its interval.
        above: The distance to the upper end.
    """

    value: Array
    below: Array
    above: Array


def proportion(hits: Real, count: Real, level: float) -> Rate:
    """Jeffreys' interval: the central part of Beta(hits + 1/2, misses + 1/2).

    It is widened to the mid-p limit, (1 - level)^(1 / count), where all were hits, and
    likewise where none were. Jeffreys' own limit there misses a rate near 2 / count one
    time in seven.
    """
    hits, count = np.broadcast_arrays(np.asarray(hits, float), np.asarray(count, float))
    tail, misses = (1 - level) / 2, np.maximum(count - hits, 0)
    mid_p = np.where(count > 0, (2 * tail) ** ratio(1.0, count), 0.0)
    lower = np.minimum(betaincinv(hits + 0.5, misses + 0.5, tail), mid_p)
    upper = np.maximum(betaincinv(hits + 0.5, misses + 0.5, 1 - tail), 1 - mid_p)
    lower, upper = np.where(hits > 0, lower, 0.0), np.where(misses > 0, upper, 1.0)
    value = ratio(hits, count)
    return Rate(value, below=np.maximum(value - lower, 0), above=np.maximum(upper - value, 0))


def certain(value: Real, shape: tuple[int, ...]) -> Rate:
    """A rate that is taken as known."""
    zero = np.zeros(shape)
    return Rate(zero + value, below=zero, above=zero)


def cautious(catch_rate: Array, sentinels: Array) -> Array:
    """q n / (n + 1), for n sentinels in all groups: the catch rate after one more, missed. It is never 1."""
    count = sentinels.sum(-1, keepdims=True)
    return catch_rate * count / (count + 1)


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """What numeric sentinels show besides a rate, as [trial, group].

    Attributes:
        standard_error: That of the catch rate.
        error_size: The typical error shown.
        scatter: The variance of an answer around its expected value.
    """

    standard_error: Array
    error_size: Array
    scatter: Array


@dataclass(frozen=True)
class Audits:
    """Audit counts as [trial, group].

    Attributes:
        sentinels: Wrong pre-labels shown. For numbers, an effective count.
        caught: Those that were corrected.
        controls: Right pre-labels shown. Without them, nobody is taken to spoil.
        spoiled: Those that were changed.
        amounts: The sizes behind the counts, if they come from `numeric_audits`.
    """

    sentinels: Array
    caught: Array
    controls: Array | None = None
    spoiled: Array | None = None
    amounts: Amounts | None = field(default=None, kw_only=True)

    def borrows(self) -> Array:
        """Which groups have too few audits of some kind for a rate of their own."""
        if self.controls is None:
            return _too_few(self.sentinels)
        return _too_few(self.sentinels) | _too_few(self.controls)

    def rates(self, level: float, borrow: bool = True) -> tuple[Rate, Rate]:
        """The catch and the spoil rate of each group."""
        catch = _group_rates(np.clip(self.caught, 0, self.sentinels), self.sentinels, level, borrow)
        if self.amounts is not None:
            share_removed = ratio(self.caught, self.sentinels)  # which may lie outside [0, 1]
            catch = _widened(catch, value=share_removed, margin=z_score(level) * self.amounts.standard_error)
        if self.controls is None or self.spoiled is None:
            return catch, certain(0.0, catch.value.shape)
        return catch, _group_rates(self.spoiled, self.controls, level, borrow)


def _too_few(count: Array) -> Array:
    return count < np.minimum(MIN_PER_CLASS, count.mean(-1, keepdims=True))


def _group_rates(hits: Array, count: Array, level: float, borrow: bool) -> Rate:
    """With `borrow`, a group with too few audits takes the mean counts over the groups.

    That is their joint rate at one group's share of its weight, which allows for the
    rates' errors being correlated.
    """
    if borrow:
        few = _too_few(count)
        hits = np.where(few, hits.mean(-1, keepdims=True), hits)
        count = np.where(few, count.mean(-1, keepdims=True), count)
    return proportion(hits, count, level)


def _widened(rate: Rate, *, value: Array, margin: Array) -> Rate:
    """Add the same variance to both sides of `rate`, until the larger is at least `margin`."""
    extra = np.sqrt(np.maximum(margin**2 - np.maximum(rate.below, rate.above) ** 2, 0))
    return Rate(value, below=np.hypot(rate.below, extra), above=np.hypot(rate.above, extra))


def numeric_audits(error: Array, change: Array) -> Audits:
    """The share of the shown error that was removed, from [trial, sentinel] arrays.

    `error` is truth minus pre-label and `change` is answer minus pre-label. With a the
    size of an error and b the move towards the truth:

        q  = sum(b) / sum(a)
        n  = sum(a)^2 / sum(a^2)
        se = sqrt(sum((b - q a)^2) n / (n - 1)) / sum(a)

    Large errors count for more, as they do in the estimate, so the effective number of
    sentinels n (Kish's) is below the real one.
    """
    size, removed = np.abs(error), np.sign(error) * change
    total, squares = size.sum(-1, keepdims=True), (size**2).sum(-1, keepdims=True)
    share = ratio(removed.sum(-1, keepdims=True), total)
    count = ratio(total**2, squares)
    residual = ((removed - share * size) ** 2).sum(-1, keepdims=True)
    amounts = Amounts(
        standard_error=ratio(np.sqrt(residual * count / np.maximum(count - 1, 1)), total),
        error_size=ratio(squares, total),
        scatter=ratio(residual, np.count_nonzero(size, axis=-1, keepdims=True)),
    )
    return Audits(sentinels=count, caught=share * count, amounts=amounts)
