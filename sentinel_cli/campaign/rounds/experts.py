"""What second looks show of the experts, and what they leave to the lead."""

from typing import NamedTuple

import numpy as np

from sentinel_cli.campaign.answers.expert_labels import Verdicts, verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.rounds.state import labelled_history, progress_of
from sentinel_cli.campaign.store import Store, Task, remarks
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
    agreement: list[ExpertAgreement]
    warnings: list[str]


def report(store: Store, ledger: Ledger, level: float | None = None) -> ExpertReport:
    """Empty without second looks."""
    if not store.plan.second_look:
        return ExpertReport([], [])
    standing = verdicts(ledger)
    found = agreement_of(store, ledger, labelled_history(store, ledger, standing), standing, level)
    warnings = []
    cure = (
        "Read the answer with that in mind"
        if store.batches[-1].ending
        else "Make the instructions clearer before more is spent"
    )
    for one in found:
        if one.pairs >= LEAST_PAIRS and (one.reliability.upper < SURELY_LOW or one.reliability.estimate < LOW):
            warnings.append(
                f"The experts agree too little for {f'`{one.label}`' if one.label else 'this question'} to mean much: "
                f"{one.reliability_in_words}. The interval is for the label that they would settle on, which is then "
                f"partly luck. {cure}."
            )
    if waiting := ties(store, standing):
        warnings.append(
            f"All three looks differ on {count(len(waiting), 'item')}, so each look counts a third there. Choose among "
            "them on your page, or with `sentinel settle`."
        )
    return ExpertReport(found, warnings)


def agreement_of(
    store: Store, ledger: Ledger, history: History, standing: Verdicts, level: float | None = None
) -> list[ExpertAgreement]:
    """By label, from the first two looks, as soon as there are any."""
    codebook, level, progress, each = store.plan.codebook, level or store.plan.level, progress_of(store, ledger), []
    for place, own in enumerate(history.labels):
        labels = codebook.labels[place].kind
        rounds = [own.rounds[one.place].as_far_as(one.done) for one in progress if one.done.any()]
        if (found := pairs_of_looks(rounds, labels)) is None:
            continue
        sample, pairs = found
        intervals = agreement(sample, pairs, np.ones(len(pairs)), level, numbers=not labels.classes)
        share, kappa, alpha = (
            Ends(*one.clipped(least, 1).numbers) for one, least in zip(intervals, (0, -1, -1), strict=True)
        )
        if len(pairs) < LEAST_PAIRS:  # so few say nothing of chance agreement
            kappa, alpha = (Ends(one.estimate, -1.0, 1.0) for one in (kappa, alpha))
        people = [{key(one.annotator) for one in standing.looks[item][:2] if one} for item in sample.item.tolist()]
        counts = len(pairs), sum(len(names) == 1 for names in people)
        each.append(
            ExpertAgreement(codebook.name_of(place), *counts, share, kappa, alpha, level, numbers=not labels.classes)
        )
    return each


class _ThreeWays(NamedTuple):
    """A label whose three looks differ, with the `task` of the last look, and their labels by name."""

    task: Task
    place: int
    labels: dict[str, float]


def _three_ways(store: Store, standing: Verdicts) -> dict[str, _ThreeWays]:
    """By the id that the lead names: the task's, and with several labels also the label's number."""
    found, codebook = {}, store.plan.codebook
    for given in ([one for one in answers if one] for answers in standing.looks.values()):
        for place, label in enumerate(codebook.labels if len(given) == LOOKS else ()):
            looks, task = no_looks(1), given[-1].task
            looks[0, :LOOKS] = values = sorted(one.values[place] for one in given)
            if awaits_choice(looks, label.kind)[0]:
                name = f"{task.task_id}.{place + 1}" if codebook.has_several else task.task_id
                found[name] = _ThreeWays(task, place, {label.kind.answer_name(one): one for one in values})
    return found


def ties(store: Store, standing: Verdicts) -> list[Tie]:
    """Those that wait for the lead. They show what the experts saw, and not who said what."""
    chosen, found = remarks.rulings(store, blind=True), []
    for name, (task, place, labels) in sorted(_three_ways(store, standing).items()):
        choice = chosen.get((task.item or 0, place))
        if not choice or choice.label not in labels.values():
            row = store.tasks_of(task.batch).index(task)
            cells = {heading: column[row] for heading, column in store.shown(task.batch).items()}
            found.append(Tie(name, cells, list(labels), store.plan.codebook.name_of(place)))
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
        task, place, labels = _three_ways(store, standing)[task_id]
        named = {key(name): one for name, one in labels.items()}
        if key(label or "") not in named:
            raise InputError(f"Choose one of the three looks: {', '.join(labels)}.")
        remarks.rule(store, task.item or 0, place, remarks.Ruling(named[key(label or "")], task.task_id), blind=True)
    return Settled(ties(store, standing), None if task_id is None else f"Task {task_id} is settled as {label}.")
