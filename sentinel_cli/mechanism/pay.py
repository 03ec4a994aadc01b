"""Pay rules: per correct label, per caught sentinel, and net of spoiling."""

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.mechanism.behavior import Behavior


def reward_for(behavior: Behavior, effort: Real, chance: Real) -> Real:
    """The prize that sustains `effort` when care decides it on a share `chance` of tasks.

    That share is the AI's error rate under accuracy pay, and the sentinel rate
    under sentinel pay, which is why only the first collapses.
    """
    return behavior.money(behavior.incentive(effort) / chance)


def accuracy(error_rate: Real, catch_rate: Real) -> Real:
    """Share of right answers from people who never spoil a right pre-label."""
    return 1 - error_rate * (1 - catch_rate)


def net_catches(sentinels: Array, caught: Array, compared: Array, changed: Array) -> Real:
    """How many bonuses an annotator earns: sentinels seen x (catch rate - spoil rate).

    The last axis is the pre-label class. Rates are compared within each class,
    so that always giving one class earns nothing, and the floor at zero comes
    after the sum, so that luck in one class is set against bad luck in the other.
    A class with nothing to compare against earns nothing. Arrays of `Fraction`
    give an exact result.
    """
    chance = sentinels * changed / np.maximum(compared, 1)
    return np.maximum(np.where(compared > 0, caught - chance, 0).sum(axis=-1), 0)


def comparison(controls: Array, spoiled: Array, real: Array, changed: Array) -> tuple[Array, Array]:
    """The tasks, and the changes to them, that a spoil rate for pay is taken from.

    Someone who met no control in a class is compared with their own real tasks
    of that class: a strategy that ignores the item changes those just as often.
    """
    met = controls > 0
    return np.where(met, controls, real), np.where(met, spoiled, changed)
