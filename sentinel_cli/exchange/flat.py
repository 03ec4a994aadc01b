"""Answers in a table with one a row: plain files, Turkle, doccano, Qualtrics and Label Studio's flat exports."""

import re

from sentinel_cli.data.table import Table
from sentinel_cli.exchange import columns
from sentinel_cli.exchange.columns import Columns, Expected
from sentinel_cli.exchange.entries import FLAG, Entry, label_of, parsed, unsure_names
from sentinel_cli.exchange.label_studio_exports import is_flat_export, user_of
from sentinel_cli.labels.kind import CANNOT_TELL_TEXT

WRAPPED_NUMBER = re.compile(r'\[\s*\{\s*"number"\s*:\s*(-?\d[^{}\s]*)\s*\}\s*\]')


def _chosen(table: Table, given: Columns, expected: Expected, annotator: str | None, notes: list[str]) -> Columns:
    exported = is_flat_export(table)  # JSON_MIN leaves out a column that no row fills
    task = columns.task_column(table, given, expected)
    label = columns.label_column(table, given, expected, exported)
    if annotator and (task, label) == ("task_id", "label") and not (given.annotator or table.has("annotator")):
        person = None
        if others := [name for name in expected.own(table) if any(columns.bare(name) in n for n in columns.PEOPLE)]:
            notes.append(f"{table.name}: all rows go to {annotator}, as --annotator says, and not by `{others[0]}`.")
    else:
        person = columns.annotator_column(table, given, expected)
    if not (person or annotator or exported):
        raise columns.missing(table, "annotator", "annotator", ", or name the person with --annotator")
    if not (label or exported):
        raise columns.missing(table, "label", "label", "; `prelabel` holds the AI's" * table.has("prelabel"))
    for role, name, usual in (
        ("annotator", person, (given.annotator, "annotator", "WorkerId")),
        ("label", label, (given.label, "label", "Answer.label")),
    ):
        if name and name not in usual:
            notes.append(f"{table.name}: the {role} was taken from `{name}`. To name the column, use --{role}-column.")
    return Columns(task, person, label)


def entries(
    table: Table, rows: list[int], given: Columns, expected: Expected, annotator: str | None, notes: list[str]
) -> list[Entry]:
    chosen, nothing = _chosen(table, given, expected, annotator, notes), [None] * len(rows)
    names = chosen.task, chosen.annotator, chosen.label, "updated_at" if table.has("updated_at") else None
    cells = [table.text(name).to_list() if name else nothing for name in names]
    values = expected.labels.read_answers(table, chosen.label) if chosen.label else nothing
    found = []
    ticks = [columns.ticked(table, name, expected) for name in (FLAG, *unsure_names(chosen.label))]
    for row, task, person, label, stamp, value, verdict, flagged, *unsure in zip(
        rows, *cells, values, columns.verdicts(table, expected), *ticks, strict=True
    ):
        if any(unsure):
            label, value = CANNOT_TELL_TEXT, None
        if value is None and not isinstance(wrapped := parsed(label), str | None):
            text, number = label_of(wrapped)
            label = match[1] if (match := WRAPPED_NUMBER.fullmatch(label)) else text
            value = None if expected.labels.classes else number
        author, email = user_of(parsed(person)) if person and person[0] == "{" else (person or "", "")
        found.append(
            Entry(
                row, task or "", author, label or "", stamp, verdict=verdict, email=email, value=value, flagged=flagged
            )
        )
    return found
