"""One trial of `sentinel-measured`, with a gold bank that is like the pool."""

import numpy as np

from sentinel_cli.arrays import Array, totals
from sentinel_cli.design.allocation import spread_within_groups
from sentinel_cli.design.draws import FixedSizeDraws
from sentinel_cli.experiment.annotators import People, look_up
from sentinel_cli.experiment.methods import Outcome, Setting, Simulation
from sentinel_cli.inference.measured import MeasuredEstimator
from sentinel_cli.inference.pool import Sample
from sentinel_cli.inference.rates import Audits, numeric_audits
from sentinel_cli.mechanism.pay import comparison, net_catches


class Measured(Simulation):
    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        assert self.design.quota
        self.quota, group = self.design.quota, self.pool.group
        self.probabilities = setting.probabilities
        if self.brief.population:  # the redrawn pool must add up to the quota again
            self.probabilities = spread_within_groups(self.probabilities, group, self.quota.real)
        self.draws = FixedSizeDraws(self.probabilities, group, rng)
        self.estimator = MeasuredEstimator(setting.solver, self.probabilities, self.brief.level, self.brief.population)
        self.rows = self.design.tasks
        differs = self.pool.prelabel != self.crowd.truth.labels
        self.banks = {
            (index, wrong): np.flatnonzero((group == index) & (differs == wrong))
            for index in range(self.pool.classes)
            for wrong in (False, True)
        }

    def _audits(self, rng: np.random.Generator, people: People, wrong: bool) -> tuple[Array, Array, Array, Array]:
        """Audits seen and changed as [trial, person, class], and the last class's items and changes."""
        trials, count = people.audit.shape[:2]
        trial, tallies = np.arange(trials)[:, None], []
        for index, size in enumerate(self.quota.sentinels if wrong else self.quota.controls):
            bank, person = self.banks[index, wrong], rng.integers(count, size=(trials, size))
            # Where the pool holds no such item a gold bank still can; any item lends its level.
            item = rng.choice(bank if len(bank) else len(self.pool), (trials, size))
            if len(bank) and (replayed := self.crowd.truth.replayed) is not None:
                chance = replayed[item]
            else:
                chance = look_up(people.audit, trial, person, (self.pool.levels[item] * 2 + index) * 2 + wrong)
            changed = rng.random((trials, size)) < chance
            slot = (trial * count + person).ravel()
            tallies.append([totals(slot, v, trials * count) for v in (None, changed.ravel())])
        counts: Array = np.moveaxis(np.array(tallies), 0, -1).reshape(2, trials, count, -1)
        return counts[0], counts[1], item, changed

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        pool, crowd = self.pool, self.crowd
        people = crowd.hire(rng, trials, self.design)
        drawn = self.draws(rng, trials)
        trial, item = np.repeat(np.arange(trials), drawn.shape[1]), drawn.ravel()
        person = rng.integers(crowd.traits.count, size=len(item))
        changed = rng.random(len(item)) < crowd.chance(people.real, trial, person, item)
        answer = np.where(changed, crowd.changed_answer(item), pool.prelabel[item])

        sentinels, caught, shown, fixed = self._audits(rng, people, wrong=True)
        controls, spoiled, _, _ = self._audits(rng, people, wrong=False)
        controlled = sum(self.quota.controls) > 0
        if not pool.binary:
            error = crowd.truth.labels[shown] - pool.prelabel[shown]
            audits = numeric_audits(error, error * fixed)
        elif controlled:
            audits = Audits(sentinels.sum(1), caught.sum(1), controls.sum(1), spoiled.sum(1))
        else:
            audits = Audits(sentinels.sum(1), caught.sum(1))
        sample = Sample(trials, trial, item, answer, self.probabilities[item])

        earned = caught.sum(-1)
        if controlled:
            slot = (trial * crowd.traits.count + person) * pool.classes + pool.group[item]
            real, edits = (totals(slot, v, caught.size).reshape(caught.shape) for v in (None, changed))
            earned = net_catches(sentinels, caught, *comparison(controls, spoiled, real, edits))
        tasks = np.full(trials, drawn.shape[1] + sum(self.quota.sentinels) + sum(self.quota.controls))
        spend = tasks * self.brief.base_pay + earned.sum(-1) * self.design.offers[0].bonus + self.quota.audit_cost
        # Rounding takes off the float error that could put an exactly spent budget a hair over.
        return Outcome(self.estimator(sample, audits).intervals, tasks, spend.round(9))
