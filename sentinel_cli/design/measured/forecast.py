"""How wide an interval will `sentinel-measured` give for a design?

The forecast puts expected counts into the estimator's own formula. It is only as good
as the predicted errors and the assumed rates.

Symbols: an item is wrong with chance p, its error moves the estimate by e, and it is
sent with probability pi. With catch rate q, spoil rate s and g = q - s, it is changed
with chance s + g p. So every expectation is made of these sums, for k = 0, 1 or 2:

    M[k] = sum(e p^k)        S[k] = sum(e^2 p^k)        U[k] = sum(e^2 p^k / pi)

Each is kept as [k, up or down, candidate design, group].
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.design.allocation import Allocation
from sentinel_cli.design.brief import Brief
from sentinel_cli.design.measured.audit_policy import AuditPolicy
from sentinel_cli.inference.measured.exposure import Exposure
from sentinel_cli.inference.measured.margins import DOWN, UP, Evidence, error_effect
from sentinel_cli.inference.measured.rates import Audits, cautious, certain

DRAWS = 2000
POWERS = 3  # a change's variance is quadratic in the item's chance of error
NUMERIC_YIELD = 0.6  # effective over real sentinels, when errors differ in size


class Forecast(ABC):
    """Expected margins, below and above, for many candidate designs at once.

    `real` is each candidate's number of real tasks, and `spoil_rate` the one that is planned for.
    """

    _event_power: int  # the k of the U[k] that gives the weight of an unseen change
    _flip_effect: Array  # the effect of flipping every pre-label of a group

    def __init__(self, brief: Brief, allocation: Allocation, spoil_rate: float) -> None:
        pool, pilot = brief.solver.pool, brief.solver.pilot
        self.level, self.groups = brief.level, pool.classes
        self.exposure, self.spoil_rate = Exposure(brief.solver), spoil_rate
        self._mass = np.stack([self.exposure.split(pilot.effect * pilot.chance**k) for k in range(2)])[:, :, None]  # M
        self._inverse_sums: list[Callable[[Array], Array]] = []  # U, as functions of the number of tasks
        squares = []
        for k in range(POWERS):
            values = pilot.effect**2 * pilot.chance**k
            squares.append(self.exposure.split(values))
            for direction, group in np.ndindex(2, self.groups):
                if squares[k][direction, group]:
                    share = pilot.upward if direction == UP else 1.0 - pilot.upward
                    self._inverse_sums.append(allocation.inverse_sum(values * share * (pool.group == group)))
                else:
                    self._inverse_sums.append(np.zeros_like)
        self._squares = np.stack(squares)[:, :, None]  # S

    @abstractmethod
    def expected_audits(self, *, sentinels: Array, controls: Array, catch_rate: Array) -> Audits:
        """What these audits are expected to show."""

    @abstractmethod
    def _sampling_variance(self, unsampled: Array, *, s: Array, gap: Array) -> Array:
        """The variance from which items are sent; `unsampled` is U - S."""

    def margins(self, real: Array, audits: Audits) -> tuple[Array, Array]:
        """The margins if every count comes out as expected.

        This is what the search minimises. It borrows no rate and leaves room on both
        sides of an effect, or it would save on audits wherever a bound hides their lack.
        """
        catch, spoil = audits.rates(self.level, borrow=False)
        evidence = self._evidence(real, q=catch.value, s=spoil.value, sentinels=audits.sentinels)
        room = evidence.high - evidence.low
        return error_effect(replace(evidence, low=-room, high=room), catch, spoil, self.level).margins

    def faultless_margins(self, real: Array) -> tuple[Array, Array]:
        """The same for labels that are known to be right."""
        shape = (len(real), self.groups)
        catch, spoil = certain(1.0, shape), certain(0.0, shape)
        evidence = self._evidence(real, q=catch.value, s=spoil.value, sentinels=np.full(shape, 1e12))
        return error_effect(evidence, catch, spoil, self.level).margins

    def drawn_margins(self, real: Array, audits: Audits) -> tuple[Array, Array]:
        """The margins of one design over seeded draws of its counts; few audits make them uneven."""
        rng, shape = np.random.default_rng(0), (DRAWS, self.groups)
        q, s = (rate.value for rate in audits.rates(self.level, borrow=False))
        catch, spoil = _draw_audits(rng, audits, shape, q=q, s=s).rates(self.level)
        evidence = _draw_events(rng, self._evidence(real, q=q, s=s, sentinels=audits.sentinels), shape)
        return error_effect(evidence, catch, spoil, self.level).margins

    def _evidence(self, real: Array, *, q: Array, s: Array, sentinels: Array) -> Evidence:
        """What the real tasks are expected to show. With q' the cautious catch rate:

        annotators' variance = s (1 - s) (S[0] - S[1])  +  q (1 - q) S[1]
        events               = s M[0]  +  g M[1]
        their variance       = s (U[0] - q' S[0])  +  g (U[1] - q' S[1])
        """
        inverse = np.stack([inverse_sum(real) for inverse_sum in self._inverse_sums])
        inverse = inverse.reshape(POWERS, 2, self.groups, -1).swapaxes(-1, -2)
        gap, squares, mass = q - s, self._squares, self._mass

        sampling_variance = self._sampling_variance(np.maximum(inverse - squares, 0), s=s, gap=gap)
        annotator_variance = s * (1 - s) * (squares[0] - squares[1]) + q * (1 - q) * squares[1]
        events = s * mass[0] + gap * mass[1]
        cautious_q = cautious(q, sentinels)
        unseen = np.maximum(inverse - cautious_q * squares, 0)
        most_up, most_down = self.exposure.range[:, None]
        return Evidence(
            total=events[UP] - events[DOWN],
            variance=np.maximum((sampling_variance + annotator_variance).sum(0), 0),
            events=events,
            event_variance=s * unseen[0] + gap * unseen[1],
            event_size=self.exposure.event_size(inverse[self._event_power], cautious_q),
            flip_effect=self._flip_effect,
            low=-most_down,
            high=most_up,
        )


class FlipForecast(Forecast):
    """For two classes; it mirrors the estimator's `FlipCounter`."""

    _event_power = 0

    def __init__(self, brief: Brief, allocation: Allocation, policy: AuditPolicy) -> None:
        spoil_rate = policy.spoil_rate if policy.controls else 0.0
        super().__init__(brief, allocation, spoil_rate)
        self._controlled = policy.controls
        self._flip_effect = self._mass[0, UP] - self._mass[0, DOWN]

    def expected_audits(self, *, sentinels: Array, controls: Array, catch_rate: Array) -> Audits:
        audits = Audits(sentinels=sentinels, caught=sentinels * catch_rate)
        if not self._controlled:
            return audits
        return replace(audits, controls=controls, spoiled=controls * self.spoil_rate)

    def _sampling_variance(self, unsampled: Array, *, s: Array, gap: Array) -> Array:
        """The control variate leaves each item the variance of a coin with chance s + g p:

        s (1 - s)  +  g (1 - 2 s) p  -  g^2 p^2
        """
        return s * (1 - s) * unsampled[0] + gap * (1 - 2 * s) * unsampled[1] - gap**2 * unsampled[2]


