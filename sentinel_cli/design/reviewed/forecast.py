"""What width should a budget buy, with annotators and without?

The forecast trusts the AI's stated confidence, as far as any gold corrects it, and takes
annotators to be as good as assumed. A real campaign measures both before it relies on them.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sentinel_cli.arrays import ratio, z_score
from sentinel_cli.design.annotator_terms import AUDITS_EACH
from sentinel_cli.design.brief import Brief, BudgetTooSmall, Design, Offer, Planner
from sentinel_cli.design.reviewed.annotators import WORTH_TRYING, CrowdPlan, plan_crowd
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.design.reviewed.split import UNIFORM_DIRECT_REVIEWS, UNIFORM_REVIEWS
from sentinel_cli.inference.reviewed.gold import NOTHING_GIVEN, GivenLabels
from sentinel_cli.inference.reviewed.rounds import round_weight
from sentinel_cli.inference.reviewed.variance import margin
from sentinel_cli.mechanism.packets import CONTROLS_EACH

LEARNING = 1.05  # on the variance, for models and chances that are learned from few labels
TRIAL_COST = 0.02  # of the budget


@dataclass(frozen=True)
class ReviewedDesign(Design):
    """A forecast for a whole campaign, and the planner that will run it.

    Attributes:
        reviews: The expert labels expected, second looks included.
        crowd: What later rounds would do with annotators as good as assumed, if those pay.
    """

    planner: ReviewPlanner = field(kw_only=True, repr=False, compare=False)
    reviews: float = 0.0
    crowd: CrowdPlan | None = None

    def record(self) -> dict[str, Any]:
        """The terms are those of the annotators, who come last among the offers if they are used."""
        offer, hiring = self.offers[-1], self.planner.terms.hiring
        sentinels = self.crowd.packets.count * self.crowd.packets.sentinels if self.crowd else 0
        return super().record() | {
            **{name: getattr(offer, name) for name in ("rho", "bonus", "effort", "catch_rate")},
            "spoil_rate": hiring.spoil_rate if hiring and self.crowd else 0.0,
            "uniform_share": UNIFORM_REVIEWS if self.crowd else UNIFORM_DIRECT_REVIEWS,
            "sentinels": sentinels,
            "controls": CONTROLS_EACH * sentinels,
            "expected_spend": min(self.spend, self.budget),
            "max_spend": self.budget,
            "levels": [],
            "expected_reviews": self.reviews,
            "answers_each": self.crowd.answers_each if self.crowd else 0,
        }


def forecast(planner: ReviewPlanner, budget: float, with_crowd: bool = True) -> ReviewedDesign:
    terms, schedule, hiring = planner.terms, planner.schedule, planner.terms.hiring
    history = planner.begin(np.random.default_rng(0))
    prospect = planner.prospect(history, planner.learn(history))
    stock, total, gold = prospect.unchecked, schedule.total, planner.given.worth
    if total < 1:
        raise BudgetTooSmall(f"A budget of {budget:g} does not buy one expert label at {terms.price:g}. Raise it.")

    first = schedule.shares(total)[0] if total < schedule.pool_size else 1.0
    looks_each, noise = schedule.looks_each, planner.disagreement.variance_factor if planner.disagreement else 1.0
    money, most = (1 - first - TRIAL_COST) * terms.purse.money, (1 - first) * terms.purse.reviews / looks_each
    crowd = None
    if hiring and with_crowd and first < 1:
        for_audits = first * total * (looks_each - 1 if terms.second_look else 1) + len(planner.given.item)
        most_sentinels = int(for_audits // AUDITS_EACH)
        crowd = plan_crowd(
            prospect, hiring, money, terms.price * looks_each, min(most, total), most_sentinels, WORTH_TRYING
        )

    # Each part is a weight, a variance and a number of labels; without annotators, rounds act as one draw.
    parts = [(round_weight(total, 0, schedule.pool_size), stock.variance(total), total)]
    if crowd:
        size = first * total
        parts = [
            (schedule.first_discount * round_weight(size, 0, schedule.pool_size), stock.variance(size), size),
            (round_weight(total - size, size, schedule.pool_size), crowd.variance, crowd.reviews),
        ]
    parts = [(weight, noise * variance, labels) for weight, variance, labels in parts]
    items = sum(labels for _, _, labels in parts)
    reviews = items * looks_each
    if terms.second_look and total >= schedule.pool_size:  # what is left buys every item its second look
        reviews = min(terms.purse.labels(terms.price), 2 * items)
    if gold and total < schedule.pool_size:
        uniform = float(stock.size @ stock.risk) * schedule.pool_size / gold
        parts.append((sum(one.weight for one in planner.gold), uniform, gold))
    weight, variance, labels = np.array(parts).T
    width = _width(planner, LEARNING * (weight / weight.sum()) ** 2 @ variance, labels.sum())
    if gold and total < schedule.pool_size:  # as far as the gold decides the width, go by the gold's own interval
        alone = planner.estimate(history)
        correction = alone.width / _width(planner, LEARNING * variance[-1], gold)
        width *= correction ** (weight[-1] / weight.sum()) if 0 < correction < np.inf else 1.0

    least, most_value = planner.solver.estimand.bounds(planner.solver.pool)
    width = min(width, most_value - least)

    offers = [Offer("expert", reviews, reviews * terms.price, effort=1.0, catch_rate=1.0)]
    chances = stock.review_chances(items)
    if crowd and hiring:
        packets = crowd.packets
        cost = hiring.cost(packets, hiring.expected_bonuses(packets)) + TRIAL_COST * terms.purse.money
        catch = min(float(hiring.behavior.catch_rate(packets.effort)), hiring.catch_rate)
        rho = packets.sentinels / packets.size
        offers.append(Offer("annotators", packets.tasks, cost, packets.effort, catch, rho, packets.bonus))
        chances = np.minimum(crowd.scores * crowd.items / (crowd.scores @ stock.size) + first * chances, 1)
    limits = {"pool": total >= schedule.pool_size, "most": reviews >= terms.purse.reviews - looks_each}
    return ReviewedDesign(
        budget,
        tuple(offers),
        width,
        tuple(name for name, binds in limits.items() if binds),
        partial(np.take, chances, planner.strata.stratum[: planner.solver.pool.size]),
        planner=planner,
        reviews=reviews,
        crowd=crowd,
    )


def _width(planner: ReviewPlanner, variance: float, labels: float) -> float:
    """An unseen error is taken to weigh what one would in a uniform sample, and a fifth more."""
    solver, size = planner.solver, planner.solver.pool.size
    if planner.population:
        variance += float(solver.squared_scores().sum())
    effect = solver.pilot.effect
    unseen = 1.2 * float(ratio(effect @ effect, effect.sum())) * max(size / labels - 1, 0)
    half = float(margin(variance, 0.0, unseen, planner.level, labels))
    return float(solver.width(half, half))


class ReviewedPlanner(Planner):
    """`sentinel-reviewed` at any budget. The money in `terms` is replaced by that budget."""

    def __init__(self, brief: Brief, terms: ReviewTerms, given: GivenLabels = NOTHING_GIVEN) -> None:
        super().__init__(brief)
        self.terms, self.given = terms, given

    def plan(self, budget: float) -> ReviewedDesign:
        brief, terms = self.brief, replace(self.terms, purse=Purse(budget, self.terms.purse.reviews))
        return forecast(ReviewPlanner(brief.solver, terms, brief.level, brief.population, self.given), budget)


class ExpertPlanner(Planner):
    """The baseline: as many uniform expert labels as the budget and the cap allow. Second looks go to every item."""

    def __init__(self, brief: Brief, terms: ReviewTerms) -> None:
        super().__init__(brief)
        self.price, self.most, self.looks_each = terms.price, terms.purse.reviews, 2 if terms.second_look else 1

    def plan(self, budget: float) -> Design:
        pilot, size = self.brief.solver.pilot, len(self.brief.solver.pool)
        looks = min(Purse(budget, self.most).labels(self.price), size * (3 if self.looks_each > 1 else 1))
        labels = min(looks // self.looks_each, size)
        if labels < 2:
            raise BudgetTooSmall(f"A budget of {budget:g} does not buy two expert labels at {self.price:g}. Raise it.")
        predictable = np.where(pilot.chance < 1, pilot.chance, 0.0)
        half = z_score(self.brief.level) * np.sqrt(pilot.risk @ (1 - predictable) * (size / labels - 1))
        offer = Offer("expert", looks, looks * self.price, effort=1.0, catch_rate=1.0)
        limits = {"pool": labels >= size, "most": looks >= self.most}
        binding = tuple(name for name, binds in limits.items() if binds)
        uniform = partial(np.full, size, labels / size)
        return Design(budget, (offer,), float(self.brief.width(half, half)), binding, uniform)
