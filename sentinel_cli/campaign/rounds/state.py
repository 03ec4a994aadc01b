"""A stored campaign with an expert, opened as the planner and the history that simulations use too."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.expert_labels import Verdicts, verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.rounds import serialise
from sentinel_cli.campaign.store import Batch, Store
from sentinel_cli.campaign.store.archive import planned_solver
from sentinel_cli.campaign.store.holdings import barred, team_numbers, vacant_numbers
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.gold import GivenLabels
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
    """`history.truth` is rebuilt from the ledger, so that a corrected or late expert label always counts."""

    store: Store
    ledger: Ledger
    planner: ReviewPlanner
    history: History
    verdicts: Verdicts

    @classmethod
    def open(cls, store: Store, level: float | None = None) -> "State":
        plan, ledger = store.plan, Ledger(store)
        terms, given = serialise.load(store, ReviewTerms), serialise.load(store, GivenLabels)
        strata, history = serialise.load(store, Strata), serialise.load(store, History)
        population = plan.estimand.target == "population"
        planner = ReviewPlanner(planned_solver(store), terms, level or plan.level, population, given, strata)
        standing = verdicts(ledger)
        history.truth = given.truths(len(strata.stratum))
        history.truth[list(standing.labels)] = list(standing.labels.values())
        return cls(store, ledger, planner, history, standing)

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
        """For each round. Only its own tasks count: a label from a later round was drawn with another chance."""
        answered = {answer.task.task_id for answer in self.ledger.counted}
        batches = [batch for batch in self.store.batches if batch.audience == "expert"]
        done: dict[int, list[bool]] = {batch.number: [] for batch in batches}
        for task in self.store.tasks.values():
            done.get(task.batch, []).append(task.task_id in answered)
        return [Progress(b, one, np.array(done[b.number])) for b, one in zip(batches, self.history.rounds, strict=True)]

    @property
    def counted(self) -> list[Round]:
        """The rounds that an estimate may use, as far as they are labelled."""
        return [one.round.as_far_as(one.done) for one in self.progress if one.counts]

    def interval(self) -> Intervals:
        return self.planner.estimate(self.history, self.counted)
