"""One trial of `sentinel-measured`, with a gold bank that is like the pool."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array, totals
from sentinel_cli.design.allocation import spread_within_groups
from sentinel_cli.design.brief import Quota
from sentinel_cli.design.draws import FixedSizeDraws
from sentinel_cli.experiment.annotators import People, case_index, look_up
from sentinel_cli.experiment.simulation import Outcome, Setting, Simulation
from sentinel_cli.inference.measured import MeasuredEstimator
from sentinel_cli.inference.pool import Sample
from sentinel_cli.inference.rates import Audits, numeric_audits
from sentinel_cli.labels import Classes
from sentinel_cli.mechanism.pay import comparison, net_catches


@dataclass(frozen=True, kw_only=True)
class _Answered:
    """The sentinels, or the controls, of a batch of trials.

    Attributes:
        seen: How many each person met, as [trial, person, group].
        changed: How many of those they changed.
        items: For each group: the items shown, as [trial, audit].
        changes: For each group: whether each of those was changed.
    """

    seen: Array
    changed: Array
    items: list[Array]
    changes: list[Array]


class Measured(Simulation):
    """Real tasks and audits in the whole numbers of `quota`, each dealt to a random person."""

    def __init__(self, setting: Setting, rng: np.random.Generator, quota: Quota) -> None:
        super().__init__(setting, rng)
        self.quota, group = quota, self.pool.group
        self.controlled = sum(quota.controls) > 0
        self.probabilities = setting.probabilities
        if self.brief.population:  # the redrawn pool must add up to the quota again
            self.probabilities = spread_within_groups(self.probabilities, group, quota.real)
        self.draws = FixedSizeDraws(self.probabilities, group, rng)
        self.estimator = MeasuredEstimator(setting.solver, self.probabilities, self.brief.level, self.brief.population)
        self.rows = self.design.tasks
        differs = self.pool.prelabel != self.crowd.truth.labels
        self.banks = {
            (index, wrong): np.flatnonzero((group == index) & (differs == wrong))
            for index in range(self.pool.classes)
            for wrong in (False, True)
        }

    def __call__(self, rng: np.random.Generator, trials: int) -> Outcome:
        pool, crowd, quota = self.pool, self.crowd, self.quota
        people = crowd.hire(rng, trials, self.design.offers)
        drawn = self.draws(rng, trials)
        trial, item = np.repeat(np.arange(trials), drawn.shape[1]), drawn.ravel()
        person = rng.integers(crowd.traits.count, size=len(item))
        changed = rng.random(len(item)) < crowd.chance(people.real, trial, person, item)
        answer = np.where(changed, crowd.changed_answer(rng, item), pool.prelabel[item])
        sample = Sample(trials=trials, trial=trial, item=item, answer=answer, probability=self.probabilities[item])

        sentinels = self._answer_audits(rng, people, wrong=True)
        controls = self._answer_audits(rng, people, wrong=False)
        if isinstance(pool.labels, Classes):
            audits = self._counted_audits(sentinels, controls)
        else:
            audits = self._numeric_audits(sentinels)

        bonuses = self._bonuses(sample, person=person, changed=changed, sentinels=sentinels, controls=controls)
        tasks = np.full(trials, drawn.shape[1] + sum(quota.sentinels) + sum(quota.controls))
        spend = tasks * self.brief.base_pay + bonuses.sum(-1) * self.design.offers[0].bonus + quota.audit_cost
        # Rounding takes off the float error that could put an exactly spent budget a hair over.
        return Outcome(intervals=self.estimator(sample, audits).intervals, tasks=tasks, spend=spend.round(9))

    def _answer_audits(self, rng: np.random.Generator, people: People, wrong: bool) -> _Answered:
        """Deal out the sentinels (`wrong`) or the controls, and have them answered."""
        trials, persons = people.audit.shape[:2]
        trial, replayed = np.arange(trials)[:, None], self.crowd.truth.replayed
        seen, changed, items, changes = [], [], [], []
        for group, size in enumerate(self.quota.sentinels if wrong else self.quota.controls):
            bank, person = self.banks[group, wrong], rng.integers(persons, size=(trials, size))
            # Where the pool holds no such item a gold bank still can; any item lends its level.
            item = rng.choice(bank if len(bank) else len(self.pool), (trials, size))
            if len(bank) and replayed is not None:
                chance = replayed[item]
            else:
                case = case_index(level=self.pool.levels[item], group=group, wrong=wrong)
                chance = look_up(people.audit, trial, person, case)
            change = rng.random((trials, size)) < chance
            slot = (trial * persons + person).ravel()
            seen.append(totals(slot, None, trials * persons).reshape(trials, persons))
            changed.append(totals(slot, change.ravel(), trials * persons).reshape(trials, persons))
            items.append(item)
            changes.append(change)
        return _Answered(seen=np.stack(seen, -1), changed=np.stack(changed, -1), items=items, changes=changes)

    def _counted_audits(self, sentinels: _Answered, controls: _Answered) -> Audits:
        audits = Audits(sentinels=sentinels.seen.sum(1), caught=sentinels.changed.sum(1))
        if not self.controlled:
            return audits
        return replace(audits, controls=controls.seen.sum(1), spoiled=controls.changed.sum(1))

    def _numeric_audits(self, sentinels: _Answered) -> Audits:
        """Numbers are one group, and a change removes the whole error."""
        (item,), (fixed,) = sentinels.items, sentinels.changes
        error = self.crowd.truth.labels[item] - self.pool.prelabel[item]
        return numeric_audits(error, np.where(fixed, error, 0.0))

    def _bonuses(
        self, sample: Sample, *, person: Array, changed: Array, sentinels: _Answered, controls: _Answered
    ) -> Array:
        """The bonuses earned, as [trial, person]. `person` and `changed` are by row of `sample`."""
        if not self.controlled:
            return sentinels.changed.sum(-1)
        _, persons, groups = shape = sentinels.seen.shape
        slot = (sample.trial * persons + person) * groups + self.pool.group[sample.item]
        real = totals(slot, None, sentinels.seen.size).reshape(shape)
        real_changed = totals(slot, changed, sentinels.seen.size).reshape(shape)
        compared = comparison(controls=controls.seen, spoiled=controls.changed, real=real, changed=real_changed)
        return net_catches(sentinels.seen, sentinels.changed, *compared)
