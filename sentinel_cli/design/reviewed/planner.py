"""Who should do what next?

A campaign with an expert goes:

1. The expert labels a sample drawn by the AI's confidence.
2. If annotators might pay, they are tried on those same items.
3. Each later round is planned from what was measured. If annotators pay, they check a
   sample, and the expert reviews a part of it chosen by their answers. If not, the expert
   labels a sample directly.

With second looks, each batch of first looks is followed by one of second looks, and by one of third looks if any
differ.

Simulations and real campaigns both call `ReviewPlanner.next` until it gives nothing more,
and record the answers and labels in the `History` in between.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, z_score
from sentinel_cli.design.annotator_terms import AnnotatorTerms
from sentinel_cli.design.reviewed.annotators import TRIAL_ANSWERS, CrowdPlan, Prospect, plan_crowd, plan_trial
from sentinel_cli.design.reviewed.history import Allowance, Checking, History, whole_counts
from sentinel_cli.design.reviewed.reviews import Reviews, grouped
from sentinel_cli.design.reviewed.schedule import Purse, Schedule
from sentinel_cli.design.reviewed.second_looks import Disagreement, due, groups_of, with_second_looks
from sentinel_cli.design.reviewed.split import Stock, fill
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import NOTHING_GIVEN, GivenLabels, gold_rounds
from sentinel_cli.inference.reviewed.model import Items, Model
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Round, model_type
from sentinel_cli.inference.reviewed.strata import Strata, stratify
from sentinel_cli.inference.solver import Solver
from sentinel_cli.mechanism.packets import Packets

GOLD_DISCOUNT = 0.9  # a uniform label is worth less than even the first round's


@dataclass(frozen=True)
class ReviewTerms:
    """What the buyer has: an expert at `price`, a `purse`, and annotators if there is `hiring`.

    With `second_look`, labels are settled by further looks, each at that price.
    """

    price: float
    purse: Purse
    hiring: AnnotatorTerms | None = None
    width: float | None = None
    second_look: bool = False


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
    """Plans and estimates on one pool. It holds no state of any one campaign."""

    def __init__(
        self,
        solver: Solver,
        terms: ReviewTerms,
        level: float,
        population: bool,
        given: GivenLabels = NOTHING_GIVEN,
        strata: Strata | None = None,
    ) -> None:
        pool = solver.pool
        self.solver, self.terms, self.level, self.population = solver, terms, level, population
        self.given = given
        self.disagreement = Disagreement.expected(pool) if terms.second_look else None
        looks_each = self.disagreement.looks_each if self.disagreement else 1.0
        self.schedule = Schedule(terms.price, terms.purse, given.unknown(pool), terms.hiring is not None, looks_each)
        if strata is None:
            influence = solver.pilot.risk / pool.labels.chance_wrong(pool.error)
            strata = stratify(pool, influence, self.schedule.total + len(given.sample))
        self.strata, self.items = strata, Items.of(pool, strata, given.ties)

    @cached_property
    def estimator(self) -> ReviewedEstimator:
        return ReviewedEstimator(self.solver, self.items, self.level, self.population, bool(self.terms.width))

    @cached_property
    def gold(self) -> list[Round]:
        return gold_rounds(self.items, self.given, GOLD_DISCOUNT * self.schedule.first_discount)

    @cached_property
    def queues(self) -> list[Array]:
        """Each stratum's items of unknown truth."""
        free = np.flatnonzero(np.isnan(self.given.truths(len(self.items.pool))))
        stratum = self.strata.stratum[free]
        ends = np.cumsum(np.bincount(stratum, minlength=len(self.strata)))
        return np.split(free[np.argsort(stratum.astype(np.int16), kind="stable")], ends[:-1])

    def begin(self, rng: np.random.Generator) -> History:
        sizes, gold = [len(queue) for queue in self.queues], self.given.sample
        return History(
            queue=np.concatenate([rng.permutation(queue) for queue in self.queues]),
            start=np.cumsum(sizes) - sizes,
            end=np.cumsum(sizes),
            truth=self.given.truths(len(self.items.pool)),
            item=gold,
            answers=no_answers(len(gold)),
            pattern=np.zeros(len(gold), int),
        )

    def estimate(self, history: History, rounds: list[Round] | None = None) -> Intervals:
        """From the random gold and these `rounds`; by default all."""
        return self.estimator([*self.gold, *(history.rounds if rounds is None else rounds)], history.truth)

    def learn(self, history: History) -> Model:
        return self._fit(history) if history.sizes else self._first_model

    @cached_property
    def _first_model(self) -> Model:
        """Before the first round, every history has seen the same: the gold."""
        return self._fit(self.begin(np.random.default_rng(0)))

    def _fit(self, history: History) -> Model:
        hiring = self.terms.hiring
        catch, spoil = (hiring.catch_rate, hiring.spoil_rate) if hiring else (0.5, 0.5)
        # Sentinels may be easier than real errors, so they can lower what is expected of people but not raise it.
        catch = min(catch, (catch + history.caught) / (1 + history.sentinels))
        return model_type(self.items.pool).learn(self.items, history.seen, min(catch, 0.95), max(spoil, 0.02))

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
                draw = Reviews(history, self.strata, checking.model, begun.weight, self.items.pool.size, rng)
                return _for_expert(history, draw.after_checks(checking, reviews))
        needed = self._needed(history)
        allowance = self.schedule.next(
            history.sizes, purse, history.unknown, as_planned=as_planned, needed=needed, looks_each=looks_each
        )
        if allowance is None or needed == 0:
            return None
        model = self.learn(history)
        money = purse.money - allowance.keep
        if hiring and history.efforts:
            prospect = self.prospect(history, model)
            if crowd := plan_crowd(prospect, hiring, money, price, allowance.reviews, most_sentinels):
                return self._check(history, model, allowance, crowd, rng)
        elif (
            hiring and history.rounds and (trial := self._try(history, model, hiring, left, price, most_sentinels, rng))
        ):
            return trial
        history.sizes.append(allowance.size)
        reviews = max(Purse(money, allowance.reviews).labels(price), 1)
        draw = Reviews(history, self.strata, model, allowance.weight, self.items.pool.size, rng)
        return _for_expert(history, draw.directly(reviews))

    def looks_each(self, history: History) -> float:
        """The labels that one more reviewed item is expected to take."""
        return self.disagreement.updated(history.rounds, self.items.pool).looks_each if self.disagreement else 1.0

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
        last, pool, looks = history.rounds[-1], self.items.pool, purse.labels(self.terms.price)
        if last.looks is None:
            expected, first = self.disagreement.updated(history.rounds, pool), np.full(len(last.item), np.nan)
            first[last.reviewed] = history.truth[last.item[last.reviewed]]
            group = groups_of(last, first, pool)
            size = np.bincount(group[last.reviewed], minlength=2)
            counts = expected.counts(size, looks, use_all=False)
            spare = (looks - counts @ (1 + np.array(expected.disputed))) / expected.looks_each
            is_last = len(history.sizes) == len(self.schedule.shares(self.schedule.total)) and not self.terms.width
            if is_last or not history.unknown or spare < self.schedule.least_round(history.sizes, history.unknown):
                counts = expected.counts(size, looks, use_all=True)
            history.rounds[-1] = with_second_looks(last, first, group, counts, rng)
        item = due(history)
        item = item[: int(min(looks, len(item)))]
        history.asked_again = np.concatenate([history.asked_again, item])
        return ForExpert(item, again=True) if len(item) else None

    def prospect(self, history: History, model: Model) -> Prospect:
        strata, outlook = self.strata, model.outlook()
        unchecked = Stock(history.unchecked, strata.influence * outlook.variance[strata.cell_of, 0])
        checked = grouped(history, history.unreviewed(), strata, outlook).stock
        return Prospect(model, strata, unchecked, checked, history.mean_effort)

    def _needed(self, history: History) -> float | None:
        """The size of the further rounds that reach the width, if variance falls with size; None without a width."""
        if (target := self.terms.width) is None:
            return None
        if not history.rounds and not self.gold:
            size = max(self.schedule.total / 2, 1)
            margin = z_score(self.level) * np.sqrt(self.prospect(history, self.learn(history)).stock.variance(size))
            return max(size * min(float(self.solver.width(margin, margin)) / target, 1e6) ** 2, 1.0)
        interval = self.estimate(history)
        width, size = interval.width, sum(history.sizes) + self.given.worth
        return 0.0 if width <= target else size * (min(width / target, 1e6) ** 2 - 1)

    def _try(
        self,
        history: History,
        model: Model,
        hiring: AnnotatorTerms,
        purse: Purse,
        price: float,
        most_sentinels: int,
        rng: np.random.Generator,
    ) -> ForAnnotators | None:
        prospect = self.prospect(history, model)
        labelled = np.flatnonzero(np.isfinite(history.truth[history.item]))
        reviews = min(purse.reviews, prospect.stock.size.sum())
        packets = plan_trial(prospect, hiring, len(labelled), purse.money, price, reviews, most_sentinels)
        if packets is None:
            return None
        history.efforts.append((packets.effort, packets.tasks))
        each = min(TRIAL_ANSWERS, packets.count)
        rows = rng.permutation(labelled)[: max(packets.tasks // each, packets.size)]
        return ForAnnotators(rows, packets, each, trial=True)

    def _check(
        self, history: History, model: Model, allowance: Allowance, crowd: CrowdPlan, rng: np.random.Generator
    ) -> ForAnnotators:
        size = history.unchecked
        counts, chance, fixed = whole_counts(fill(crowd.scores, size, 1.0, crowd.items), size, rng)
        history.checking = Checking(allowance, model, len(history.item), np.where(size > 0, chance, 1.0), fixed)
        history.sizes.append(allowance.size)
        history.efforts.append((crowd.packets.effort, crowd.packets.tasks))
        return ForAnnotators(history.take(counts), crowd.packets, crowd.answers_each, trial=False)


def _for_expert(history: History, round_: Round) -> ForExpert:
    history.rounds.append(round_)
    return ForExpert(round_.item[round_.reviewed])
