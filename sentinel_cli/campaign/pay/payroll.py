"""What each person is owed, and what the campaign has spent and promised, in exact decimal money."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from sentinel_cli.campaign.answers.ledger import Answer, Ledger
from sentinel_cli.campaign.pay.bonuses import Bonus, bonus_by_rates, packet_bonuses
from sentinel_cli.campaign.store import Batch, Plan, Task
from sentinel_cli.report.payroll import Payout, Payroll
from sentinel_cli.spelling import key
from sentinel_cli.wording import count


@dataclass(frozen=True)
class Accounts:
    """A campaign's money.

    Attributes:
        total: What is owed to people, experts included.
        fee: The panel's share on top of annotators' pay.
        held: What unanswered tasks and unfinished packets could still earn, with the fee.
        held_for_closed: The part of that in closed batches.
    """

    payouts: list[Payout]
    total: Decimal
    fee: Decimal
    audit_cost: Decimal
    held: Decimal
    held_for_closed: Decimal

    @property
    def spend(self) -> Decimal:
        return self.total + self.fee + self.audit_cost


def fee_on(plan: Plan, pay: Decimal) -> Decimal:
    """Rounded to the digits of the pay."""
    return (plan.fee * pay).quantize(pay)


def most_cost(plan: Plan, batch: Batch, tasks: list[Task]) -> Decimal:
    """Of a batch whose every task is answered once, and every bonus earned."""
    if batch.audience == "expert":
        return len(tasks) * plan.review_price
    pay = len(tasks) * plan.base_pay + batch.bonus * sum(task.scored and task.kind == "sentinel" for task in tasks)
    return pay + fee_on(plan, pay) + batch.audit_cost


def accounts(ledger: Ledger, one_per_task: bool = False) -> Accounts:
    plan, by_person = ledger.plan, defaultdict(list)
    for answer in ledger.counted if one_per_task else ledger.answers:
        by_person[answer.annotator].append(answer)
    bonuses = packet_bonuses(ledger, once_each=one_per_task)
    names = sorted(by_person.keys() | bonuses.keys(), key=key)
    payouts = [_payout(ledger, name, by_person[name], bonuses.get(name)) for name in names]
    total = sum((line.total for line in payouts), 0 * plan.base_pay)
    for_reviews = plan.review_price * sum(line.reviews for line in payouts)
    audit_cost = plan.audit_cost + sum(batch.audit_cost for batch in ledger.batches if batch.audit_cost)
    held = _held(ledger)
    return Accounts(
        payouts,
        total,
        fee_on(plan, total - for_reviews),
        audit_cost,
        sum(held.values(), Decimal(0)),
        sum((amount for number, amount in held.items() if ledger.batches[number - 1].closed), Decimal(0)),
    )


def own_payout(ledger: Ledger, name: str) -> Payout:
    """From a ledger of one person's answers."""
    return _payout(ledger, name, ledger.answers, next(iter(packet_bonuses(ledger).values()), None))


def _payout(ledger: Ledger, name: str, answers: list[Answer], packets: Bonus | None) -> Payout:
    """Base pay for every answer, the price for every review, and the bonus that the terms promise."""
    plan, checks = ledger.plan, [answer for answer in answers if not ledger.is_review(answer.task)]
    reviews, sentences = len(answers) - len(checks), []
    tally = ledger.tally([answer for answer in checks if answer.task.scored or not answer.task.batch])
    bonus = packets or Bonus(0 * plan.base_pay, [])
    if not ledger.batches:
        bonus = bonus_by_rates(plan, tally)
    if reviews:
        sentences.append(f"Expert labels: {reviews:,} x {plan.review_price}.")
    if checks:
        sentences.append(f"Base: {count(len(checks) + bonus.excused, 'task')} x {plan.base_pay}.")
    base = (len(checks) + bonus.excused) * plan.base_pay + reviews * plan.review_price
    explanation, total = " ".join([*sentences, *bonus.sentences]), base + bonus.amount
    earned = name, len(answers), base, bonus.amount, total
    return Payout(
        *earned, *tally.audits, explanation=explanation, reviews=reviews, paid=0 * total, due=total, waiting=0 * total
    )


def _held(ledger: Ledger) -> dict[int, Decimal]:
    """By batch. A packet with an unanswered task could still be finished, and earn every bonus."""
    plan = ledger.plan
    missing = [*ledger.waiting, *(task for task in ledger.promised if not ledger.is_withdrawn(task))]
    unfinished = {(task.batch, task.packet) for task in missing}
    sentinels = Counter(
        task.batch
        for task in ledger.tasks.values()
        if task.scored and task.kind == "sentinel" and (task.batch, task.packet) in unfinished
    )
    held = {}
    for number, tasks in Counter(task.batch for task in missing).items():
        batch = ledger.batches[number - 1]
        if batch.audience == "expert":
            held[number] = tasks * plan.review_price
        else:
            pay = tasks * plan.base_pay + sentinels[number] * batch.bonus
            held[number] = pay + (plan.fee * pay).quantize(pay, "ROUND_UP")
    return held


def payroll(ledger: Ledger, folder: Path, one_per_task: bool = False) -> Payroll:
    """With one answer a task the plan's reserve covers everything; only duplicates can pass it."""
    plan, books, warnings = ledger.plan, accounts(ledger, one_per_task), []
    over_budget = max(books.spend - plan.budget, Decimal(0))
    duplicates = len(ledger.answers) - len(ledger.counted)
    if over_budget:
        warnings.append(
            f"Paying {count(duplicates, 'duplicate answer')} takes the cost {over_budget} over the budget of "
            f"{plan.budget}. These are the sums that the terms promise. `sentinel pay --one-per-task` stays within "
            "the budget, by leaving that work unpaid."
        )
    elif one_per_task and duplicates:
        warnings.append(
            f"{count(duplicates, 'duplicate answer')} left unpaid, although the terms promise pay for every task."
        )
    file = folder / "payouts.csv"
    return Payroll(books.payouts, books.total, books.audit_cost, plan.budget, warnings, over_budget, file, books.fee)
