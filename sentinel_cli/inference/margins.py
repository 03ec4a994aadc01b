"""Margins for the total effect of the AI's errors, from counted changes and measured rates.

Within a class, the expected effect of the changes is `s * reach + (q - s) * effect`.
Each measured quantity has an interval that suits it: a gamma interval for the
weighted counts, which holds with no event at all, and Jeffreys' for the rates.
They are combined by recovering a variance from each side of each interval (MOVER),
and the equation is inverted for the effect as in Fieller's method.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.inference.rates import Rate

HALVINGS = 30


@dataclass(frozen=True)
class Evidence:
    """What the real tasks show. The last axis is the pre-label class.

    `total` estimates the effect of all the changes that annotators would make to
    the class, with `variance`. `events`, `event_variance` and `event_size` have a
    leading axis for changes that raise and that lower the estimate; the size is
    the weight that a change not yet seen would carry. `reach` is the effect of
    flipping the whole class; `low` and `high` bound the effect of its errors.
    """

    total: Array
    variance: Array
    events: Array
    event_variance: Array
    event_size: Array
    reach: Array
    low: Array
    high: Array


def told_apart(catch: Rate, spoil: Rate) -> Array:
    """Whether the audits show that wrong pre-labels are changed more often than right ones."""
    return catch.value - spoil.value > np.hypot(catch.below, spoil.above)


def _total_margins(evidence: Evidence, level: float) -> tuple[Array, Array]:
    """Gamma margins with half a pseudo-event, rescaled to the estimator's own variance."""
    tail, size = (1 - level) / 2, evidence.event_size
    mean, variance = evidence.events + size / 2, evidence.event_variance + size**2 / 2
    shape, scale = np.maximum(ratio(mean**2, variance), 0.01), ratio(variance, mean)
    some = variance > 0
    fall = np.maximum(evidence.events - scale * gammaincinv(shape, tail), 0) * some
    rise = np.maximum(scale * gammaincinv(shape, 1 - tail) - evidence.events, 0) * some
    gain = np.sqrt(ratio(evidence.variance + (size**2).sum(0) / 2, variance.sum(0)))
    unseen = -np.log(2 * tail) * size.max(0)  # the mid-p limit after no event
    below, above = gain * np.hypot(fall[0], rise[1]), gain * np.hypot(rise[0], fall[1])
    return np.maximum(below, unseen), np.maximum(above, unseen)


def effect_margins(evidence: Evidence, catch: Rate, spoil: Rate, level: float) -> tuple[Array, Array, Array]:
    """The effect of all errors, summed over classes, and its margins below and above."""
    gap = catch.value - spoil.value
    below, above = _total_margins(evidence, level)
    with np.errstate(divide="ignore"):
        # A numeric effect has no natural range; the lowest credible catch rate gives one.
        span = (np.abs(evidence.total) + below + above + 1e-300) / np.maximum(gap - catch.below, 0)
    low = np.where(np.isfinite(evidence.low), evidence.low, -span)
    high = np.where(np.isfinite(evidence.high), evidence.high, span)
    # An estimate outside the range moves to its edge and keeps its margins.
    centre = np.clip(ratio(evidence.total - spoil.value * evidence.reach, gap) * (gap > 0), low, high)

    side = np.array([-1.0, 1.0]).reshape(2, *[1] * centre.ndim)
    noise = np.stack(np.broadcast_arrays(below, above, centre)[:2]) ** 2

    def credible(distance: Array) -> Array:
        effect = centre + side * distance
        slack = noise
        for times, rate in ((side * effect, catch), (side * (evidence.reach - effect), spoil)):
            slack = slack + (times * np.where(times > 0, rate.below, rate.above)) ** 2
        return (gap * distance) ** 2 <= slack

    room = np.stack([centre - low, high - centre])
    inside, outside = np.zeros(room.shape), np.where(np.isfinite(room), room, 0.0)
    whole = credible(outside) | (gap <= 0) | ~np.isfinite(room)
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        fits = credible(middle)
        inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
    margins = np.sqrt(np.sum(np.where(whole, room, outside) ** 2, axis=-1))
    # Where the audits say nothing of a class, its whole range is added outright.
    blind = ~told_apart(catch, spoil) & whole
    margins = np.maximum(margins, np.sum(np.where(blind, room, 0.0), axis=-1))
    return centre.sum(-1), margins[0], margins[1]
