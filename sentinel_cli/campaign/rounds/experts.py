"""What second looks show of the experts, and what they leave to the lead."""

from typing import NamedTuple

import numpy as np

from sentinel_cli.campaign.answers.expert_labels import Verdicts, verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.rounds.state import labelled_history, progress_of
from sentinel_cli.campaign.store import Store, remarks
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.errors import InputError
from sentinel_cli.inference.reviewed.expert_agreement import pairs_of_looks
from sentinel_cli.inference.reviewed.looks import LOOKS, awaits_choice, no_looks
from sentinel_cli.inference.unassisted import agreement
from sentinel_cli.report.answer import Ends
from sentinel_cli.report.experts import ExpertAgreement, Settled, Tie
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted

# Krippendorff ("Content Analysis", 2004) draws no conclusion under 2/3, and Landis and Koch (1977) call 0.4 "fair".
SURELY_LOW, LOW = 2 / 3, 0.4
LEAST_PAIRS = 10


class ExpertReport(NamedTuple):
    agreement: ExpertAgreement | None
    warnings: list[str]


def report(store: Store, ledger: Ledger, level: float | None = None) -> ExpertReport:
    """Empty without second looks."""
    if not store.plan.second_look:
        return ExpertReport(None, [])
    standing = verdicts(ledger)
    found = agreement_of(store, ledger, labelled_history(store, ledger, standing), standing, level)
    warnings = []
    if (
        found
        and found.pairs >= LEAST_PAIRS
        and (found.reliability.upper < SURELY_LOW or found.reliability.estimate < LOW)
    ):
        cure = (
            "Make the instructions clearer before more is spent"
            if not store.batches[-1].ending
            else "Read the answer with that in mind"
        )
        warnings.append(
            f"The experts agree too little for this question to mean much: {found.reliability_in_words}. The interval "
            f"is for the label that they would settle on, which is then partly luck. {cure}."
        )
    if waiting := ties(store, standing):
        warnings.append(
            f"All three looks differ on {count(len(waiting), 'item')}, so each look counts a third there. Choose among "
            "them on your page, or with `sentinel settle`."
        )
    return ExpertReport(found, warnings)


def agreement_of(
    store: Store, ledger: Ledger, history: History, standing: Verdicts, level: float | None = None
) -> ExpertAgreement | None:
    """From the first two looks, as soon as there are any."""
    labels, level = store.plan.labels, level or store.plan.level
    rounds = [one.round.as_far_as(one.done) for one in progress_of(store, ledger, history) if one.done.any()]
    if (found := pairs_of_looks(rounds, labels)) is None:
        return None
    sample, pairs = found
    share, kappa, alpha = (
        Ends(*one.clipped(least, 1).numbers)
        for one, least in zip(
            agreement(sample, pairs, np.ones(len(pairs)), level, numbers=not labels.classes), (0, -1, -1), strict=True
        )
    )
    if len(pairs) < LEAST_PAIRS:  # so few say nothing of chance agreement
        kappa, alpha = (Ends(one.estimate, -1.0, 1.0) for one in (kappa, alpha))
    people = [{key(one.annotator) for one in standing.looks[item][:2] if one} for item in sample.item.tolist()]
    same_person = sum(len(names) == 1 for names in people)
    return ExpertAgreement(len(pairs), same_person, share, kappa, alpha, level, numbers=not labels.classes)


def _three_ways(store: Store, standing: Verdicts) -> dict[str, tuple[int, list[float]]]:
    """The items whose three looks differ, with those labels, by the task of the last look."""
    found = {}
    for item, answers in standing.looks.items():
        if len(given := [one for one in answers if one]) == LOOKS:
            looks = no_looks(1)
            looks[0, :LOOKS] = [one.label for one in given]
            if awaits_choice(looks, store.plan.labels)[0]:
                found[given[-1].task.task_id] = item, sorted(one.label for one in given)
    return found


def ties(store: Store, standing: Verdicts) -> list[Tie]:
    """Those that wait for the lead. They show what the experts saw, and not who said what."""
    chosen, found = remarks.rulings(store, blind=True), []
    for task_id, (item, labels) in sorted(_three_ways(store, standing).items()):
        if item not in chosen or chosen[item].label not in labels:
            batch = store.tasks[task_id].batch
            row = [task.task_id for task in store.tasks_of(batch)].index(task_id)
            cells = {heading: column[row] for heading, column in store.shown(batch).items()}
            found.append(Tie(task_id, cells, [store.plan.labels.answer_name(label) for label in labels]))
    return found


def settle(store: Store, task_id: str | None, label: str | None) -> Settled:
    """Record or replace the lead's choice, if one is given, and say what still waits."""
    if not store.plan.second_look:
        raise InputError("This campaign has no second looks, so there is nothing to settle.")
    standing = verdicts(Ledger(store))
    if task_id is not None:
        if task_id not in _three_ways(store, standing):
            raise InputError(
                f"No choice waits for the task {quoted(task_id)}. Run `sentinel settle DIR` for those that do."
            )
        item, labels = _three_ways(store, standing)[task_id]
        named = {key(store.plan.labels.answer_name(one)): one for one in labels}
        if key(label or "") not in named:
            raise InputError(f"Choose one of the three looks: {', '.join(map(store.plan.labels.answer_name, labels))}.")
        remarks.rule(store, item, remarks.Ruling(named[key(label or "")], task_id), blind=True)
    return Settled(ties(store, standing), None if task_id is None else f"Task {task_id} is settled as {label}.")
