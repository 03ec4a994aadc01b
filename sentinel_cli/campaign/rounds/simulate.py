"""Simulated people who answer the open batch, for trying a campaign out on items of known truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.not_for import not_for
from sentinel_cli.campaign.rounds import serialise
from sentinel_cli.campaign.store import Store, Task
from sentinel_cli.data.readers import read_table
from sentinel_cli.errors import InputError
from sentinel_cli.files import csv_text, write_file
from sentinel_cli.inference.reviewed.gold import GivenLabels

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
    rng, rows = np.random.default_rng([plan.seed, batch.number, 1]), list[tuple[str, str, str]]()
    shown, barred = np.array([task.prelabel for task in tasks]), not_for(store, batch.number)
    names = [f"expert-{number + 1}" for number in range(plan.experts)] if plan.experts > 1 else ["expert"]
    for task, truth in zip(tasks, _truths(store, tasks, truth_file), strict=True):
        free = [one for one in names if PREFIX + one not in barred.get(task.task_id, ())] or names
        label, name = truth, free[len(rows) % len(free)]
        if batch.audience == "annotators":
            name = str(task.packet) if plan.display.team else f"{batch.number}-{task.packet}"
            if plan.labels.differs(task.prelabel, truth):
                label = truth if rng.random() < catch else task.prelabel
            elif rng.random() < spoil:
                label = plan.labels.perturb(np.array([truth]), np.empty(0), shown, rng)[0]
            else:
                label = task.prelabel
        rows.append((task.task_id, PREFIX + name, plan.labels.exact_name(label)))
    if CAUTION not in plan.cautions:
        store.put_plan(replace(plan, cautions=[*plan.cautions, CAUTION]))
    path = folder / batch.folder / "simulated-answers.csv"
    write_file(path, csv_text(["task_id", "annotator", "label"], rows))
    return path


def _truths(store: Store, tasks: list[Task], path: Path) -> list[float]:
    table = read_table(path, ("id", "label"))
    known = dict(zip(table.text("id"), store.plan.labels.read_column(table, "label").tolist(), strict=True))
    given = serialise.load(store, GivenLabels)
    gold = dict(zip(given.item.tolist(), given.truth.tolist(), strict=True))
    truths = [gold.get(task.item, known.get(task.source_id)) if task.truth is None else task.truth for task in tasks]
    for task, truth in zip(tasks, truths, strict=True):
        if truth is None:
            raise InputError(f"{path} has no row with the id {task.source_id}. It needs the truth of every pool item.")
    return [truth for truth in truths if truth is not None]
