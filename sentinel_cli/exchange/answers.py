"""Reading an answers file, whichever tool wrote it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.readers import Frame, read_frame, read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import argilla, flat, label_studio_exports
from sentinel_cli.exchange.columns import Columns, Expected
from sentinel_cli.exchange.entries import Entry
from sentinel_cli.exchange.label_studio import choice_name
from sentinel_cli.exchange.small import read_small
from sentinel_cli.exchange.stamps import iso_stamp, read_stamps
from sentinel_cli.files import from_text
from sentinel_cli.labels import Classes, LabelKind
from sentinel_cli.wording import quoted, some


@dataclass(frozen=True)
class AnswerFile:
    """`labels` has each entry's label as a number, or None if it names none. `lent` is whether --annotator was used."""

    name: str
    digest: str
    entries: list[Entry]
    labels: Sequence[float | None]
    from_label_studio: bool
    notes: tuple[str, ...]
    lent: bool


@lru_cache(4096)
def clean(cell: str | None) -> str:
    return " ".join(from_text(cell or "").split())


def _open(source: Path | Frame, expected: Expected, options: FileFormat, given: Columns, title: str) -> Table:
    if not isinstance(source, Path):
        return read_frame(source, title, options, strict=False)
    task, label = given.task or "task_id", given.label or "label"
    small = read_small(source, task, label, expected.task_ids) if options == FileFormat() else None
    return small or read_table(source, (task, given.annotator or "annotator", label), options, strict=False)


def read_answers(
    source: Path | Frame, expected: Expected, options: FileFormat, given: Columns, annotator: str | None, title: str
) -> AnswerFile:
    """`title` is what messages call a data frame."""
    table = replace(_open(source, expected, options, given, title), hint="--decimal ")
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export it again once tasks are answered.")
    rows, notes = table.rows(np.arange(len(table))).tolist(), list(table.notes)
    if full := label_studio_exports.is_full_export(table):
        found = list(label_studio_exports.entries(table, rows, given.task, given.label, notes))
    elif argilla.is_export(table):
        found = list(argilla.entries(table, rows, given, expected, notes))
    else:
        found = flat.entries(table, rows, given, expected, annotator, notes)
    entries = [_tidy(entry, annotator) for entry in found]
    labels = _labels(table, entries, expected.labels)
    # Campaigns know a file again by this digest, so its form must never change. It holds only ISO times.
    digest = hashlib.sha256(repr((entries, labels)).encode()).hexdigest()
    entries = _stamped(table, entries, [entry.stamp for entry in found], notes)
    exported = full or label_studio_exports.is_flat_export(table)
    lent = bool(annotator) and any(entry.label and not entry.annotator for entry in found)
    return AnswerFile(table.name, digest, entries, labels, exported, tuple(notes), lent)


def _tidy(entry: Entry, annotator: str | None) -> Entry:
    person, label = clean(entry.annotator), clean(entry.label)
    status = entry.status or (None if label else "blank" if person else "unanswered")
    head = entry.row, clean(entry.task_id).lower(), person or clean(annotator), label, iso_stamp(entry.stamp)
    return Entry(*head, status, entry.edited, entry.verdict, clean(entry.email), entry.value, entry.flagged)


def _labels(table: Table, entries: list[Entry], kind: LabelKind) -> list[float | None]:
    """A label that was wrapped or escaped is read from its text, by the rules of the file that it came from."""
    if isinstance(kind, Classes):
        names = {clean(choice_name(name)): name for name in kind.names}
        read = {text: kind.read(names.get(text, text), answer=True) for text in {entry.label for entry in entries}}
        # A class is an int, unlike the number that a JSON export held.
        return [entry.value if isinstance(entry.value, int) else read[entry.label] for entry in entries]
    labels = [entry.value for entry in entries]
    if unread := [at for at, entry in enumerate(entries) if entry.label and entry.value is None]:
        cells = read_frame(pl.DataFrame({"label": [entries[at].label for at in unread]}), table.name, FileFormat())
        rows = np.array([entries[at].row for at in unread])
        cells = replace(cells, row_numbers=rows, mark=table.mark, likely_mark=table.likely_mark, hint=table.hint)
        for at, label in zip(unread, kind.read_answers(cells, "label"), strict=True):
            labels[at] = label
    return labels


def _stamped(table: Table, entries: list[Entry], cells: list[str | None], notes: list[str]) -> list[Entry]:
    stamps = read_stamps(set(filter(None, cells)))
    if unread := [(entry.row, cell) for entry, cell in zip(entries, cells, strict=True) if cell and not stamps[cell]]:
        notes.append(
            f"{table.name}, row {some([row for row, _ in unread])}: `updated_at`, such as {quoted(unread[0][1])}, is "
            "no time, or leaves open its zone or the order of day and month. File order was used there: the last "
            "answer stands. Write times as 2026-03-20 09:00."
        )
    return [replace(e, stamp=stamps[cell]) if cell else e for e, cell in zip(entries, cells, strict=True)]
