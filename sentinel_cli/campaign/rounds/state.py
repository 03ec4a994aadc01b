"""A stored campaign with an expert, opened as the planner and the history that simulations use too."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.expert_labels import Verdicts, verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.rounds import serialise
from sentinel_cli.campaign.store import Batch, Store, remarks
from sentinel_cli.campaign.store.archive import planned_solver
from sentinel_cli.campaign.store.holdings import barred, team_numbers, vacant_numbers
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.looks import CHOICE, FIRST, SECOND, no_looks
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.strata import Strata

LEAST_PREFIX = 20  # labels of an open batch, before they count


@dataclass(frozen=True)
class Progress:
    """A round, its batch of reviews, and which of those are `done`, in the order of the file."""

    batch: Batch
    round: Round
    done: Array

    @property
    def in_order(self) -> bool:
        """Whether the labelled reviews are the first of the file, and so a random sample of it."""
        return bool(self.done[: self.done.sum()].all())

    @property
    def counts(self) -> bool:
        """An open batch counts only as far as it was done in order."""
        return self.batch.closed or bool(self.done.all()) or (self.in_order and self.done.sum() >= LEAST_PREFIX)


@dataclass
class State:
    """The planner, and the history with every label that stands."""

    store: Store
    ledger: Ledger
    planner: ReviewPlanner
    history: History
    verdicts: Verdicts

    @classmethod
    def open(cls, store: Store, level: float | None = None) -> "State":
        plan, ledger = store.plan, Ledger(store)
        terms, given = serialise.load(store, ReviewTerms), serialise.load(store, GivenLabels)
        strata, standing = serialise.load(store, Strata), verdicts(ledger)
        population = plan.estimand.target == "population"
        planner = ReviewPlanner(planned_solver(store), terms, level or plan.level, population, given, strata)
        return cls(store, ledger, planner, labelled_history(store, ledger, standing), standing)

    def save(self) -> None:
        serialise.save(self.store, replace(self.history, truth=np.empty(0)))

    @cached_property
    def team(self) -> list[int]:
        """The packet numbers of a fixed team. A stopped member's stays only if someone new is invited to take it."""
        hiring = serialise.load(self.store, ReviewTerms).hiring
        numbers, vacant = team_numbers(self.store), vacant_numbers(self.store)
        invited = {person for (person,) in self.store.db.execute("SELECT person FROM links WHERE role = 'annotator'")}
        everyone = set(range(1, (hiring.people or 0) + 1)) if hiring else set()
        spare = len(invited - barred(self.store) - numbers.keys()) - len(everyone - set(numbers.values()))
        return sorted(everyone - set(vacant[max(spare, 0) :]))

    @property
    def progress(self) -> list[Progress]:
        return progress_of(self.store, self.ledger, self.history)

    @property
    def is_settling(self) -> bool:
        """Whether the last round still waits for second or third looks. One that has counted goes on counting."""
        last = self.store.batches[-1]
        has_counted = any(one.ending or one.width is not None for one in self.store.batches if one.round == last.round)
        if has_counted or last.audience != "expert":
            return False
        is_at_work = last.again and not last.closed and any(task.batch == last.number for task in self.ledger.waiting)
        return is_at_work or self.planner.is_settling(self.history)

    @property
    def counted(self) -> list[Round]:
        """The rounds that an estimate may use, as far as they are labelled."""
        progress = self.progress[:-1] if self.is_settling else self.progress
        return [one.round.as_far_as(one.done) for one in progress if one.counts]

    def interval(self) -> Intervals:
        return self.planner.estimate(self.history, self.counted)


def progress_of(store: Store, ledger: Ledger, history: History) -> list[Progress]:
    """For each round. Only its own tasks count: a label from a later round was drawn with another chance."""
    answered = {answer.task.task_id for answer in ledger.counted}
    batches = [batch for batch in store.batches if batch.audience == "expert" and not batch.again]
    done: dict[int, list[bool]] = {batch.number: [] for batch in batches}
    for task in store.tasks.values():
        done.get(task.batch, []).append(task.task_id in answered)
    return [Progress(b, one, np.array(done[b.number])) for b, one in zip(batches, history.rounds, strict=True)]


def labelled_history(store: Store, ledger: Ledger, standing: Verdicts) -> History:
    """Its labels come from the ledger, so that a late one, or a typo that was mended, always counts."""
    history, given, first = serialise.load(store, History), serialise.load(store, GivenLabels), standing.first
    history.truth = given.truths(max(store.plan.items, int(given.item.max(initial=0)) + 1))
    history.truth[list(first)] = list(first.values())
    for one in progress_of(store, ledger, history):
        if one.round.looks is not None:
            rows = one.round.reviewed[one.done]
            one.round.looks[rows, FIRST] = history.truth[one.round.item[rows]]
    item = sorted(item for item, looks in standing.looks.items() if len(looks) > 1)
    looks, choices = no_looks(len(item)), remarks.rulings(store, blind=True)
    for row, own in zip(looks, item, strict=True):
        row[: len(standing.looks[own])] = [one.label if one else np.nan for one in standing.looks[own]]
        row[CHOICE] = choices[own].label if own in choices else np.nan
    history.record_looks(np.array(item, int), looks[:, SECOND:], store.plan.labels)
    return history
