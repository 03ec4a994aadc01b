"""Given counted changes and measured rates, what is the effect of the AI's errors?

In each group, with catch rate q and spoil rate s, the changes have the expected effect

    T = s R + (q - s) D

where D is the effect of the errors and R that of flipping every pre-label. A normal
interval for D fails twice: there may be few changes or none, and q - s may be near 0.
So T, q and s each get an interval that suits them, a variance is recovered from each
side of each (MOVER), and the equation is inverted as in Fieller's method.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.inference.measured.rates import Rate

HALVINGS = 30
UP, DOWN = 0, 1  # changes that raise the estimate, and those that lower it


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What the real tasks show, as [trial, group].

    Attributes:
        total: T, the effect of all the changes that annotators would make to the group.
        variance: The variance of T.
        events: The inverse-weighted size of the changes seen. This and the next two
            fields have a leading axis, [UP, DOWN].
        event_variance: The variance of `events`.
        event_size: The weight that a change not yet seen would carry.
        flip_effect: R, the effect of flipping the whole group.
        low: The least that D can be; infinite for numbers.
        high: The most that D can be.
    """

    total: Array
    variance: Array
    events: Array
    event_variance: Array
    event_size: Array
    flip_effect: Array
    low: Array
    high: Array


@dataclass(frozen=True, kw_only=True)
class ErrorEffect:
    """D summed over the groups, by trial.

    Attributes:
        estimate: How far correcting every error would move the estimate.
        below: The distance from there to the interval's lower end.
        above: The distance to its upper end.
    """

    estimate: Array
    below: Array
    above: Array

    @property
    def margins(self) -> tuple[Array, Array]:
        return self.below, self.above


def told_apart(catch: Rate, spoil: Rate) -> Array:
    """Whether the audits show that wrong pre-labels are changed more often than right ones."""
    return catch.value - spoil.value > np.hypot(catch.below, spoil.above)


def error_effect(evidence: Evidence, catch: Rate, spoil: Rate, level: float) -> ErrorEffect:
    """D = (T - s R) / (q - s) in each group, and margins for the sum.

    A group's margin is the furthest distance that `_fieller_test` accepts within its
    range. Groups are independent, so their margins add in squares.
    """
    gap = catch.value - spoil.value
    total_margins = _total_margins(evidence, level)
    low, high = _effect_range(evidence, total_margins, lowest_gap=gap - catch.below)
    solved = np.where(gap > 0, ratio(evidence.total - spoil.value * evidence.flip_effect, gap), 0.0)
    estimate = np.clip(solved, low, high)  # outside the range it moves to the edge, and keeps its margins

    # From here on, arrays are [below or above, trial, group].
    accepts = _fieller_test(estimate, evidence.flip_effect, total_margins, catch=catch, spoil=spoil)
    room = np.stack([estimate - low, high - estimate])
    finite_room = np.where(np.isfinite(room), room, 0.0)
    whole_range = accepts(finite_room) | (gap <= 0) | ~np.isfinite(room)
    group_margins = np.where(whole_range, room, _furthest_accepted(accepts, finite_room))
    margins = np.sqrt(np.sum(group_margins**2, axis=-1))

    # Where the audits say nothing of a group, its whole range is added outright.
    unmeasured = ~told_apart(catch, spoil) & whole_range
    below, above = np.maximum(margins, np.sum(np.where(unmeasured, room, 0.0), axis=-1))
    return ErrorEffect(estimate=estimate.sum(-1), below=below, above=above)


def _total_margins(evidence: Evidence, level: float) -> tuple[Array, Array]:
    """The margins below and above T.

    Each direction has events X of variance v, and an unseen event weighs w. With half a
    pseudo-event, X gets the gamma interval of mean X + w / 2 and variance v + w^2 / 2.
    T is lower if the upward events fall or the downward ones rise, so

        below = k sqrt(fall[UP]^2 + rise[DOWN]^2)
        k^2   = (var(T) + sum(w^2) / 2) / sum(v + w^2 / 2)

    and `above` is its mirror image. k rescales to the estimator's own variance. No margin
    is less than -log(1 - level) max(w), the mid-p limit after no event.
    """
    tail, events, size = (1 - level) / 2, evidence.events, evidence.event_size
    mean = events + size / 2
    variance = evidence.event_variance + size**2 / 2
    shape, scale = np.maximum(ratio(mean**2, variance), 0.01), ratio(variance, mean)
    fall = np.where(variance > 0, np.maximum(events - scale * gammaincinv(shape, tail), 0), 0.0)
    rise = np.where(variance > 0, np.maximum(scale * gammaincinv(shape, 1 - tail) - events, 0), 0.0)

    rescale = np.sqrt(ratio(evidence.variance + (size**2).sum(0) / 2, variance.sum(0)))
    below = rescale * np.hypot(fall[UP], rise[DOWN])
    above = rescale * np.hypot(rise[UP], fall[DOWN])
    after_no_event = -np.log(2 * tail) * size.max(0)
    return np.maximum(below, after_no_event), np.maximum(above, after_no_event)


def _effect_range(evidence: Evidence, total_margins: tuple[Array, Array], *, lowest_gap: Array) -> tuple[Array, Array]:
    """The least and the most that D can be.

    A numeric effect has no natural range, so it gets (|T| + both margins) / (the lowest credible q - s).
    """
    below, above = total_margins
    with np.errstate(divide="ignore"):
        furthest = (np.abs(evidence.total) + below + above + 1e-300) / np.maximum(lowest_gap, 0)
    low = np.where(np.isfinite(evidence.low), evidence.low, -furthest)
    high = np.where(np.isfinite(evidence.high), evidence.high, furthest)
    return low, high


def _fieller_test(
    estimate: Array, flip_effect: Array, total_margins: tuple[Array, Array], *, catch: Rate, spoil: Rate
) -> Callable[[Array], Array]:
    """A test of the values D that lie at given distances below and above the estimate.

    At the true D, T - q D - s (R - D) has mean 0. At a distance x from the estimate its
    size is (q - s) x, so D is accepted if

        ((q - s) x)^2  <=  m_T^2  +  (D m_q)^2  +  ((R - D) m_s)^2

    Each m is that quantity's margin on the side that would explain the difference.
    """
    gap = catch.value - spoil.value
    side = np.array([-1.0, 1.0]).reshape(2, *[1] * estimate.ndim)
    below, above, _ = np.broadcast_arrays(*total_margins, estimate)
    from_total = np.stack([below, above]) ** 2

    def accepts(distance: Array) -> Array:
        effect = estimate + side * distance
        from_catch = _rate_term(side * effect, catch)
        from_spoil = _rate_term(side * (flip_effect - effect), spoil)
        return (gap * distance) ** 2 <= from_total + from_catch + from_spoil

    return accepts


def _rate_term(coefficient: Array, rate: Rate) -> Array:
    """(coefficient m)^2, where m is the rate's margin on the side that lowers coefficient * rate."""
    return (coefficient * np.where(coefficient > 0, rate.below, rate.above)) ** 2


def _furthest_accepted(accepts: Callable[[Array], Array], limit: Array) -> Array:
    """Bisect between 0 and `limit`, and give the outer end."""
    inside, outside = np.zeros(limit.shape), limit
    for _ in range(HALVINGS):
        middle = (inside + outside) / 2
        accepted = accepts(middle)
        inside, outside = np.where(accepted, middle, inside), np.where(accepted, outside, middle)
    return outside
