"""Simulated people with Prolific ids, who answer truly in files."""

from pathlib import Path

import polars as pl

from tests.support.helpers import read_csv
from tests.support.serving import truth_of


def pid(packet):
    return f"{int(packet):024x}"


def work_of(rows, name):
    """True answers to these rows of a task file. `name` is a person, or a function of the row."""
    answers = [(row["task_id"], name(row) if callable(name) else name, truth_of(row["text"])) for row in rows]
    return pl.DataFrame(answers, ["task_id", "annotator", "label"], orient="row")


def collect(campaign, packets, name=pid):
    tasks = [row for row in read_csv(campaign.folder / "tasks.csv") if int(row["packet"]) in packets]
    campaign.collect(work_of(tasks, lambda row: name(row["packet"])))


def lines(result):
    return dict(line.split(",") for file in result["prolific_files"] for line in Path(file).read_text().splitlines())


def answer_some(desk, who, packet, count=None):
    for place, task in enumerate(packet.tasks[:count]):
        if not task.missing:
            desk.answer(who, packet.id, place, truth_of(task.cells[0]), 1, 1.0, False)
