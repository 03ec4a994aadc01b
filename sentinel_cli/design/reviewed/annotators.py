"""Do annotators pay, and if so, how many answers at what bonus?

They are used only if the forecast says that they cut the variance by a clear margin:
the forecast rests on a small trial, and a crowd that looks slightly useful is as often
slightly harmful.
"""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.design.annotator_terms import AUDITS_EACH, AnnotatorTerms
from sentinel_cli.design.reviewed.risks import Risks
from sentinel_cli.design.reviewed.split import Options, Stock, best_split, unseen_cost
from sentinel_cli.inference.reviewed.patterns import MOST_ANSWERS
from sentinel_cli.mechanism.packets import Packets

WORTH_USING = 0.92  # of the variance that the expert alone would leave
WORTH_TRYING = 0.8  # the same, for people as good as assumed
TRIAL_ITEMS = 200
TRIAL_ANSWERS = 2
TRIAL_SHARE = 0.06  # of the money left, at most, unless the smallest trial costs more
LARGEST_TRIAL_SHARE = 0.25
CREDIT = 0.5  # the share believed of a rise in the catch rate that a higher bonus should bring


@dataclass(frozen=True)
class Prospect:
    """What is known when a round is planned.

    Attributes:
        unchecked: The items still in line, by stratum.
        checked: The items with answers and no review, in groups.
        effort: The mean effort that bonuses have aimed at; None before annotators are tried.
    """

    risks: Risks
    unchecked: Stock
    checked: Stock
    effort: float | None

    @property
    def stock(self) -> Stock:
        """All that an expert could be sent."""
        return self.checked.beside(self.unchecked)


@dataclass(frozen=True)
class CrowdPlan:
    """Check so many `items`, drawn by stratum `scores`; then about `reviews` follow, and `variance` is left."""

    items: int
    answers_each: int
    packets: Packets
    scores: Array
    reviews: float
    variance: float


def plan_crowd(
    prospect: Prospect,
    hiring: AnnotatorTerms,
    money: float,
    price: float,
    most_reviews: float,
    most_sentinels: int,
    worth: float = WORTH_USING,
) -> CrowdPlan | None:
    """The best use of annotators for one round's money, or None if the expert alone does nearly as well."""
    available = int(prospect.unchecked.size.sum())
    usual_answers = min(money / hiring.base_pay / 8, available)  # only a team's prices depend on it
    efforts = hiring.efforts if prospect.effort else [hiring.usual_effort]
    offers = [hiring.packets(usual_answers, effort, most_sentinels, available) for effort in efforts]
    most_answers = min(hiring.people or MOST_ANSWERS, MOST_ANSWERS)
    choices = [(packets, each) for packets in offers if packets for each in range(1, most_answers + 1)]
    if not choices or money <= 0:
        return None
    stock, sizes = prospect.stock, prospect.unchecked.size
    surprise = float(prospect.risks.surprise @ sizes) / available
    options = _options(prospect, hiring, choices)
    split = best_split(prospect.unchecked, prospect.checked, options, money, price, most_reviews, surprise)
    unknown = stock.size.sum()
    alone = min(money / price if price else np.inf, most_reviews, unknown)
    with_crowd = split.variance + unseen_cost(surprise, unknown, split.reviews)
    if with_crowd >= worth * (stock.variance(alone) + unseen_cost(surprise, unknown, alone)):
        return None

    offer, each = choices[split.option]
    limit = money - price * min(split.reviews / 2, 5)
    packets = _within(hiring, split.items * each, offer.effort, most_sentinels, int(split.items), limit)
    if packets is None or (items := min(packets.count * packets.real // each, available)) < packets.real:
        return None
    return CrowdPlan(items, each, packets, split.scores, split.reviews, split.variance)


def plan_trial(
    prospect: Prospect,
    hiring: AnnotatorTerms,
    labelled: int,
    money: float,
    price: float,
    most_reviews: float,
    most_sentinels: int,
) -> Packets | None:
    """Packets that try annotators on the `labelled` items, or None if even good ones would not pay."""
    if not plan_crowd(prospect, hiring, money, price, most_reviews, most_sentinels, WORTH_TRYING):
        return None
    items, effort = min(labelled, TRIAL_ITEMS), hiring.usual_effort
    most_sentinels = min(most_sentinels, max(labelled // (4 * AUDITS_EACH), 2))
    most_real = min(items, labelled - AUDITS_EACH * most_sentinels)
    smallest = hiring.packets(0, effort, most_sentinels, most_real)
    if smallest is None:
        return None
    limit = min(max(TRIAL_SHARE * money, hiring.reserve(smallest)), LARGEST_TRIAL_SHARE * money)
    return _within(hiring, items * TRIAL_ANSWERS, effort, most_sentinels, most_real, limit)


def _within(
    hiring: AnnotatorTerms, answers: float, effort: float, most_sentinels: int, most_real: int, money: float
) -> Packets | None:
    """Packets for these answers, or for as many as the money covers with every bonus reserved."""
    packets = hiring.packets(answers, effort, most_sentinels, most_real)
    while packets is not None and hiring.reserve(packets) > money:
        if hiring.people:
            fewer = min(int(packets.real * money / hiring.reserve(packets)), packets.real - 1)
            packets = hiring.packets(answers, effort, most_sentinels, fewer)
        else:
            fewer = min(int(packets.count * money / hiring.reserve(packets)), packets.count - 1)
            packets = replace(packets, count=fewer) if fewer > 0 else None
    return packets


def _options(prospect: Prospect, hiring: AnnotatorTerms, choices: list[tuple[Packets, int]]) -> Options:
    """What each choice of packets and of answers an item would show, and cost."""
    catch, spoil = prospect.risks.rates
    chance, risk = np.zeros((2, len(choices), len(prospect.risks), MOST_ANSWERS + 1))
    price, reserve = np.zeros((2, len(choices)))
    for option, (packets, each) in enumerate(choices):
        if each == 1:  # the choices come in runs with the same packets
            factor = _catch_factor(prospect, hiring, packets.effort)
            expected = hiring.cost(packets, hiring.expected_bonuses(packets, (catch * factor, spoil)))
        chance[option, :, : each + 1], risk[option, :, : each + 1] = prospect.risks.answers(each, factor)
        items = packets.count * packets.real / each
        price[option], reserve[option] = expected / items, hiring.reserve(packets) / items
    return Options(chance, risk, price, reserve)


def _catch_factor(prospect: Prospect, hiring: AnnotatorTerms, effort: float) -> float:
    """How the catch rate should change at this effort. Pay buys no more than was assumed or has been seen."""
    curve, measured = hiring.behavior.catch_rate, prospect.risks.rates[0]
    factor = float(curve(effort) / curve(prospect.effort or hiring.usual_effort))
    if factor <= 1:
        return factor
    return min(1 + CREDIT * (factor - 1), max(hiring.catch_rate / max(measured, 0.01), 1.0))
