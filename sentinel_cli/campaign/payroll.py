"""What each annotator is owed, in exact decimal money."""

import math
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.ledger import Ledger, Tally
from sentinel_cli.campaign.store import Plan
from sentinel_cli.mechanism.pay import comparison, net_catches
from sentinel_cli.report.payroll import Payout, Payroll
from sentinel_cli.wording import count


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
        name = plan.labels.group_names[index]
        parts.append(f"Pre-label {name}: {part}." if name else f"{part.capitalize()}.")
    sums = f"Base: {count(tally.tasks, 'task')} x {plan.base_pay}. Bonus: {float(earned):.6g} x {plan.bonus}."
    totals = (int(counts.sum()) for counts in (tally.sentinels, tally.caught, tally.controls, tally.spoiled))
    sentinels, caught, controls, spoiled = totals
    explanation = " ".join([sums, *(parts or ["Met no sentinel."])])
    return Payout(annotator, tally.tasks, base, bonus, base + bonus, sentinels, caught, controls, spoiled, explanation)


def payroll(ledger: Ledger, folder: Path, one_per_task: bool = False) -> Payroll:
    """With one answer a task the plan's reserve covers everything; only duplicates can pass it."""
    plan, answers = ledger.plan, ledger.counted if one_per_task else ledger.answers
    payouts = [payout(plan, name, tally) for name, tally in ledger.by_annotator(answers).items()]
    total = sum((line.total for line in payouts), 0 * plan.base_pay)
    over_budget, warnings = max(total + plan.audit_cost - plan.budget, Decimal(0)), []
    duplicates = count(len(ledger.answers) - len(ledger.counted), "duplicate answer")
    if over_budget:
        warnings.append(
            f"Paying {duplicates} takes the cost {over_budget} over the budget of {plan.budget}. "
            "These are the sums that the terms promise. `sentinel pay --one-per-task` stays within the "
            "budget, by leaving that work unpaid."
        )
    elif len(answers) < len(ledger.answers):
        warnings.append(f"{duplicates} left unpaid, although the terms promise pay for every task.")
    return Payroll(payouts, total, plan.audit_cost, plan.budget, warnings, over_budget, folder / "payouts.csv")
