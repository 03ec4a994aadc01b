"""Who should do what next?

A campaign with an expert goes:

1. The expert labels a sample drawn by the AI's confidence.
2. If annotators might pay, they are tried on those same items, unless an earlier campaign has measured them.
3. Each later round is planned from what was measured. If annotators pay, they check a
   sample, and the expert reviews a part of it chosen by their answers. If not, the expert
   labels a sample directly.

With second looks, each batch of first looks is followed by one of second looks, and by one of third looks if any
differ.

Simulations and real campaigns both call `ReviewPlanner.next` until it gives nothing more,
and record the answers and labels in the `History` in between.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, z_score
from sentinel_cli.design.annotator_terms import AnnotatorTerms
from sentinel_cli.design.reviewed.aim import Target, influences
from sentinel_cli.design.reviewed.annotators import TRIAL_ANSWERS, CrowdPlan, Prospect, plan_crowd, plan_trial
from sentinel_cli.design.reviewed.history import Allowance, Checking, History, LabelHistory, whole_counts
from sentinel_cli.design.reviewed.label_planner import Label, LabelPlanner
from sentinel_cli.design.reviewed.reviews import Reviews
from sentinel_cli.design.reviewed.risks import Risks
from sentinel_cli.design.reviewed.schedule import Purse, Schedule
from sentinel_cli.design.reviewed.second_looks import Disagreement, draw_second_looks, due, groups_of
from sentinel_cli.design.reviewed.split import fill
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator, widest
from sentinel_cli.inference.reviewed.model import Items, Model
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.strata import Strata, stratify
from sentinel_cli.mechanism.packets import Packets

GOLD_DISCOUNT = 0.9  # a uniform label is worth less than even the first round's


@dataclass(frozen=True)
class ReviewTerms:
    """What the buyer has: an expert at `price`, a `purse`, and annotators if there is `hiring`.

    With `second_look`, labels are settled by further looks, each at that price. `aimed` is `aim: questions`.
    """

    price: float
    purse: Purse
    hiring: AnnotatorTerms | None = None
    width: float | None = None
    second_look: bool = False
    aimed: bool = False


@dataclass(frozen=True)
class ForExpert:
    """Have the expert label these items, in this order: for the first time, or `again`."""

    item: Array
    again: bool = False


@dataclass(frozen=True)
class ForAnnotators:
    """Deal these `rows` of the history into packets. In a `trial`, their truth is known already."""

    rows: Array
    packets: Packets
    answers_each: int
    trial: bool


class ReviewPlanner:
    """Plans and estimates on one pool, with one sample for all its labels. It holds no state of any one campaign.

    The sample is chosen for the `targets`; by default for the estimand. A stored campaign brings its `strata` instead.
    """

    def __init__(
        self,
        labels: Sequence[Label],
        terms: ReviewTerms,
        level: float,
        population: bool,
        *,
        targets: Sequence[Target] = (),
        strata: Sequence[Strata] = (),
    ) -> None:
        self.terms, self.level, self.population = terms, level, population
        self.pools, self.given = [one.solver.pool for one in labels], labels[0].given  # its items are those of all
        self.targets = targets or [Target(one.solver, at) for at, one in enumerate(labels) if one.is_asked]
        self.disagreement = Disagreement.expected(self.pools) if terms.second_look else None
        looks_each, unknown = (
            self.disagreement.looks_each if self.disagreement else 1.0,
            self.given.unknown(self.pools[0]),
        )
        self.schedule = Schedule(terms.price, terms.purse, unknown, terms.hiring is not None, looks_each)
        if not strata:
            aimed_at = [one for one in self.targets if terms.aimed or not one.question]
            influence = influences(aimed_at, len(labels), len(self.pools[0]))
            strata = stratify(self.pools, influence, self.schedule.total + len(self.given.sample), fine=terms.aimed)
        self.labels = []
        for one, own in zip(labels, strata, strict=True):
            items = Items.of(one.solver.pool, own, one.given.ties)
            estimator = ReviewedEstimator(one.solver, items, level, population, bool(terms.width))
            self.labels.append(LabelPlanner(one, estimator, GOLD_DISCOUNT * self.schedule.first_discount))

    @property
    def first(self) -> LabelPlanner:
        """For experiments and campaigns without an expert, which have one label."""
        return self.labels[0]

    @cached_property
    def queues(self) -> list[Array]:
        """Each stratum's items of unknown truth."""
        strata, free = self.first.items.strata, np.flatnonzero(np.isnan(self.given.truths(len(self.pools[0]))))
        stratum = strata.stratum[free]
        ends = np.cumsum(np.bincount(stratum, minlength=len(strata)))
        return np.split(free[np.argsort(stratum.astype(np.int16), kind="stable")], ends[:-1])

    def begin(self, rng: np.random.Generator) -> History:
        sizes, gold = [len(queue) for queue in self.queues], self.given.sample
        history = History(
            queue=np.concatenate([rng.permutation(queue) for queue in self.queues]),
            start=np.cumsum(sizes) - sizes,
            end=np.cumsum(sizes),
            item=gold,
            labels=[
                LabelHistory(
                    one.label.given.truths(len(self.pools[0])), no_answers(len(gold)), np.zeros(len(gold), int)
                )
                for one in self.labels
            ],
        )
        if (earlier := self.given.earlier) and earlier.rates:  # annotators who were measured need no trial
            history.efforts.append((earlier.effort, 1))
        return history

    def estimate(self, history: History, rounds: Sequence[list[Round]] = ()) -> Intervals:
        """The estimand's widest result, from the random gold and each label's `rounds`; by default all."""
        each = zip(self.labels, history.labels, rounds or [own.rounds for own in history.labels], strict=True)
        return widest(
            [one.estimator([*one.gold, *counted], own.truth) for one, own, counted in each if one.label.is_asked]
        )

    def learn(self, history: History) -> list[Model]:
        """By label."""
        return self._fit(history) if history.sizes else self._first_models

    def _fit(self, history: History) -> list[Model]:
        return [
            one.learn(history, own, self.terms.hiring) for one, own in zip(self.labels, history.labels, strict=True)
        ]

    def risks(self, history: History, models: list[Model], rng: np.random.Generator) -> Risks:
        """Where there are hints, the unchecked items are also lined up by the round's own strata."""
        risks = Risks.of([one.items for one in self.labels], models, aimed=self.terms.aimed)
        if any(pool.hints is not None for pool in self.pools):
            history.requeue(risks.stratum, rng)
        return risks

    @cached_property
    def _first_models(self) -> list[Model]:
        """Before the first round, every history has seen the same: the gold."""
        return self._fit(self.begin(np.random.default_rng(0)))

    def next(
        self, history: History, purse: Purse, most_sentinels: int, rng: np.random.Generator, as_planned: bool = True
    ) -> ForExpert | ForAnnotators | None:
        """The next batch, or None when the campaign is done.

        Args:
            purse: What is neither spent nor promised.
            most_sentinels: How many one packet could hold, from the labels known so far.
            as_planned: False once the budget or the cap has been raised.
        """
        if history.checking is None and (again := self._look_again(history, purse, rng)):
            return again
        looks_each, hiring = self.looks_each(history), self.terms.hiring
        price, left = self.terms.price * looks_each, Purse(purse.money, purse.reviews / looks_each)  # by the item
        if (checking := history.checking) is not None:
            begun, history.checking = checking.allowance, None
            if reviews := Purse(left.money - begun.keep, min(left.reviews, begun.reviews)).labels(price):
                draw = Reviews(
                    history, self.risks(history, checking.models, rng), begun.weight, self.pools[0].size, rng
                )
                return _for_expert(history, draw.after_checks(checking, reviews))
        needed = self._needed(history, rng)
        allowance = self.schedule.next(
            history.sizes, purse, history.unknown, as_planned=as_planned, needed=needed, looks_each=looks_each
        )
        if allowance is None or needed == 0:
            return None
        risks = self.risks(history, self.learn(history), rng)
        money = purse.money - allowance.keep
        if hiring and history.efforts:
            prospect = prospect_of(history, risks)
            if crowd := plan_crowd(prospect, hiring, money, price, allowance.reviews, most_sentinels):
                return self._check(history, risks.models, allowance, crowd, rng)
        elif (
            hiring and history.rounds and (trial := self._try(history, risks, hiring, left, price, most_sentinels, rng))
        ):
            return trial
        history.sizes.append(allowance.size)
        reviews = max(Purse(money, allowance.reviews).labels(price), 1)
        draw = Reviews(history, risks, allowance.weight, self.pools[0].size, rng)
        return _for_expert(history, draw.directly(reviews))

    def looks_each(self, history: History) -> float:
        """The labels that one more reviewed item is expected to take."""
        return self.disagreement.updated(history, self.pools).looks_each if self.disagreement else 1.0

    def is_settling(self, history: History) -> bool:
        """Whether the last round's second or third looks have yet to be asked for."""
        return (
            self.terms.second_look
            and bool(history.rounds)
            and (history.rounds[-1].looks is None or len(due(history)) > 0)
        )

    def _look_again(self, history: History, purse: Purse, rng: np.random.Generator) -> ForExpert | None:
        """Draw the last round's second looks if they are not drawn, and ask for every look that is due."""
        if self.disagreement is None or not history.rounds:
            return None
        last, looks = history.rounds[-1], purse.labels(self.terms.price)
        if last.looks is None:
            expected, group = self.disagreement.updated(history, self.pools), groups_of(history, self.pools)
            size = np.bincount(group[last.reviewed], minlength=2)
            counts = expected.counts(size, looks, use_all=False)
            spare = (looks - counts @ (1 + np.array(expected.disputed))) / expected.looks_each
            is_last = len(history.sizes) == len(self.schedule.shares(self.schedule.total)) and not self.terms.width
            if is_last or not history.unknown or spare < self.schedule.least_round(history.sizes, history.unknown):
                counts = expected.counts(size, looks, use_all=True)
            draw_second_looks(history, group, counts, rng)
        item = due(history)
        item = item[: int(min(looks, len(item)))]
        history.asked_again = np.concatenate([history.asked_again, item])
        return ForExpert(item, again=True) if len(item) else None

    def _needed(self, history: History, rng: np.random.Generator) -> float | None:
        """The size of the further rounds that reach the width, if variance falls with size; None without a width."""
        if (target := self.terms.width) is None:
            return None
        if not history.rounds and not self.first.gold:
            size, risks = max(self.schedule.total / 2, 1), self.risks(history, self.learn(history), rng)
            chances, widths = risks.stock(history.unchecked).review_chances(size), []
            for one in (one for one in self.targets if not one.question):
                margin = z_score(self.level) * np.sqrt(risks.held(one, history.unchecked) @ (1 / chances - 1))
                widths.append(float(one.solver.width(margin, margin)))
            return max(size * min(max(widths) / target, 1e6) ** 2, 1.0)
        interval = self.estimate(history)
        width, size = interval.width, sum(history.sizes) + self.given.worth
        return 0.0 if width <= target else size * (min(width / target, 1e6) ** 2 - 1)

    def _try(
        self,
        history: History,
        risks: Risks,
        hiring: AnnotatorTerms,
        purse: Purse,
        price: float,
        most_sentinels: int,
        rng: np.random.Generator,
    ) -> ForAnnotators | None:
        prospect = prospect_of(history, risks)
        labelled = np.flatnonzero(np.all([np.isfinite(own.truth[history.item]) for own in history.labels], axis=0))
        reviews = min(purse.reviews, prospect.stock.size.sum())
        packets = plan_trial(prospect, hiring, len(labelled), purse.money, price, reviews, most_sentinels)
        if packets is None:
            return None
        history.efforts.append((packets.effort, packets.tasks))
        each = min(TRIAL_ANSWERS, packets.count)
        rows = rng.permutation(labelled)[: max(packets.tasks // each, packets.size)]
        return ForAnnotators(rows, packets, each, trial=True)

    def _check(
        self, history: History, models: list[Model], allowance: Allowance, crowd: CrowdPlan, rng: np.random.Generator
    ) -> ForAnnotators:
        size = history.unchecked
        counts, chance, fixed = whole_counts(fill(crowd.scores, size, 1.0, crowd.items), size, rng)
        history.checking = Checking(allowance, models, len(history.item), np.where(size > 0, chance, 1.0), fixed)
        history.sizes.append(allowance.size)
        history.efforts.append((crowd.packets.effort, crowd.packets.tasks))
        return ForAnnotators(history.take(counts), crowd.packets, crowd.answers_each, trial=False)


def prospect_of(history: History, risks: Risks) -> Prospect:
    checked = risks.grouped(history, history.unreviewed()).stock
    return Prospect(risks, risks.stock(history.unchecked), checked, history.mean_effort)


def _for_expert(history: History, rounds: list[Round]) -> ForExpert:
    for own, round_ in zip(history.labels, rounds, strict=True):
        own.rounds.append(round_)
    return ForExpert(rounds[0].item[rounds[0].reviewed])
