"""One trial of `sentinel-measured`, with a gold bank that is like the pool."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, totals
from sentinel_cli.design.allocation import spread_within_groups
from sentinel_cli.design.brief import Quota
from sentinel_cli.design.draws import FixedSizeDraws
from sentinel_cli.experiment.annotators import People, case_index, look_up
from sentinel_cli.experiment.simulation import Outcome, Setting, Simulation
from sentinel_cli.inference.measured.estimator import MeasuredEstimator
from sentinel_cli.inference.measured.rates import Audits, numeric_audits
from sentinel_cli.inference.pool import Sample
from sentinel_cli.mechanism.pay import comparison, net_catches


@dataclass(frozen=True, kw_only=True)
class _Answered:
    """The sentinels, or the controls, of a batch of trials.

    Each list holds one array of [trial, audit] for each group.

    Attributes:
        persons: The number of people in a trial.
        person: Who was dealt the audit.
        items: The item shown.
        answered: Whether it was answered, not skipped.
        changes: Whether it was changed.
    """

    persons: int
    person: list[Array]
    items: list[Array]
    answered: list[Array]
    changes: list[Array]

    @cached_property
    def seen(self) -> Array:
        """How many each person answered, as [trial, person, group]."""
        return self._by_person(self.answered)

    @cached_property
    def changed(self) -> Array:
        """How many of those they changed."""
        return self._by_person(self.changes)

    def _by_person(self, marks: list[Array]) -> Array:
        trials, counts = len(marks[0]), []
        for person, marked in zip(self.person, marks, strict=True):
            slot = np.arange(trials)[:, None] * self.persons + person
            counts.append(totals(slot.ravel(), marked.ravel(), trials * self.persons).reshape(trials, self.persons))
        return np.stack(counts, -1)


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
        differs = (self.pool.prelabel != self.crowd.truth.labels) & self.crowd.wrong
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
        sent = None
        if (skipped := crowd.skips(rng, item)).any():
            trial, item, sent = trial[~skipped], item[~skipped], np.array(quota.real)
        person = rng.integers(crowd.traits.count, size=len(item))
        changed = rng.random(len(item)) < crowd.chance(people.real, trial, person, item)
        answer = np.where(changed, crowd.changed_answer(rng, item), pool.prelabel[item])
        sample = Sample(trials=trials, trial=trial, item=item, answer=answer, probability=self.probabilities[item])

        sentinels = self._answer_audits(rng, people, wrong=True)
        controls = self._answer_audits(rng, people, wrong=False)
        if pool.labels.classes:
            audits = Audits(sentinels=sentinels.seen.sum(1), caught=sentinels.changed.sum(1))
            if self.controlled:
                audits = replace(audits, controls=controls.seen.sum(1), spoiled=controls.changed.sum(1))
        else:
            audits, sentinels = self._numeric_audits(rng, sentinels)

        bonuses = self._bonuses(sample, person=person, changed=changed, sentinels=sentinels, controls=controls)
        tasks = np.full(trials, drawn.shape[1] + sum(quota.sentinels) + sum(quota.controls))
        answered = totals(trial, None, trials) + sentinels.seen.sum((1, 2)) + controls.seen.sum((1, 2))
        pay = answered * self.brief.base_pay + bonuses.sum(-1) * self.design.offers[0].bonus
        spend = self.brief.with_fee(pay) + quota.audit_cost
        # Rounding takes off the float error that could put an exactly spent budget a hair over.
        return Outcome(intervals=self.estimator(sample, audits, sent).intervals, tasks=tasks, spend=spend.round(9))

    def _answer_audits(self, rng: np.random.Generator, people: People, wrong: bool) -> _Answered:
        """Deal out the sentinels (`wrong`) or the controls, and have them answered."""
        trials, persons = people.audit.shape[:2]
        trial, replayed = np.arange(trials)[:, None], self.crowd.truth.replayed
        persons_of, items, answers, changes = [], [], [], []
        for group, size in enumerate(self.quota.sentinels if wrong else self.quota.controls):
            bank, person = self.banks[group, wrong], rng.integers(persons, size=(trials, size))
            # Where the pool holds no such item a gold bank still can; any item lends its level.
            item = rng.choice(bank if len(bank) else len(self.pool), (trials, size))
            if len(bank) and replayed is not None:
                chance = replayed[item]
            else:
                case = case_index(level=self.pool.levels[item], group=group % self.pool.labels.groups, wrong=wrong)
                chance = look_up(people.audit, trial, person, case)
                if len(bank):
                    chance = self.crowd.leaned(chance, item)
            answered = ~self.crowd.skips_if(rng, np.full(item.shape, wrong))
            persons_of.append(person)
            items.append(item)
            answers.append(answered)
            changes.append((rng.random((trials, size)) < chance) & answered)
        return _Answered(persons=persons, person=persons_of, items=items, answered=answers, changes=changes)

    def _numeric_audits(self, rng: np.random.Generator, sentinels: _Answered) -> tuple[Audits, _Answered]:
        """The audits, and the sentinels as pay counts them: changed only if the answer is right."""
        (item,), (answered,), (changed,) = sentinels.items, sentinels.answered, sentinels.changes  # one group
        prelabel, truth = self.pool.prelabel[item], self.crowd.truth.labels[item]
        answer = np.where(changed, self.crowd.changed_answer(rng, item), prelabel)
        audits = numeric_audits(np.where(answered, truth - prelabel, 0.0), answer - prelabel)
        return audits, replace(sentinels, changes=[changed & (np.abs(answer - truth) <= self._tolerance)])

    @cached_property
    def _tolerance(self) -> float:
        """How near the truth a number must be to earn the bonus. As in a campaign, half the median error by default."""
        errors = np.abs(self.crowd.truth.labels - self.pool.prelabel)
        return self.crowd.traits.tolerance or (float(np.median(errors[errors > 0])) / 2 if errors.any() else 0.0)

    def _bonuses(
        self, sample: Sample, *, person: Array, changed: Array, sentinels: _Answered, controls: _Answered
    ) -> Array:
        """The bonuses earned, as [trial, person]. `person` and `changed` are by row of `sample`."""
        if not self.controlled:
            return sentinels.changed.sum(-1)
        classes = self.pool.labels.groups

        def by_class(counts: Array) -> Array:
            """Pay compares within a pre-label class, whatever the strata."""
            return counts.reshape(sample.trials, sentinels.persons, -1, classes).sum(2)

        slot = (sample.trial * sentinels.persons + person) * self.pool.classes + self.pool.group[sample.item]
        real, real_changed = (by_class(totals(slot, values, sentinels.seen.size)) for values in (None, changed))
        compared = comparison(
            controls=by_class(controls.seen), spoiled=by_class(controls.changed), real=real, changed=real_changed
        )
        return net_catches(by_class(sentinels.seen), by_class(sentinels.changed), *compared)
