"""What does a number of answers cost, in whole packets, at a bonus that buys a given effort?"""

import math
from dataclasses import dataclass
from functools import lru_cache

from sentinel_cli.design.brief import Limits
from sentinel_cli.mechanism.behavior import Behavior
from sentinel_cli.mechanism.packets import CONTROLS_EACH, LEAST_SENTINELS, Packets, bonus_odds
from sentinel_cli.mechanism.pay import reward_for

PACKET_SIZE = 40
AUDITS_EACH = 1 + CONTROLS_EACH  # tasks that one sentinel brings
LEAST_REAL = 4
EFFORT_STEPS = (0.75, 1.0, 1.25)  # times the effort that buys the assumed catch rate


@dataclass(frozen=True)
class AnnotatorTerms:
    """The terms on which annotators can be had.

    Attributes:
        base_pay: For every task.
        behavior: How the buyer thinks that effort follows pay.
        limits: The buyer's limits on the sentinel rate, the bonus and the pay.
        catch_rate: What is expected of people who have not been tried.
        spoil_rate: The same.
        fee: A panel's share on top of all pay.
        audit_cost: What one sentinel and its controls cost the buyer, beyond pay.
        size: The tasks in a packet, unless there is a fixed team of so many `people`.
        money_step: The unit that a bonus is rounded to.
    """

    base_pay: float
    behavior: Behavior
    limits: Limits
    catch_rate: float
    spoil_rate: float
    fee: float = 0.0
    audit_cost: float = 0.0
    size: int = PACKET_SIZE
    people: int | None = None
    money_step: float = 0.01

    @property
    def usual_effort(self) -> float:
        return float(self.behavior.effort_for(self.catch_rate))

    @property
    def efforts(self) -> list[float]:
        """Those worth offering a bonus for."""
        if self.limits.bonus:
            return [self.usual_effort]
        return sorted({min(step * self.usual_effort, 1.0) for step in EFFORT_STEPS})

    def packets(self, answers: float, effort: float, most_sentinels: int, most_real: int) -> Packets | None:
        """Whole packets that hold about so many `answers`, or None if no packet can be made.

        A packet repeats no item, so it has at most `most_real` real tasks.
        """
        rate = self.limits.rho or self.limits.min_rho
        if self.people:
            real = min(max(round(answers / self.people), LEAST_REAL), most_real)
            sentinels = round(real * rate / max(1 - AUDITS_EACH * rate, 0.1))
        else:
            sentinels = min(round(self.size * rate), (self.size - LEAST_REAL) // AUDITS_EACH)
        sentinels = min(max(sentinels, LEAST_SENTINELS), most_sentinels)
        if not self.people:
            real = min(self.size - AUDITS_EACH * sentinels, most_real)
        if sentinels < LEAST_SENTINELS or real < LEAST_REAL:
            return None
        count = self.people or max(round(answers / real), 1)
        return Packets(count, real, sentinels, *_bonus_and_effort(self, real, sentinels, effort))

    def expected_bonuses(self, packets: Packets, rates: tuple[float, float] | None = None) -> float:
        """For one packet, at these catch and spoil rates; by default the assumed ones."""
        catch, spoil = rates or (self.catch_rate, self.spoil_rate)
        return bonus_odds(packets.sentinels, round(min(catch, 1.0), 2), round(spoil, 2))[0]

    def cost(self, packets: Packets, bonuses_each: float) -> float:
        """All that the batch costs the buyer if each packet earns so many bonuses."""
        audits = packets.count * packets.sentinels * self.audit_cost
        return packets.pay(self.base_pay, bonuses_each) * (1 + self.fee) + audits

    def reserve(self, packets: Packets) -> float:
        """The cost if every sentinel is caught. One money step allows for rounding the fee."""
        return self.cost(packets, packets.sentinels) + (self.money_step if self.fee else 0.0)


@lru_cache(1024)
def _bonus_and_effort(hiring: AnnotatorTerms, real: int, sentinels: int, effort: float) -> tuple[float, float]:
    """The bonus that buys `effort` in such a packet, within the limits, and the effort that it then buys."""
    limits, behavior, step = hiring.limits, hiring.behavior, hiring.money_step
    packet = Packets(1, real, sentinels, bonus=0.0, effort=effort)
    rho = sentinels / packet.size
    bonus = float(reward_for(behavior, effort, rho))
    if shortfall := max((limits.min_pay or 0) - hiring.base_pay, 0):
        bonus = max(bonus, shortfall * packet.size / hiring.expected_bonuses(packet))
    bonus = round(math.ceil(bonus / step - 1e-6) * step, 10)
    bonus = limits.bonus or min(bonus, limits.max_bonus or math.inf)
    return bonus, float(behavior.effort(rho * behavior.utility(bonus)))
