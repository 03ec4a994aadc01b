"""A stored campaign with an expert, opened as the planner and the history that simulations use too."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.expert_labels import Verdicts, verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.rounds import aims, serialise
from sentinel_cli.campaign.store import Batch, Store, remarks
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.campaign.store.holdings import barred, team_numbers, vacant_numbers
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.design.reviewed.label_planner import Label
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.looks import CHOICE, FIRST, SECOND, no_looks
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.strata import Strata

LEAST_PREFIX = 20  # labels of an open batch, before they count


@dataclass(frozen=True)
class Progress:
    """The round in this `place`, its batch of reviews, and which of those are `done`, in the order of the file."""

    batch: Batch
    place: int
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
        places, standing = range(len(plan.codebook.labels)), verdicts(ledger)
        given, strata = (
            [serialise.load(store, GivenLabels, at) for at in places],
            [serialise.load(store, Strata, at) for at in places],
        )
        if plan.estimand.derived:
            labels = aims.labels_of([Archive.open(store, at) for at in places], given, [])
        else:
            labels = [Label(store.solver(), given[0])]
        population = plan.estimand.target == "population"
        planner = ReviewPlanner(
            labels, serialise.load(store, ReviewTerms), level or plan.level, population, strata=strata
        )
        return cls(store, ledger, planner, labelled_history(store, ledger, standing), standing)

    def save(self) -> None:
        labels = [replace(one, truth=np.empty(0)) for one in self.history.labels]
        serialise.save(self.store, replace(self.history, labels=labels))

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
        return progress_of(self.store, self.ledger)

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
    def counted(self) -> list[list[Round]]:
        """By label: the rounds that an estimate may use, as far as they are labelled."""
        progress = self.progress[:-1] if self.is_settling else self.progress
        return [
            [own.rounds[one.place].as_far_as(one.done) for one in progress if one.counts] for own in self.history.labels
        ]

    def interval(self) -> Intervals:
        return self.planner.estimate(self.history, self.counted)


def progress_of(store: Store, ledger: Ledger) -> list[Progress]:
    """For each round. Only its own tasks count: a label from a later round was drawn with another chance."""
    answered = {answer.task.task_id for answer in ledger.counted}
    batches = [batch for batch in store.batches if batch.audience == "expert" and not batch.again]
    done: dict[int, list[bool]] = {batch.number: [] for batch in batches}
    for task in store.tasks.values():
        done.get(task.batch, []).append(task.task_id in answered)
    return [Progress(batch, place, np.array(done[batch.number])) for place, batch in enumerate(batches)]


def labelled_history(store: Store, ledger: Ledger, standing: Verdicts) -> History:
    """Its labels come from the ledger, so that a late one, or a typo that was mended, always counts."""
    history, progress, choices = (
        serialise.load(store, History),
        progress_of(store, ledger),
        remarks.rulings(store, blind=True),
    )
    again = sorted(item for item, looks in standing.looks.items() if len(looks) > 1)
    for place, own in enumerate(history.labels):
        given, first = serialise.load(store, GivenLabels, place), standing.first(place)
        own.truth = given.truths(max(store.plan.items, int(given.item.max(initial=0)) + 1))
        own.truth[list(first)] = list(first.values())
        for one, round_ in zip(progress, own.rounds, strict=True):
            if round_.looks is not None:
                rows = round_.reviewed[one.done]
                round_.looks[rows, FIRST] = own.truth[round_.item[rows]]
        looks = no_looks(len(again))
        for row, item in zip(looks, again, strict=True):
            row[: len(standing.looks[item])] = [one.values[place] if one else np.nan for one in standing.looks[item]]
            row[CHOICE] = choices[item, place].label if (item, place) in choices else np.nan
        own.record_looks(np.array(again, int), looks[:, SECOND:], store.plan.codebook.labels[place].kind)
    return history
