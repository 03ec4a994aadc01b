"""What each annotator is owed, in exact decimal money."""

import math
from dataclasses import asdict, dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.ledger import Ledger, Tally
from sentinel_cli.campaign.store import Plan
from sentinel_cli.mechanism.pay import comparison, net_catches
from sentinel_cli.wording import count


@dataclass(frozen=True)
class Payout:
    annotator: str
    tasks: int
    base: Decimal
    bonus: Decimal
    total: Decimal
    sentinels: int
    caught: int
    controls: int
    spoiled: int
    explanation: str


@dataclass(frozen=True)
class Payroll:
    payouts: list[Payout]
    total: Decimal
    audit_cost: Decimal
    budget: Decimal
    warnings: list[str]

    @property
    def over_budget(self) -> Decimal:
        return max(self.total + self.audit_cost - self.budget, Decimal(0))

    def record(self) -> dict[str, Any]:
        return asdict(self) | {"over_budget": self.over_budget}


def _exact(counts: Array) -> Array:
    return np.array([Fraction(int(number)) for number in counts], object)


def payout(plan: Plan, annotator: str, tally: Tally) -> Payout:
    """Base pay for every answer, and the bonus rounded to the nearest cent (or finer price digit)."""
    compared, changed = comparison(tally.controls, tally.spoiled, tally.real, tally.changed)
    earned = Fraction(int(tally.caught.sum()))
    if plan.controlled:
        earned = Fraction(net_catches(*map(_exact, (tally.sentinels, tally.caught, compared, changed))))
    step = Decimal(1).scaleb(int(plan.bonus.as_tuple().exponent))
    bonus = step * math.floor(earned * Fraction(plan.bonus / step) + Fraction(1, 2))
    base = tally.tasks * plan.base_pay

    parts = []
    for index in np.flatnonzero(tally.sentinels):
        part = f"caught {tally.caught[index]} of {tally.sentinels[index]} wrong"
        if plan.controlled and compared[index]:
            kind = "right" if tally.controls[index] else "ordinary tasks"
            part += f", changed {changed[index]} of {compared[index]} {kind}"
            part += f", net {tally.caught[index]} - {tally.sentinels[index]} x {changed[index]}/{compared[index]}"
        elif plan.controlled:
            part += ", with no other task to compare, net 0"
        parts.append(f"Pre-label {plan.classes[index]}: {part}." if plan.classes else f"{part.capitalize()}.")
    sums = f"Base: {count(tally.tasks, 'task')} x {plan.base_pay}. Bonus: {float(earned):.6g} x {plan.bonus}."
    totals = (int(counts.sum()) for counts in (tally.sentinels, tally.caught, tally.controls, tally.spoiled))
    sentinels, caught, controls, spoiled = totals
    explanation = " ".join([sums, *(parts or ["Met no sentinel."])])
    return Payout(annotator, tally.tasks, base, bonus, base + bonus, sentinels, caught, controls, spoiled, explanation)


def payroll(ledger: Ledger, one_per_task: bool = False) -> Payroll:
    """With one answer a task the plan's reserve covers everything; only duplicates can pass it."""
    plan, answers = ledger.plan, ledger.counted if one_per_task else ledger.answers
    payouts = [payout(plan, name, tally) for name, tally in ledger.by_annotator(answers).items()]
    total = sum((line.total for line in payouts), 0 * plan.base_pay)
    result = Payroll(payouts, total, plan.audit_cost, plan.budget, [])
    duplicates = count(len(ledger.answers) - len(ledger.counted), "duplicate answer")
    if result.over_budget:
        result.warnings.append(
            f"Paying {duplicates} takes the cost {result.over_budget} over the budget of {plan.budget}. "
            "These are the sums that the terms promise. `sentinel pay --one-per-task` stays within the "
            "budget, by leaving that work unpaid."
        )
    elif len(answers) < len(ledger.answers):
        result.warnings.append(f"{duplicates} left unpaid, although the terms promise pay for every task.")
    return result
