"""All that a campaign, or labels in hand, have shown."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.inference.overlap import Terms
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import GivenLabels, gold_rounds
from sentinel_cli.inference.reviewed.gold_answers import Answers, AuditChances, GoldWithAnswers, Verdict
from sentinel_cli.inference.reviewed.model import Items, Model
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.strata import stratify
from sentinel_cli.inference.sampling import SampleDesign
from sentinel_cli.inference.solver import Solver
from sentinel_cli.labels.kind import CANNOT_TELL


@dataclass(frozen=True)
class Findings:
    """All that was learned.

    Attributes:
        rounds: Those that count, random gold included.
        truth: Each item's true label, or NaN.
        model: Gives a guess while there are no rounds.
        answers: On the `gold` basis, the arguments of `GoldWithAnswers`.
        verdicts: Filled with what became of those answers, for each result.
        by_truth: Whether the gold was chosen by its true class, and is all that there is.
        unreached: The items that had no chance of a label, in words.
        stops_early: Whether the campaign stops at a width.
        changes: By item: labels that were changed, and not blind. They are no part of `truth`.
        terms: If it is not None, it is filled with each result's terms, by its slice and name.
        beside: Other findings whose figures are shown beside these, by the field of `Figure` that holds them.
    """

    archive: Archive
    items: Items
    given: GivenLabels
    rounds: list[Round]
    truth: Array
    model: Model | None = None
    answers: tuple[Answers, AuditChances, Array, Array] | None = None
    verdicts: list[Verdict] = field(default_factory=list)
    by_truth: bool = False
    unreached: str = ""
    stops_early: bool = False
    changes: dict[int, float] = field(default_factory=dict)
    terms: dict[tuple[str | None, str], Terms] | None = None
    beside: dict[str, "Findings"] = field(default_factory=dict)

    def estimator(self, solver: Solver, level: float, population: bool = False) -> ReviewedEstimator:
        return ReviewedEstimator(solver, self.items, level, population, self.stops_early)

    @cached_property
    def has_untold(self) -> bool:
        """Whether an expert could not tell some item that counts."""
        return any(np.any(self.truth[one.item[one.reviewed]] == CANNOT_TELL) for one in self.rounds)

    @property
    def takes_one_look(self) -> bool:
        """Whether every true label is final."""
        return self.model is None and all(one.looks is None for one in self.rounds)

    def changed(self, changes: dict[int, float]) -> "Findings":
        """As if every look at these items had given these labels."""
        truth, rounds = self.truth.copy(), []
        truth[list(changes)] = list(changes.values())
        for one in self.rounds:
            if one.looks is not None:
                replaced = np.isin(one.item, list(changes))[:, None] & ~np.isnan(one.looks)
                one = replace(one, looks=np.where(replaced, truth[one.item, None], one.looks))
            rounds.append(one)
        return replace(self, truth=truth, rounds=rounds)

    def sample(self, population: bool) -> SampleDesign:
        """The random gold as one sample, in its own order. It shows no share of a `population`."""
        given = self.given
        sample = given.drawn or SampleDesign.simple(
            given.item, out_of=self.items.pool.size, outside=given.has_outside_sample
        )
        return replace(sample, outside=sample.outside or population)

    @property
    def is_gold_alone(self) -> bool:
        """Whether its only labels are a random sample of the pool's own rows."""
        counted = sum(len(one.reviewed) for one in self.rounds)
        return counted == len(self.given.sample) and not (self.given.has_outside_sample or self.answers)

    def without_ai(self) -> "Findings":
        """Gold alone, as if the AI had given every item one number. Its estimates are the textbook's."""
        pool, given = self.archive.pool, self.given
        pool = replace(
            pool, prelabel=np.full(len(pool), np.median(pool.prelabel)), error=np.ones(len(pool)), hints=None
        )
        items = Items.of(pool, stratify([pool], [pool.error], labels_expected=0)[0])
        given = replace(given, samples=(given.drawn or SampleDesign.drawn(given.item, pool.size),))
        return replace(
            self, archive=replace(self.archive, pool=pool), items=items, given=given, rounds=gold_rounds(items, given)
        )

    def intervals(self, estimator: ReviewedEstimator) -> list[Intervals]:
        """One for each result. It is NaN throughout if it depends on items that had no chance of a label."""
        if self.takes_one_look and (exact := estimator.exact(self.truth)):
            return exact
        if not self.rounds and self.model:
            return [estimator.in_range(Intervals.without_ends(one)) for one in estimator.guesses(self.model)]
        measured = estimator.measure(self.rounds, self.truth)
        if (unreached := self.given.unreached) is not None:
            unknown = Intervals.without_ends(np.nan)
            return [
                unknown if estimator.depends_on(unreached, fit) else estimator.interval(fit, spread)
                for fit, spread in measured
            ]
        if self.answers is None:
            return [estimator.interval(fit, spread) for fit, spread in measured]
        combined = [GoldWithAnswers(estimator, self.rounds, self.given, one)(*self.answers) for one in measured]
        self.verdicts.extend(one.verdict for one in combined)
        return [one.intervals for one in combined]
