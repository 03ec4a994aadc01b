"""A stored campaign with an expert, opened as the planner and the course that simulations use too."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.experts import Verdicts, verdicts
from sentinel_cli.campaign.ledger import Ledger
from sentinel_cli.campaign.rounds import saving
from sentinel_cli.campaign.store import Store
from sentinel_cli.design.reviewed.course import Course
from sentinel_cli.design.reviewed.planner import ReviewPlanner
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.rounds import Round

LEAST_PREFIX = 20  # labels of an open batch, before they count


@dataclass
class State:
    """`course.truth` is rebuilt from the ledger, so that a corrected or late expert label always counts."""

    store: Store
    ledger: Ledger
    planner: ReviewPlanner
    course: Course
    verdicts: Verdicts

    @classmethod
    def open(cls, store: Store, level: float | None = None) -> "State":
        plan, ledger = store.plan, Ledger(store)
        terms, given, strata, course = (saving.load(store, name) for name in ("terms", "given", "strata", "course"))
        population = plan.estimand.target == "population"
        planner = ReviewPlanner(store.solver(), terms, level or plan.level, population, given, strata)
        standing = verdicts(ledger)
        course.truth = given.truths(len(strata.stratum))
        course.truth[list(standing.labels)] = list(standing.labels.values())
        return cls(store, ledger, planner, course, standing)

    @classmethod
    def begin(cls, store: Store, planner: ReviewPlanner, course: Course) -> "State":
        return cls(store, Ledger(store), planner, course, Verdicts({}, []))

    def save(self) -> None:
        saving.save(self.store, "course", replace(self.course, truth=np.empty(0)))

    def unlabelled(self, round_: Round) -> Array:
        """For each of the round's reviews, in the order of its file: whether it has no label yet."""
        return np.isnan(self.course.truth[round_.item[round_.reviewed]])

    def done_in_order(self, round_: Round) -> bool:
        """Whether the labelled reviews are the first of the file, and so a random sample of it."""
        missing = self.unlabelled(round_)
        return bool(missing[np.count_nonzero(~missing) :].all())

    @property
    def counted(self) -> list[Round]:
        """The rounds that an estimate may use. An open batch counts only as far as it was done in order."""
        rounds, last = self.course.rounds, self.store.batches[-1]
        if last.closed or last.audience != "expert" or not (missing := self.unlabelled(rounds[-1])).any():
            return rounds
        in_order = self.done_in_order(rounds[-1]) and np.count_nonzero(~missing) >= LEAST_PREFIX
        return rounds if in_order else rounds[:-1]

    def interval(self) -> Intervals:
        return self.planner.estimate(self.course, self.counted)
