"""One trial of each of the paper's methods: draw, answer, pay, estimate."""

from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.design.draws import IndependentCounts, IndependentDraws
from sentinel_cli.experiment.annotators import People, look_up
from sentinel_cli.experiment.simulation import Outcome, Setting, Simulation
from sentinel_cli.inference import assumed
from sentinel_cli.inference.pool import Sample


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
        self.sentinel_cost = costs if self.brief.charged == "per_sentinel" else np.zeros_like(costs)
        sizes = np.bincount(self.pool.levels, minlength=len(costs))
        _, lump_sums = self.brief.audit_charge(self.design.each("rho") * costs, sizes)
        self.lump_sum = np.sum(lump_sums)

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        design, crowd = self.design, self.crowd
        people = crowd.hire(rng, trials, design.offers).averaged()
        trial, item = self.draws(rng, trials)
        # One coin decides both whether a task is a sentinel (its top rho) and whether a real one is changed.
        rho, coin = self.by_level("rho", item), rng.random(len(item))
        changed = coin < (1 - rho) * crowd.chance(people.real, trial, 0, item)
        changed &= ~crowd.skips(rng, item)  # the paper's estimator takes a skip for an accepted pre-label

        idle = np.stack([count(rng, trials) for count in self.idle], axis=1)
        tasks = idle + self.count(trials, trial, item)
        spend = self.brief.with_fee(tasks * self.brief.base_pay)
        if design.offers[0].rho:
            sentinels = rng.binomial(idle, design.each("rho")) + self.count(trials, trial, item, coin >= 1 - rho)
            caught = rng.binomial(sentinels, people.audit[:, 0, :, : self.pool.classes, 1].mean(-1))
            spend += self.brief.with_fee(caught * design.each("bonus")) + sentinels * self.sentinel_cost
        else:
            right = tasks - self.count(trials, trial, item, changed != crowd.wrong[item])
            spend += self.brief.with_fee(right * design.each("reward"))

        kept = np.flatnonzero(changed)
        trial, item = trial[kept], item[kept]
        seen = self.setting.probabilities[item] * (1 - self.by_level("rho", item))
        catch = self.by_level("catch_rate", item)
        if self.setting.reveal:
            catch = np.maximum(people.real[trial, 0, self.pool.levels[item], self.pool.group[item], 1], 1e-9)
        sample = Sample(trials=trials, trial=trial, item=item, answer=crowd.changed_answer(rng, item), probability=seen)
        intervals = assumed.corrected(self.setting.solver, sample, catch, self.brief.level, self.brief.population)
        return Outcome(intervals=intervals, tasks=tasks.sum(1), spend=spend.sum(1) + self.lump_sum)


class _Answers(NamedTuple):
    """Rows of answers: each row's trial and item, whether it is right, and how many answers it stands for."""

    trial: Array
    item: Array
    right: Array
    copies: Array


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
            self.answer = self._in_bulk
        else:
            self.draws, self.answer = IndependentDraws(setting.probabilities), self._one_by_one

    def _skill(self, people: People, trial: Array, item: Array) -> Array:
        """The chance of a right answer: the catch rate, as if the item's pre-label were wrong."""
        return look_up(people.real, trial, 0, self.crowd.case[item] | 1)

    def _one_by_one(self, rng: np.random.Generator, trials: int, people: People) -> _Answers:
        trial, item = self.draws(rng, trials)
        right = rng.random(len(item)) < self._skill(people, trial, item)
        return _Answers(trial=trial, item=item, right=right, copies=np.ones(len(item)))

    def _in_bulk(self, rng: np.random.Generator, trials: int, people: People) -> _Answers:
        examples, sizes = self.alike
        trial, item = np.repeat(np.arange(trials), len(sizes)), np.tile(examples, trials)
        drawn = rng.binomial(np.tile(sizes, trials), self.setting.probabilities[item])
        right = rng.binomial(drawn, self._skill(people, trial, item))
        copies = np.concatenate([right, drawn - right])
        is_right = np.arange(len(copies)) < len(right)
        return _Answers(trial=np.tile(trial, 2), item=np.tile(item, 2), right=is_right, copies=copies)

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        people = self.crowd.hire(rng, trials, self.design.offers).averaged()
        trial, item, right, copies = self.answer(rng, trials, people)
        answer = np.where(right, self.crowd.truth.labels[item], self.crowd.careless_answer(item))
        probability = self.setting.probabilities[item]
        sample = Sample(trials=trials, trial=trial, item=item, answer=answer, probability=probability, copies=copies)
        catch = self._skill(people, trial, item) if self.setting.reveal else self.by_level("catch_rate", item)
        intervals = assumed.classical(self.setting.solver, sample, catch, self.brief.level, self.brief.population)
        tasks = self.count(trials, trial, item, copies)
        correct = self.count(trials, trial, item, np.where(right, copies, 0))
        spend = self.brief.with_fee(tasks * self.brief.base_pay + correct * self.design.each("reward"))
        return Outcome(intervals=intervals, tasks=tasks.sum(1), spend=spend.sum(1))
