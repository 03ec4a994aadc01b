"""Answers as they are stored. The table `answers` holds an answer's first field, and `answer_fields` all of several."""

import json
import sqlite3
from collections.abc import Iterator
from typing import NamedTuple

from sentinel_cli.labels.codebook import Filled


class AnswerRow(NamedTuple):
    """`file` and `row` say where it came from."""

    id: int
    task_id: str
    annotator: str
    fields: Filled
    stamp: str | None
    file: int
    row: int


def in_force(db: sqlite3.Connection, where: str = "1", *values: object) -> Iterator[AnswerRow]:
    """Those that nothing has replaced, the oldest first."""
    query = (
        "SELECT id, task_id, annotator, label, json, stamp, file, row FROM answers LEFT JOIN answer_fields USING (id)"
    )
    for number, task_id, annotator, label, fields, *rest in db.execute(
        f"{query} WHERE NOT replaced AND {where} ORDER BY id", values
    ):
        yield AnswerRow(number, task_id, annotator, tuple(json.loads(fields)) if fields else (label,), *rest)


def add(db: sqlite3.Connection, answer: AnswerRow, replaces: AnswerRow | None) -> AnswerRow:
    """Returns it with its id."""
    if replaces:
        db.execute("UPDATE answers SET replaced = 1 WHERE id = ?", [replaces.id])
    row = answer.task_id, answer.annotator, answer.fields[0], answer.stamp, answer.file, answer.row
    number = db.execute("INSERT INTO answers VALUES (NULL, ?, ?, ?, ?, ?, ?, 0)", row).lastrowid or 0
    if len(answer.fields) > 1:
        db.execute("INSERT INTO answer_fields VALUES (?, ?)", [number, json.dumps(answer.fields)])
    return answer._replace(id=number)
