"""What every simulated method is given, and what it gives back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, Real, totals
from sentinel_cli.design.brief import Brief, Design
from sentinel_cli.experiment.annotators import Crowd
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.solver import Solver


@dataclass(frozen=True, kw_only=True)
class Setting:
    """A design, and the pool that it is applied to; a population trial redraws that pool.

    Attributes:
        brief: What the design was planned from.
        design: What is bought.
        solver: The estimand, bound to the pool that is sampled.
        probabilities: The chance that each item of that pool is sent.
        crowd: The people who answer.
        reveal: Whether the estimator gets the true catch rate in place of the planned one.
    """

    brief: Brief
    design: Design
    solver: Solver
    probabilities: Array
    crowd: Crowd
    reveal: bool = False


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A batch of trials, with one entry a trial.

    Attributes:
        intervals: The estimates and their intervals.
        tasks: The tasks sent, audits included.
        spend: What they cost.
    """

    intervals: Intervals
    tasks: Array
    spend: Array


class Simulation(ABC):
    """Batches of trials. `rows` is the number of tasks that a trial has to handle one by one."""

    rows: float

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting, self.design, self.crowd = setting, setting.design, setting.crowd
        self.pool, self.brief = setting.solver.pool, setting.brief

    @abstractmethod
    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome: ...

    def by_level(self, name: str, item: Array) -> Real:
        """A term of the offer that applies to each item."""
        values = self.design.each(name)
        return values[0] if len(values) == 1 else values[self.pool.levels[item]]

    def count(self, trials: int, trial: Array, item: Array, copies: Array | None = None) -> Array:
        """Rows, each taken `copies` times, as [trial, level]."""
        levels = len(self.design.offers)
        slot = trial if levels == 1 else trial * levels + self.pool.levels[item]
        return totals(slot, copies, trials * levels).reshape(trials, levels).astype(int)
