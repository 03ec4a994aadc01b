"""The interval that `sentinel-measured` is expected to give, from the estimator's own formula."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.design.allocation import Allocation
from sentinel_cli.design.brief import Brief
from sentinel_cli.inference.margins import Evidence, effect_margins
from sentinel_cli.inference.measured import Exposure, cautious
from sentinel_cli.inference.rates import Audits, certain

DRAWS = 2000
POWERS = 3  # a change's variance is quadratic in the item's chance of error


class Forecast:
    """Expected margins for many candidate designs at once.

    Sums are kept as [power of the chance, up or down, class].
    """

    def __init__(self, brief: Brief, allocation: Allocation) -> None:
        pool, pilot = brief.solver.pool, brief.solver.pilot
        self.level, self.binary, self.classes = brief.level, pool.binary, pool.classes
        self.exposure = Exposure(brief.solver)
        self.mass = np.stack([self.exposure.split(pilot.effect * pilot.chance**k) for k in range(2)])
        self.inverse: list[Callable[[Array], Array]] = []
        squares = []
        for power in range(POWERS):
            values = pilot.effect**2 * pilot.chance**power
            squares.append(self.exposure.split(values))
            for side, group in np.ndindex(2, pool.classes):
                if not squares[-1][side, group]:
                    self.inverse.append(np.zeros_like)
                    continue
                share = pilot.upward if side == 0 else 1.0 - pilot.upward
                self.inverse.append(allocation.over(values * share * (pool.group == group)))
        self.squares = np.stack(squares)[:, :, None]

    def margins(self, real: Array, audits: Audits) -> tuple[Array, Array]:
        """Margins below and above if every count comes out as expected, one for each candidate.

        This is what the search minimises. It borrows no rate and leaves room on both
        sides of an effect, or it would save on audits wherever a bound hides their lack.
        """
        catch, spoil = audits.rates(self.level, borrow=False)
        evidence = self._evidence(real, catch.value, spoil.value, audits.sentinels)
        room = evidence.high - evidence.low
        return effect_margins(replace(evidence, low=-room, high=room), catch, spoil, self.level)[1:]

    def faultless_margins(self, real: Array) -> tuple[Array, Array]:
        """The same for labels that are known to be right."""
        shape = np.empty((len(real), self.classes))
        evidence = self._evidence(real, np.ones_like(shape), np.zeros_like(shape), np.full_like(shape, 1e12))
        return effect_margins(evidence, certain(1.0, shape), certain(0.0, shape), self.level)[1:]

    def drawn_margins(self, real: Array, audits: Audits) -> tuple[Array, Array]:
        """Margins of one design over seeded draws of its counts; few audits make them uneven."""
        rng, shape = np.random.default_rng(0), (DRAWS, self.classes)
        expected = [rate.value for rate in audits.rates(self.level, borrow=False)]
        evidence = self._evidence(real, expected[0], expected[1], audits.sentinels)
        seen = np.ceil(np.broadcast_to(audits.sentinels, shape))
        drawn = Audits(seen, rng.binomial(seen.astype(int), expected[0]))
        if audits.controls is not None:
            controls = np.broadcast_to(audits.controls, shape)
            drawn = replace(drawn, controls=controls, spoiled=rng.binomial(controls.astype(int), expected[1]))
        count = np.maximum(ratio(evidence.events**2, evidence.event_variance), 1e-9)
        luck = rng.poisson(np.minimum(count, 1e9), (2, *shape)) / np.minimum(count, 1e9)
        events, event_variance = evidence.events * luck, evidence.event_variance * luck
        evidence = replace(
            evidence,
            total=events[0] - events[1],
            variance=evidence.variance * ratio(event_variance.sum(0), evidence.event_variance.sum(0)),
            events=events,
            event_variance=event_variance,
        )
        return effect_margins(evidence, *drawn.rates(self.level), self.level)[1:]

    def _evidence(self, real: Array, q: Array, s: Array, sentinels: Array) -> Evidence:
        inverse = np.stack([total(real) for total in self.inverse])
        inverse = inverse.reshape(POWERS, 2, self.classes, -1).swapaxes(-1, -2)
        gap, squares, mass = q - s, self.squares, self.mass[:, :, None]
        unsampled = np.maximum(inverse - squares, 0)
        variance = s * (1 - s) * unsampled[0] + gap * (1 - 2 * s) * unsampled[1]
        if self.binary:  # the control variate takes out the predictable part
            variance -= gap**2 * unsampled[2]
        variance += s * (1 - s) * (squares[0] - squares[1]) + q * (1 - q) * squares[1]
        care = cautious(q, sentinels.sum(-1, keepdims=True))
        unsure = np.maximum(inverse - care * squares, 0)
        events = s * mass[0] + gap * mass[1]
        high, low = self.exposure.range[:, None]
        return Evidence(
            total=events[0] - events[1],
            variance=np.maximum(variance.sum(0), 0),
            events=events,
            event_variance=s * unsure[0] + gap * unsure[1],
            event_size=self.exposure.event_size(inverse[0 if self.binary else 1], care),
            reach=(mass[0, 0] - mass[0, 1]) * self.binary,
            low=-low,
            high=high,
        )
