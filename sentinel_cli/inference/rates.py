"""Catch and spoil rates, as audits measure them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from sentinel_cli.arrays import Array, Real, ratio, z_score

MIN_PER_CLASS = 5  # audits of each kind that a class needs to get rates of its own


@dataclass(frozen=True)
class Rate:
    """A measured share, and the distances to the ends of its interval."""

    value: Array
    below: Array
    above: Array


def proportion(hits: Real, count: Real, level: float) -> Rate:
    """Jeffreys' interval, widened to the mid-p limit where none or all were hits.

    Jeffreys' own limit there misses a rate near 2 / count one time in seven.
    """
    hits, count = np.broadcast_arrays(np.asarray(hits, float), np.asarray(count, float))
    tail, misses = (1 - level) / 2, np.maximum(count - hits, 0)
    edge = (2 * tail) ** ratio(1.0, count) * (count > 0)
    lower = np.minimum(betaincinv(hits + 0.5, misses + 0.5, tail), edge) * (hits > 0)
    upper = np.maximum(betaincinv(hits + 0.5, misses + 0.5, 1 - tail), 1 - edge)
    upper = np.where(misses > 0, upper, 1.0)
    value = ratio(hits, count)
    return Rate(value, np.maximum(value - lower, 0), np.maximum(upper - value, 0))


def certain(value: Real, like: Array) -> Rate:
    """A rate that is taken as known."""
    zero = np.zeros(like.shape)
    return Rate(zero + value, zero, zero)


@dataclass(frozen=True)
class Audits:
    """Audit counts as [trial, pre-label class]. Without controls, nobody is taken to spoil.

    For numeric labels `sentinels` is an effective count, `noise` the catch rate's
    standard error, `size` the typical error shown and `scatter` the variance of an
    answer around its expected value; see `numeric_audits`.
    """

    sentinels: Array
    caught: Array
    controls: Array | None = None
    spoiled: Array | None = None
    noise: Array | None = None
    size: Array | None = None
    scatter: Array | None = None

    def borrows(self) -> Array:
        """Which classes have too few audits of some kind for a rate of their own."""
        kinds = [self.sentinels] if self.controls is None else [self.sentinels, self.controls]
        return np.any([_too_few(counts) for counts in kinds], axis=0)

    def rates(self, level: float, borrow: bool = True) -> tuple[Rate, Rate]:
        """The catch and the spoil rate of each class.

        A class with too few audits borrows the rate over both classes, at half its
        weight: the two classes' errors are then correlated, and that allows for it.
        """

        def measure(hits: Array, count: Array) -> Rate:
            few = _too_few(count) & borrow
            hits, count = (np.where(few, v.mean(-1, keepdims=True), v) for v in (hits, count))
            return proportion(hits, count, level)

        catch = measure(np.clip(self.caught, 0, self.sentinels), self.sentinels)
        if self.noise is not None:
            value, margin = ratio(self.caught, self.sentinels), z_score(level) * self.noise
            excess = np.sqrt(np.maximum(margin**2 - np.maximum(catch.below, catch.above) ** 2, 0))
            catch = Rate(value, np.hypot(catch.below, excess), np.hypot(catch.above, excess))
        if self.controls is None or self.spoiled is None:
            return catch, certain(0.0, catch.value)
        return catch, measure(self.spoiled, self.controls)


def _too_few(count: Array) -> Array:
    return count < np.minimum(MIN_PER_CLASS, count.mean(-1, keepdims=True))


def numeric_audits(error: Array, change: Array) -> Audits:
    """The share of the shown error that was removed, from [trial, sentinel] arrays.

    `error` is truth minus pre-label and `change` is answer minus pre-label. Large
    errors count for more, as they do in the estimate, so the effective number of
    sentinels (Kish's) is below the real one.
    """
    size, removed = np.abs(error), np.sign(error) * change
    total, squares = size.sum(-1, keepdims=True), (size**2).sum(-1, keepdims=True)
    share = ratio(removed.sum(-1, keepdims=True), total)
    count = ratio(total**2, squares)
    residual = ((removed - share * size) ** 2).sum(-1, keepdims=True)
    scatter = ratio(residual, np.count_nonzero(size, axis=-1, keepdims=True))
    noise = ratio(np.sqrt(residual * count / np.maximum(count - 1, 1)), total)
    return Audits(count, share * count, noise=noise, size=ratio(squares, total), scatter=scatter)
