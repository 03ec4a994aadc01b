"""One trial of each method: draw, answer, pay, estimate."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, Real, totals
from sentinel_cli.design.brief import Brief, Design
from sentinel_cli.design.draws import IndependentCounts, IndependentDraws
from sentinel_cli.experiment.annotators import Crowd, People, look_up
from sentinel_cli.inference import assumed
from sentinel_cli.inference.pool import Intervals, Sample
from sentinel_cli.inference.solver import Solver


@dataclass(frozen=True)
class Setting:
    """A design, and the pool that it is applied to; a population trial redraws that pool."""

    brief: Brief
    design: Design
    solver: Solver
    probabilities: Array
    crowd: Crowd
    reveal: bool = False


@dataclass(frozen=True)
class Outcome:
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


class Corrections(Simulation):
    """`sentinel`, `active` and `uniform`: Algorithm 1, where a baseline has no sentinels.

    An item whose answer cannot differ from its pre-label is only counted.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        live, chances = self.crowd.may_change(), setting.probabilities
        self.draws = IndependentDraws(chances, np.flatnonzero(live))
        levels = range(len(self.design.offers))
        self.idle = [IndependentCounts(chances[~live & (self.pool.levels == index)]) for index in levels]
        self.rows = float(chances.sum() / 10 + chances[live].sum())
        costs = np.array([level.sentinel_cost for level in self.brief.levels])
        self.sentinel_cost = costs * (self.brief.charged == "per_sentinel")
        sizes = np.bincount(self.pool.levels, minlength=len(costs))
        self.lump_sum = np.sum(self.brief.audit_charge(self.design.each("rho") * costs, sizes)[1])

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        design, crowd = self.design, self.crowd
        people = crowd.hire(rng, trials, design).averaged()
        trial, item = self.draws(rng, trials)
        rho, coin = self.by_level("rho", item), rng.random(len(item))
        changed = coin < (1 - rho) * crowd.chance(people.real, trial, 0, item)

        idle = np.stack([count(rng, trials) for count in self.idle], axis=1)
        tasks = idle + self.count(trials, trial, item)
        spend = tasks * self.brief.base_pay
        if design.offers[0].rho:
            sentinels = rng.binomial(idle, design.each("rho")) + self.count(trials, trial, item, coin >= 1 - rho)
            caught = rng.binomial(sentinels, people.audit[:, 0, :, : self.pool.classes, 1].mean(-1))
            spend += caught * design.each("bonus") + sentinels * self.sentinel_cost
        else:
            right = tasks - self.count(trials, trial, item, changed != crowd.wrong[item])
            spend += right * design.each("reward")

        kept = np.flatnonzero(changed)
        trial, item = trial[kept], item[kept]
        seen = self.setting.probabilities[item] * (1 - self.by_level("rho", item))
        catch = self.by_level("catch_rate", item)
        if self.setting.reveal:
            catch = np.maximum(people.real[trial, 0, self.pool.levels[item], self.pool.group[item], 1], 1e-9)
        sample = Sample(trials, trial, item, crowd.changed_answer(item), seen)
        found = assumed.corrected(self.setting.solver, sample, catch, self.brief.level, self.brief.population)
        return Outcome(found, tasks.sum(1), spend.sum(1) + self.lump_sum)


class Classical(Simulation):
    """Every answer counts, and binary ones are given without a pre-label.

    Sampling is uniform, so items that are alike in all else are drawn as one binomial count.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self.rows = float(setting.probabilities.sum())
        alike = None if self.brief.population else self.crowd.alike
        if alike is not None and 2 * len(alike[0]) < self.rows:
            self.alike, self.rows = alike, 2.0 * len(alike[0])
            self.answer = self._by_kind
        else:
            self.draws, self.answer = IndependentDraws(setting.probabilities), self._one_by_one

    def _skill(self, people: People, trial: Array, item: Array) -> Array:
        return look_up(people.real, trial, 0, self.crowd.kind[item] | 1)

    def _one_by_one(self, rng: np.random.Generator, trials: int, people: People) -> tuple[Array, Array, Array, Array]:
        """Each row's trial and item, whether its answer is right, and its copies."""
        trial, item = self.draws(rng, trials)
        return trial, item, rng.random(len(item)) < self._skill(people, trial, item), np.ones(len(item))

    def _by_kind(self, rng: np.random.Generator, trials: int, people: People) -> tuple[Array, Array, Array, Array]:
        examples, sizes = self.alike
        trial, item = np.repeat(np.arange(trials), len(sizes)), np.tile(examples, trials)
        drawn = rng.binomial(np.tile(sizes, trials), self.setting.probabilities[item])
        right = rng.binomial(drawn, self._skill(people, trial, item))
        copies = np.concatenate([right, drawn - right])
        return np.tile(trial, 2), np.tile(item, 2), np.arange(len(copies)) < len(right), copies

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        people = self.crowd.hire(rng, trials, self.design).averaged()
        trial, item, right, copies = self.answer(rng, trials, people)
        truth = self.crowd.truth.labels[item]
        answer = np.where(right, truth, 1 - truth if self.pool.binary else self.pool.prelabel[item])
        sample = Sample(trials, trial, item, answer, self.setting.probabilities[item], copies)
        catch = self._skill(people, trial, item) if self.setting.reveal else self.by_level("catch_rate", item)
        found = assumed.classical(self.setting.solver, sample, catch, self.brief.level, self.brief.population)
        tasks, correct = (self.count(trials, trial, item, times) for times in (copies, copies * right))
        spend = tasks * self.brief.base_pay + correct * self.design.each("reward")
        return Outcome(found, tasks.sum(1), spend.sum(1))


def simulation_for(method: str) -> type[Simulation]:
    if method == "sentinel-measured":
        from sentinel_cli.experiment.measured import Measured  # brings in SciPy

        return Measured
    return Classical if method == "classical" else Corrections
