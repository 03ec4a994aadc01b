"""What width should a budget buy, with annotators and without?

The forecast trusts the AI's stated confidence, as far as any gold corrects it, and takes
annotators to be as good as assumed. A real campaign measures both before it relies on them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from sentinel_cli.arrays import z_score
from sentinel_cli.design.annotator_terms import AUDITS_EACH
from sentinel_cli.design.brief import Brief, BudgetTooSmall, Design, Offer, Planner
from sentinel_cli.design.reviewed.aim import Target
from sentinel_cli.design.reviewed.annotators import WORTH_TRYING, WORTH_USING, CrowdPlan, plan_crowd
from sentinel_cli.design.reviewed.label_planner import Label
from sentinel_cli.design.reviewed.planner import ReviewPlanner, ReviewTerms, prospect_of
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.design.reviewed.split import UNIFORM_DIRECT_REVIEWS, UNIFORM_REVIEWS
from sentinel_cli.design.reviewed.widths import Widths
from sentinel_cli.mechanism.packets import CONTROLS_EACH

TRIAL_COST = 0.02  # of the budget


@dataclass(frozen=True)
class ReviewedDesign(Design):
    """A forecast for a whole campaign, and the planner that will run it.

    Attributes:
        reviews: The expert labels expected, second looks included.
        crowd: What later rounds would do with annotators as good as assumed, if those pay.
        widths: For each of the planner's targets.
    """

    planner: ReviewPlanner = field(kw_only=True, repr=False, compare=False)
    reviews: float = 0.0
    crowd: CrowdPlan | None = None
    widths: "Widths" = field(kw_only=True, repr=False, compare=False)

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
    history = planner.begin(rng := np.random.default_rng(0))
    prospect = prospect_of(history, planner.risks(history, planner.learn(history), rng))
    stock, total = prospect.unchecked, schedule.total
    if total < 1:
        raise BudgetTooSmall(f"A budget of {budget:g} does not buy one expert label at {terms.price:g}. Raise it.")

    first = schedule.shares(total)[0] if total < schedule.pool_size else 1.0
    looks_each = schedule.looks_each
    trial_cost, worth = (0.0, WORTH_USING) if history.efforts else (TRIAL_COST, WORTH_TRYING)
    money, most = (1 - first - trial_cost) * terms.purse.money, (1 - first) * terms.purse.reviews / looks_each
    crowd = None
    if hiring and with_crowd and first < 1:
        for_audits = first * total * (looks_each - 1 if terms.second_look else 1) + len(planner.given.item)
        if earlier := planner.given.earlier:
            for_audits += len(earlier.item) + len(earlier.audits)
        most_sentinels = int(for_audits // AUDITS_EACH)
        crowd = plan_crowd(prospect, hiring, money, terms.price * looks_each, min(most, total), most_sentinels, worth)

    widths = Widths(planner, history, prospect, first, crowd)
    items = widths.items
    reviews = items * looks_each
    if terms.second_look and total >= schedule.pool_size:  # what is left buys every item its second look
        reviews = min(terms.purse.labels(terms.price), 2 * items)
    width = max(widths.of(one) for one in planner.targets if not one.question)
    offers = [Offer("expert", reviews, reviews * terms.price, effort=1.0, catch_rate=1.0)]
    chances = stock.review_chances(items)
    if crowd and hiring:
        packets = crowd.packets
        cost = hiring.cost(packets, hiring.expected_bonuses(packets)) + trial_cost * terms.purse.money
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
        partial(np.take, chances, prospect.risks.stratum[: planner.pools[0].size]),
        planner=planner,
        reviews=reviews,
        crowd=crowd,
        widths=widths,
    )


class ReviewedPlanner(Planner):
    """`sentinel-reviewed` at any budget. The money in `terms` is replaced by that budget.

    Without `labels`, it is for the brief's estimand on one label with no gold.
    """

    def __init__(
        self, brief: Brief, terms: ReviewTerms, labels: Sequence[Label] = (), targets: Sequence[Target] = ()
    ) -> None:
        super().__init__(brief)
        self.terms, self.labels, self.targets = terms, labels or [Label(brief.solver)], targets

    def plan(self, budget: float) -> ReviewedDesign:
        brief, terms = self.brief, replace(self.terms, purse=Purse(budget, self.terms.purse.reviews))
        return forecast(ReviewPlanner(self.labels, terms, brief.level, brief.population, targets=self.targets), budget)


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
