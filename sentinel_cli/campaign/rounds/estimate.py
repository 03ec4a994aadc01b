"""The estimate of a campaign with an expert, and what it leaves out."""

from dataclasses import replace

import numpy as np

from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.campaign.results.questions import answer_all
from sentinel_cli.campaign.results.status import audit_rates
from sentinel_cli.campaign.rounds import experts
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import Store, remarks
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.inference.reviewed.estimator import usable
from sentinel_cli.inference.reviewed.looks import CHOICE, SECOND, THIRD, LookedAgain, is_disputed
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.labels.kind import CANNOT_TELL
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.wording import count

GOLD_APART = 'The gold has no "can\'t tell", so for a label that has one it is no sample, and speaks for its own items.'


def findings(store: Store, state: State | None = None) -> list[Findings]:
    """By label."""
    state = state or State.open(store)
    return [_findings(state, place, rounds) for place, rounds in enumerate(state.counted)]


def _findings(state: State, place: int, counted: list[Round]) -> Findings:
    store, label, truth = state.store, state.planner.labels[place], state.history.labels[place].truth
    # Whoever labelled the gold could not say "can't tell", so as a sample it would make that share too low.
    has_untold = any(np.any(truth[one.item[one.reviewed]] == CANNOT_TELL) for one in counted)
    rounds = usable([*(() if has_untold else label.gold), *counted], truth)
    archive, model = (
        Archive.open(store, place, label.items.pool),
        None if rounds else state.planner.learn(state.history)[place],
    )
    blind = Findings(
        archive, label.items, label.label.given, rounds, truth, model, stops_early=bool(state.planner.terms.width)
    )
    changes = {
        item: one.label
        for (item, own), one in remarks.rulings(store, blind=False).items()
        if own == place and one.label != truth[item]
    }
    return replace(blind, changes=changes, beside={"not_blind": blind.changed(changes)}) if changes else blind


def estimate(store: Store, options: EstimateOptions) -> CampaignEstimate:
    state, plan = State.open(store, options.level), store.plan
    planner, ledger, learned = state.planner, state.ledger, findings(store, state)
    agreement, about_experts = experts.report(store, ledger, planner.level)
    warnings = [
        *_skips(state),
        *_missing_looks(state),
        *state.verdicts.warnings(ledger),
        *about_experts,
        *plan.cautions,
    ]
    if not learned[0].rounds:
        warnings.insert(0, "No expert label counts yet, so the figure is a guess from the AI's confidence.")
    catch, spoil = audit_rates(ledger.tally(ledger.checks), planner.level)
    hiring = planner.terms.hiring
    return CampaignEstimate.of(
        *answer_all(learned, options, planner.level),
        name=plan.name,
        tasks=len(store.tasks),
        answered=len(ledger.counted),
        planned_catch_rate=hiring.catch_rate if hiring else None,
        warnings=warnings,
        basis="reviewed",
        expert_labels=sum(len(one.reviewed) for one in state.counted[0]),
        gold_labels=0 if all(one.has_untold for one in learned) else len(planner.given.sample),
        not_counted=[
            *_not_counted(state),
            *[GOLD_APART] * bool(planner.first.gold and any(one.has_untold for one in learned)),
        ],
        further_looks=_further_looks(state) if plan.second_look else None,
        experts=agreement or None,
        kept_labels=planner.given.kept or None,
        changed_labels=sum(len(one.changes) for one in learned) or None,
    ).with_rates(catch, spoil)


def _not_counted(state: State) -> list[str]:
    last, sentences = state.store.batches[-1], []
    if not last.closed and last.audience == "annotators" and not last.trial:
        answered = sum(answer.task.batch == last.number for answer in state.ledger.counted)
        sentences.append(
            f"Batch {last.number} ({count(answered, 'answer')} so far) is left out until the expert reviews it."
        )
    progress = state.progress
    if state.is_settling and progress[-1].counts:
        sentences.append(f"Round {progress.pop().batch.round} is left out until its labels are settled.")
    for one in progress:
        so_far = f"the expert has labelled {one.done.sum():,} of its {count(len(one.done), 'item')}"
        if not one.counts:
            sentences.append(
                f"Round {one.batch.round} is left out: {so_far}. Finish them, or use what there is with "
                "`sentinel next --close`."
            )
        elif not one.done.all():
            sentences.append(f"Batch {one.batch.number} counts as far as it is done: {so_far}.")
    closed = {batch.number: batch.last_answer for batch in state.store.batches if batch.closed}
    if late := sum(answer.id > closed.get(answer.task.batch, answer.id) for answer in state.ledger.checks):
        sentences.append(f"{count(late, 'answer')} came after the batch was closed: paid, and left out.")
    return sentences


def _skips(state: State) -> list[str]:
    return [
        f"The expert skipped {count(np.sum(~one.done), 'item')} of batch {one.batch.number}. The interval assumes that "
        "those are like the rest. If they were the hard ones, it is biased: label them too, with ? for one that "
        "cannot be told, and collect them."
        for one in state.progress
        if one.counts and not one.in_order
    ]


def _further_looks(state: State) -> int:
    return sum(int(np.sum(~np.isnan(one.looks[:, SECOND:CHOICE]))) for one in state.counted[0] if one.looks is not None)


def _missing_looks(state: State) -> list[str]:
    """Looks that were not given, or that nobody could be asked for."""
    rounds = ((one.item, one.looks) for own in state.counted for one in own if one.looks is not None)
    open_ = len({one for item, looks in rounds for one in item[is_disputed(looks) & np.isnan(looks[:, THIRD])]})
    unchecked = 0
    for one in (one for one in state.counted[0] if one.looks is not None):
        again, (rows, _) = one.sample.phases[2], LookedAgain.of(one)
        groups = again.group[one.reviewed]
        unchecked += int(np.sum(~np.isin(groups, again.group[rows])))
    closed = {batch.number for batch in state.store.batches if batch.again and batch.closed}
    answered = {answer.task.task_id for answer in state.ledger.counted}
    skipped = sum(task.batch in closed and task.task_id not in answered for task in state.store.tasks.values())
    warnings = [
        f"{count(skipped, 'second or third look')} went unanswered. The interval assumes that those items are like the "
        "others that were looked at again.",
        f"For {count(unchecked, 'expert label')}, no second look stands. Those are taken as the truth, slips and all. "
        "If any second looks are still out, collect them.",
        f"Two looks differ on {count(open_, 'item')} that got no third. The export has their first look, and in the "
        "estimate the items that did get a third stand for them.",
    ]
    return [text for text, number in zip(warnings, (skipped, unchecked, open_), strict=True) if number]
