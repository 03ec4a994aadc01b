"""Progress, spend, and how each annotator is doing."""

from pathlib import Path

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.ledger import Ledger, Tally
from sentinel_cli.campaign.payroll import payroll
from sentinel_cli.campaign.store import Store
from sentinel_cli.inference.rates import proportion
from sentinel_cli.report.status import AnnotatorStatus, Status

MIN_TASKS = 10  # nobody is flagged on fewer
MIN_AUDITS = 3


def measured_rate(hits: Array, count: Array, level: float) -> tuple[float | None, float | None, float | None]:
    """A rate over all groups, with its lower and upper limit; None where nothing was measured."""
    if not count.sum():
        return None, None, None
    rate = proportion(hits.sum(), count.sum(), level)
    return float(rate.value), float(rate.value - rate.below), float(rate.value + rate.above)


def flag(tally: Tally) -> str | None:
    """A pattern of answers that suggests the items were not read."""
    seen, moved = tally.sentinels + tally.controls + tally.real, tally.caught + tally.spoiled + tally.changed
    sentinels, controls, binary = tally.sentinels.sum(), tally.controls.sum(), len(seen) == 2
    if tally.tasks < MIN_TASKS:
        return None
    if sentinels >= MIN_AUDITS and tally.caught.sum() <= 0.1 * sentinels and moved.sum() <= 0.03 * tally.tasks:
        return "seems to accept everything"
    if binary and moved.sum() >= 0.9 * tally.tasks:
        return "seems to flip everything"
    if binary and seen.min() >= MIN_TASKS / 2 and sorted(moved / seen) == [0, 1]:
        return "always gives one class"
    if min(sentinels, controls) >= MIN_TASKS and tally.caught.sum() / sentinels <= tally.spoiled.sum() / controls:
        return "no better than chance"
    return None


def status(store: Store) -> Status:
    plan, ledger = store.plan, Ledger(store)
    pay, annotators = payroll(ledger, Path()), []
    for line, tally in zip(pay.payouts, ledger.by_annotator(ledger.answers).values(), strict=True):
        counts = line.tasks, line.sentinels, line.caught, line.controls, line.spoiled
        catch = measured_rate(tally.caught, tally.sentinels, plan.level)
        spoil = measured_rate(tally.spoiled, tally.controls, plan.level)
        annotators.append(AnnotatorStatus(line.annotator, *counts, *catch, *spoil, owed=line.total, flag=flag(tally)))
    return Status(
        name=plan.name,
        level=plan.level,
        tasks=len(store.tasks),
        answered=len(ledger.counted),
        answers=len(ledger.answers),
        set_aside=dict(store.db.execute("SELECT reason, COUNT(*) FROM set_aside GROUP BY reason")),
        budget=plan.budget,
        owed=pay.total,
        audit_cost=plan.audit_cost,
        spend=pay.total + plan.audit_cost,
        annotators=annotators,
        warnings=pay.warnings + [f"{one.annotator}: {one.flag}." for one in annotators if one.flag],
    )
