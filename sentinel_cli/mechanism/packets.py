"""What does a packet of tasks pay, and what does it cost?

A packet is the tasks that one person does. It hides at least two sentinels and, for each,
two controls that look the same. A finished packet earns

    bonus x max(0, sentinels corrected - controls changed)

For someone who spoils nothing that is the paper's rule. Someone who changes tasks unread
meets two controls for each sentinel, so luck earns them little.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import comb

import numpy as np

from sentinel_cli.arrays import Array, Real

LEAST_SENTINELS = 2
CONTROLS_EACH = 2


def bonuses_earned(corrected: Real, changed: Real) -> Real:
    return np.maximum(corrected - changed, 0)


def _binomial(trials: int, chance: float) -> Array:
    if trials < 500:
        return np.array([comb(trials, k) * chance**k * (1 - chance) ** (trials - k) for k in range(trials + 1)])
    half = _binomial(trials // 2, chance)  # the coefficients would overflow
    return np.convolve(np.convolve(half, half), _binomial(trials % 2, chance))


@lru_cache(4096)
def bonus_odds(sentinels: int, catch: float, spoil: float) -> tuple[float, float]:
    """The expected number of bonuses, and the chance of none, for one who changes audits at these rates.

    >>> [round(value, 3) for value in bonus_odds(2, 0.8, 0.05)]
    [1.413, 0.108]
    """
    controls = CONTROLS_EACH * sentinels
    net = np.convolve(_binomial(sentinels, catch), _binomial(controls, spoil)[::-1])  # from -controls up
    return float(net[controls:] @ np.arange(sentinels + 1)), float(net[: controls + 1].sum())


@dataclass(frozen=True)
class Packets:
    """A batch for annotators: `count` packets, each of `real` real tasks and `sentinels` with their controls.

    `bonus` is paid for each net catch, and is meant to buy `effort`.
    """

    count: int
    real: int
    sentinels: int
    bonus: float
    effort: float

    @property
    def size(self) -> int:
        return self.real + (1 + CONTROLS_EACH) * self.sentinels

    @property
    def tasks(self) -> int:
        return self.count * self.size

    def pay(self, base_pay: float, bonuses_each: float) -> float:
        """What annotators get if each packet earns so many bonuses."""
        return self.count * (self.size * base_pay + bonuses_each * self.bonus)
