"""`next`: closing the open batch and opening the next one.

The new batch is stored in one transaction, and its files are written in a second. So a
command that is killed leaves either nothing or a whole batch, whose files the next call writes.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.pay.payroll import accounts
from sentinel_cli.campaign.rounds import drift, explanations
from sentinel_cli.campaign.rounds.dispatch import deliver, open_batch, sentinel_supply
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.rounds.steps import describe_step
from sentinel_cli.campaign.store import Batch, Store, instructions, open_campaign
from sentinel_cli.campaign.store.holdings import take_back_from_barred
from sentinel_cli.config.build import money, money_step
from sentinel_cli.design.reviewed.planner import ForExpert
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.errors import InputError
from sentinel_cli.inference.reviewed.patterns import MOST_ANSWERS
from sentinel_cli.report.step import Step
from sentinel_cli.wording import count


@dataclass(frozen=True)
class NextOptions:
    """The options of `next`."""

    close: bool = False
    withdraw: bool = False
    add_budget: float = 0.0
    add_reviews: int = 0


def advance(folder: Path, last_seen: Batch, options: NextOptions) -> Step:
    """`last_seen` is the last batch when the call began. If another has been opened since, that one is the answer."""
    with open_campaign(folder, write=True) as store:
        last, raised = store.batches[-1], bool(options.add_budget or options.add_reviews)
        moved_on = (last.number, last.closed) != (last_seen.number, last_seen.closed)
        if last_seen.delivered and not moved_on and (raised or options.withdraw or not last.closed):
            if not last.closed:
                _require_answers(store, last, options.close or options.withdraw)
            if raised:
                raise_limits(store, options.add_budget, options.add_reviews)
            take_back_from_barred(store, range(1, last.number + 1))
            state = State.open(store)
            learned = [] if last.closed else _close(state, last)
            for batch in store.batches if options.withdraw else ():
                store.put_batch(replace(batch, withdrawn=True))
            if not open_next(state, folder, learned) and last.closed and raised:
                raise InputError(
                    f"{explanations.why_done(state, purse(state), options.add_budget)} Nothing was changed."
                )
    with open_campaign(folder, write=True) as store:
        deliver(store, folder)
        return describe_step(store, folder)


def _require_answers(store: Store, batch: Batch, close: bool) -> None:
    sent = sum(task.batch == batch.number for task in store.tasks.values())
    missing = sent - sum(answer.task.batch == batch.number for answer in Ledger(store).counted)
    if missing and not close:
        raise InputError(
            f"Batch {batch.number} has {missing:,} of {count(sent, 'task')} unanswered. Collect the rest first, or "
            "move on without them with `sentinel next --close`."
        )


def raise_limits(store: Store, budget: float, reviews: int) -> None:
    plan = store.plan
    if reviews and plan.most_reviews is None:
        raise InputError("This campaign has no cap on expert labels, so --add-reviews has nothing to raise.")
    total = plan.budget + money(budget).quantize(money_step(budget))
    most = None if plan.most_reviews is None else plan.most_reviews + reviews
    store.put_plan(replace(plan, budget=total, most_reviews=most, raised=True))


def purse(state: State) -> Purse:
    plan, books = state.store.plan, accounts(state.ledger)
    asked = sum(
        state.ledger.is_review(task) for task in [*state.ledger.waiting, *(a.task for a in state.ledger.counted)]
    )
    reviews = math.inf if plan.most_reviews is None else plan.most_reviews - asked
    return Purse(float(max(plan.budget - books.spend - books.held, Decimal(0))), reviews)


def _close(state: State, batch: Batch) -> list[str]:
    """Freeze the batch, and say what it showed."""
    store = state.store
    if batch.audience == "annotators":
        _record_answers(state, batch)
    batch = replace(batch, closed=True, last_answer=max((answer.id for answer in state.ledger.answers), default=0))
    store.put_batch(batch)
    if batch.audience == "expert":
        _note_width(state)
        _settle_tolerance(state)
    ends_a_round = batch.audience == "expert" and not state.is_settling
    return [*explanations.findings(state, batch), *(drift.notes(state) if ends_a_round else ())]


def _note_width(state: State) -> None:
    """On the last batch, if it ends a round."""
    if not state.is_settling and math.isfinite(width := state.interval().width):
        state.store.put_batch(replace(state.store.batches[-1], width=width))


def _record_answers(state: State, batch: Batch) -> None:
    """In a trial every truth is known, so an audit that shows the AI's own pre-label is one more answer."""
    history, labels, by_item = state.history, state.store.plan.codebook.labels, defaultdict(list)
    for answer in state.ledger.counted:
        task = answer.task
        if task.batch != batch.number:
            continue
        if task.kind == "sentinel":
            history.sentinels += 1
            history.caught += not labels[task.scored_on].kind.differs(answer.label, task.truth)
        if task.kind == "real" or (batch.trial and not task.perturbed):
            by_item[task.item].append(answer.values)
    if not by_item:  # people who do not turn up catch nothing
        history.sentinels += sum(t.batch == batch.number and t.kind == "sentinel" for t in state.store.tasks.values())
    rows = np.flatnonzero(np.isin(history.item, np.array(list(by_item), int)))
    answers = np.full((len(rows), MOST_ANSWERS, len(labels)), np.nan)
    for row, item in zip(answers, history.item[rows].tolist(), strict=True):
        row[: len(by_item[item])] = by_item[item][:MOST_ANSWERS]
    for place, (own, pool) in enumerate(zip(history.labels, state.planner.pools, strict=True)):
        own.record_answers(rows, answers[:, :, place], pool.prelabel[history.item[rows]])