class ShiftForecast(Forecast):
    """For numbers; it mirrors the estimator's `ShiftCounter`, in which nobody spoils."""

    _event_power = 1

    def __init__(self, brief: Brief, allocation: Allocation) -> None:
        super().__init__(brief, allocation, spoil_rate=0.0)
        self._flip_effect = np.zeros((1, self.groups))

    def expected_audits(self, *, sentinels: Array, controls: Array, catch_rate: Array) -> Audits:
        effective = sentinels * NUMERIC_YIELD
        return Audits(sentinels=effective, caught=effective * catch_rate)

    def _sampling_variance(self, unsampled: Array, *, s: Array, gap: Array) -> Array:
        """With no control variate and s = 0, each item keeps the whole mean square of its change, g p."""
        return gap * unsampled[1]


def _draw_audits(rng: np.random.Generator, audits: Audits, shape: tuple[int, int], *, q: Array, s: Array) -> Audits:
    """Binomial counts at the expected rates."""
    sentinels = np.ceil(np.broadcast_to(audits.sentinels, shape))
    drawn = Audits(sentinels=sentinels, caught=rng.binomial(sentinels.astype(int), q))
    if audits.controls is None:
        return drawn
    controls = np.broadcast_to(audits.controls, shape)
    return replace(drawn, controls=controls, spoiled=rng.binomial(controls.astype(int), s))


def _draw_events(rng: np.random.Generator, expected: Evidence, shape: tuple[int, int]) -> Evidence:
    """Scale events and variances by Poisson(n) / n, where n = events^2 / variance is their effective number."""
    count = np.clip(ratio(expected.events**2, expected.event_variance), 1e-9, 1e9)
    factor = rng.poisson(count, (2, *shape)) / count
    events, event_variance = expected.events * factor, expected.event_variance * factor
    return replace(
        expected,
        total=events[UP] - events[DOWN],
        variance=expected.variance * ratio(event_variance.sum(0), expected.event_variance.sum(0)),
        events=events,
        event_variance=event_variance,
    )
