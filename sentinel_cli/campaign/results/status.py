"""Progress, spend, and how each annotator is doing."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import combinations
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.expert_labels import verdicts
from sentinel_cli.campaign.answers.ledger import Answer, Ledger, Tally
from sentinel_cli.campaign.pay.payroll import accounts, payroll
from sentinel_cli.campaign.store import Store, remarks, settings
from sentinel_cli.inference.measured.rates import proportion
from sentinel_cli.report.estimate import Rate
from sentinel_cli.report.status import Agreement, AnnotatorStatus, Disputed, RoundStatus, Status
from sentinel_cli.wording import some

MIN_TASKS = 10  # nobody is flagged on fewer
MIN_AUDITS = 3
LEAST_DISPUTERS = 3


def measured_rate(hits: Array, count: Array, level: float) -> Rate:
    """Over all groups."""
    if not count.sum():
        return Rate()
    rate = proportion(hits.sum(), count.sum(), level)
    return Rate(float(rate.value), lower=float(rate.value - rate.below), upper=float(rate.value + rate.above))


def audit_rates(tally: Tally, level: float) -> tuple[Rate, Rate]:
    """The catch rate and the spoil rate."""
    return measured_rate(tally.caught, tally.sentinels, level), measured_rate(tally.spoiled, tally.controls, level)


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
    books, tallies, annotators = accounts(ledger), ledger.by_annotator(ledger.checks), []
    for line in books.payouts:
        if (tally := tallies.get(line.annotator)) is not None:
            catch, spoil = audit_rates(tally, plan.level)
            counts = tally.tasks, *tally.audits
            annotators.append(
                AnnotatorStatus(line.annotator, *counts, *catch, *spoil, owed=line.total, flag=flag(tally))
            )
    flags = [f"{one.annotator}: {one.flag}." for one in annotators if one.flag]
    last = store.batches[-1] if plan.basis == "reviewed" else None
    return Status(
        name=plan.name,
        level=plan.level,
        tasks=len(store.tasks),
        answered=len(ledger.counted),
        answers=len(ledger.answers),
        set_aside=dict(store.db.execute("SELECT reason, COUNT(*) FROM set_aside GROUP BY reason")),
        budget=plan.budget,
        owed=books.total,
        audit_cost=books.audit_cost,
        spend=books.spend,
        annotators=annotators,
        warnings=[*payroll(ledger, Path()).warnings, *flags, *verdicts(ledger).warnings(ledger), *_repeats(ledger)],
        basis=plan.basis,
        fee=books.fee,
        held=books.held,
        open_batch=last.number if last and not last.closed else None,
        rounds=_rounds(ledger) if last else [],
        agreement=_agreement(ledger),
        disputed=_disputed(ledger),
        flagged=_flagged(store) or None,
        instructions_changed=store.get(settings.INSTRUCTIONS_CHANGED) or None,
        currency=plan.currency or None,
    )


def _rounds(ledger: Ledger) -> list[RoundStatus]:
    """A round's spend is what the campaign would have cost without it, taken from what it has."""
    rounds, before = [], Decimal(0)
    for number in sorted({batch.round for batch in ledger.batches}):
        batches = [batch for batch in ledger.batches if batch.round == number]
        spend = accounts(ledger.until(batches[-1].number)).spend
        answers = [answer for answer in ledger.counted if ledger.batches[answer.task.batch - 1].round == number]
        reviews = sum(ledger.is_review(answer.task) for answer in answers)
        width = next((batch.width for batch in batches if batch.width is not None), None)
        rounds.append(
            RoundStatus(number, [b.number for b in batches], len(answers) - reviews, reviews, spend - before, width)
        )
        before = spend
    return rounds


def _by_question(answers: list[Answer]) -> list[list[Answer]]:
    """Answers to one item with one pre-label, by different people."""
    questions: dict[tuple[object, ...], dict[str, Answer]] = defaultdict(dict)
    for answer in answers:
        task = answer.task
        item = task.item if task.item is not None else ("gold", task.source_id)
        questions[item, task.scored_on, task.prelabels][answer.annotator] = answer
    return [list(people.values()) for people in questions.values()]


def _agreement(ledger: Ledger) -> Agreement | None:
    """On real tasks. Most pairs agree by both keeping the pre-label, so changes are counted apart."""
    real = [answer for answer in ledger.checks if answer.task.kind == "real"]
    pairs = [pair for answers in _by_question(real) for pair in combinations(answers, 2)]
    if not pairs:
        return None
    agree = np.array([not ledger.plan.codebook.differ(one.values, other.values) for one, other in pairs])
    changed = np.array([ledger.is_changed(one) or ledger.is_changed(other) for one, other in pairs])
    return Agreement(
        len(pairs), float(agree.mean()), int(changed.sum()), float(agree[changed].mean()) if changed.any() else None
    )


def _disputed(ledger: Ledger) -> list[Disputed]:
    """Audits that most people answered otherwise than the known truth. That truth may be what is wrong."""
    codebook, disputed = ledger.plan.codebook, []
    for answers in _by_question([answer for answer in ledger.checks if answer.task.kind != "real"]):
        task = answers[0].task
        labels, name = codebook.labels[task.scored_on].kind, codebook.name_of(task.scored_on)
        against = [answer.label for answer in answers if labels.differs(answer.label, task.truth)]
        if len(answers) >= LEAST_DISPUTERS and len(against) > len(answers) / 2 and task.truth is not None:
            instead = Counter(against).most_common(1)[0][0]
            names = (labels.exact_name(label) for label in (task.prelabel, task.truth, instead))
            prelabel, truth, answer = names
            disputed.append(Disputed(task.source_id, prelabel, truth, answer, len(against), len(answers), name))
    return sorted(disputed, key=lambda one: (-one.against / one.answers, -one.answers))


def _repeats(ledger: Ledger) -> list[str]:
    """Someone who meets an audit again may know it for one. That costs effort and bonuses, never validity."""
    met = Counter((answer.annotator, answer.task.source_id) for answer in ledger.checks if answer.task.scored)
    people = sorted({name for (name, _), times in met.items() if times > 1})
    if not people:
        return []
    return [
        f"{some(people)} met the same audit in more than one packet, and may recognise it. Give each packet to a "
        "different person, or plan for a fixed team with `packet: {people: N}`."
    ]


def _flagged(store: Store) -> dict[str, int]:
    """The number of flags by item, the most first."""
    flagged = (task_id for (task_id, _), one in remarks.by_task_and_person(store).items() if one.flagged)
    return dict(Counter(store.tasks[task_id].source_id for task_id in flagged).most_common())
