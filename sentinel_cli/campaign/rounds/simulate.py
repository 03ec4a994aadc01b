"""Simulated people who answer the open batch, for trying a campaign out on items of known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.not_for import not_for
from sentinel_cli.campaign.rounds import serialise
from sentinel_cli.campaign.store import Store, Task
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.files import csv_text, write_file
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.labels.codebook import NO_CODES, Field

PREFIX = "simulated-"
CAUTION = "The answers in this campaign are simulated."


def write_simulated_answers(store: Store, folder: Path, truth_file: Path, catch: float, spoil: float) -> Path:
    """The experts never err, and each packet goes to an annotator with these rates. Returns the file."""
    plan = store.plan
    if plan.basis != "reviewed" or store.batches[-1].closed:
        raise InputError(f"{folder} has no open batch. Only a campaign with `review` has batches, until it is done.")
    if any(not answer.annotator.startswith(PREFIX) for answer in Ledger(store).answers):
        raise InputError(
            f"{folder} holds real answers, which simulated ones would spoil. Plan a second campaign to try."
        )
    batch = store.batches[-1]
    tasks = store.tasks_of(batch.number)
    rng, rows, codebook = np.random.default_rng([plan.seed, batch.number, 1]), list[tuple[str, ...]](), plan.codebook
    shown, barred = (
        np.array([codebook.values(task.prelabels, task.prelabels) for task in tasks]),
        not_for(store, batch.number),
    )
    names = [f"expert-{number + 1}" for number in range(plan.experts)] if plan.experts > 1 else ["expert"]

    def checked(place: int, prelabel: float, truth: float) -> float:
        kind = codebook.labels[place].kind
        if kind.differs(prelabel, truth):
            return truth if rng.random() < catch else prelabel
        return (
            kind.perturb(np.array([truth]), np.empty(0), shown[:, place], rng)[0] if rng.random() < spoil else prelabel
        )

    for task, prelabels, values in zip(tasks, shown, _truths(store, tasks, truth_file), strict=True):
        free = [one for one in names if PREFIX + one not in barred.get(task.task_id, ())] or names
        name = free[len(rows) % len(free)]
        if batch.audience == "annotators":
            name = str(task.packet) if plan.display.team else f"{batch.number}-{task.packet}"
            values = list(map(checked, range(len(values)), prelabels, values))
        rows.append((task.task_id, PREFIX + name, *codebook.written(codebook.filled(values), as_given=True)))
    if CAUTION not in plan.cautions:
        store.put_plan(replace(plan, cautions=[*plan.cautions, CAUTION]))
    path = folder / batch.folder / "simulated-answers.csv"
    write_file(path, csv_text(["task_id", "annotator", *(one.name for one in codebook.fields)], rows))
    return path


def _truths(store: Store, tasks: list[Task], path: Path) -> list[list[float]]:
    """By task and label. The file has each item's id, and a column for each field."""
    codebook = store.plan.codebook
    table = read_table(path, ("id", *(one.name for one in codebook.fields)))
    known = dict(
        zip(table.text("id"), zip(*(_column(table, one) for one in codebook.fields), strict=True), strict=True)
    )
    banks = [serialise.load(store, GivenLabels, place) for place in range(len(codebook.labels))]
    gold, truths = [dict(zip(one.item.tolist(), one.truth.tolist(), strict=True)) for one in banks], []
    for task in tasks:
        if task.item in gold[0]:
            truths.append([one[task.item] for one in gold])
        elif task.source_id in known:
            truths.append(list(codebook.values(known[task.source_id], task.prelabels)))
        else:
            raise InputError(f"{path} has no row with the id {task.source_id}. It needs the truth of every pool item.")
    return truths


def _column(table: Table, field: Field) -> list[float]:
    if not field.separator:
        return field.kind.read_column(table, field.name).tolist()
    sets = np.array([field.read_set(cell or NO_CODES) for cell in table.text(field.name)], float)
    table.refuse(np.isnan(sets), field.name, f"A cell lists {field.allowed}. Correct it.")
    return sets.tolist()