def _settle_tolerance(state: State) -> None:
    """Numbers need a distance that counts as right, before anyone is paid by it."""
    plan, history = state.store.plan, state.history
    if state.planner.terms.hiring and not history.efforts:
        errors = (own.truth - pool.prelabel for own, pool in zip(history.labels, state.planner.pools, strict=True))
        kinds = [one.kind.settled(own[np.isfinite(own)]) for one, own in zip(plan.codebook.labels, errors, strict=True)]
        state.store.put_plan(replace(plan, codebook=plan.codebook.with_kinds(kinds)))


def open_next(state: State, folder: Path, learned: list[str]) -> bool:
    """Ask the planner, and store what it wants done. False if the campaign is over."""
    store, planner, plan = state.store, state.planner, state.store.plan
    if plan.raised:  # whoever adds money wants more than the width that they once asked for
        planner.terms = replace(planner.terms, width=None)
    if (hiring := planner.terms.hiring) and hiring.people:  # nothing is planned for a member who was stopped
        people = len(state.team)
        planner.terms = replace(planner.terms, hiring=replace(hiring, people=people) if people else None)
    rng = np.random.default_rng([plan.seed, len(store.batches) + 1, *plan.prefix.encode()])
    left, supply, mid_round = purse(state), sentinel_supply(state, rng), state.history.checking is not None
    models = planner.learn(state.history)
    as_planned = not (plan.raised or any(batch.withdrawn for batch in store.batches))
    request = planner.next(state.history, left, supply, rng, as_planned=as_planned)
    state.save()
    if request is None:
        last = store.batches[-1]
        store.put_batch(replace(last, ending=[*learned, explanations.why_done(state, left)]))
        if plan.second_look and last.audience == "expert":
            _note_width(state)
        return False
    if isinstance(request, ForExpert) and request.again:
        reasons = explanations.further_looks(state, request)
    else:
        reasons = (
            []
            if mid_round or not (store.batches or state.history.efforts)
            else explanations.decision(state, models, request, supply)
        )
    if store.batches and (edit := instructions.take_edit(store, folder, len(store.batches) + 1)):
        reasons += [*edit, f"Send {folder / instructions.INSTRUCTIONS_FILE} again to those who work from files."]
    open_batch(state, folder, request, [*learned, *reasons], rng)
    return True
