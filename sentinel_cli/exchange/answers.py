"""Reading an answers file, whichever tool wrote it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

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
from sentinel_cli.labels.codebook import HAS_CODE, SOLE_FIELD, Codebook, Field
from sentinel_cli.labels.kind import CANNOT_TELL_TEXT
from sentinel_cli.wording import quoted, some


class AnswerColumn(NamedTuple):
    """One field of every entry: as it is written, and as a number, or None if it names no label."""

    field: Field
    texts: list[str]
    labels: Sequence[float | None]


@dataclass(frozen=True)
class AnswerFile:
    """`columns` is by field; an entry's `label` is the text of them all. `lent` is whether --annotator was used."""

    name: str
    digest: str
    entries: list[Entry]
    columns: list[AnswerColumn]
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
    source: Path | Frame,
    codebook: Codebook,
    expected: Expected,
    options: FileFormat,
    given: Columns,
    annotator: str | None,
    title: str,
) -> AnswerFile:
    """`title` is what messages call a data frame."""
    names = [one.name if one.name != SOLE_FIELD or len(codebook.fields) > 1 else None for one in codebook.fields]
    if given.label and len(names) > 1:
        raise InputError(f"--label-column is for one label. Give the file a column for each of {some(names, 12)}.")
    first = replace(given, label=given.label or names[0])
    table = replace(_open(source, expected, options, first, title), hint="--decimal ")
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export it again once tasks are answered.")
    parts = [
        _read_field(
            table, field, replace(expected, labels=field.kind), replace(given, label=given.label or name), annotator
        )
        for field, name in zip(codebook.fields, names, strict=True)
    ]
    return _joined(parts, [one.columns[0] for one in parts])


def _joined(parts: list[AnswerFile], columns: list[AnswerColumn]) -> AnswerFile:
    """One file's columns together. A row is blank only if all of them are."""
    if len(parts) == 1:
        return parts[0]
    if len({len(one.entries) for one in parts}) > 1:
        raise InputError(
            f"{parts[0].name}: some responses lack a label that others have. Export it again once all are complete."
        )
    entries = [
        replace(next((one for one in row if not one.status), row[0]), label=" | ".join(one.label for one in row))
        for row in zip(*(one.entries for one in parts), strict=True)
    ]
    digest = hashlib.sha256("".join(one.digest for one in parts).encode()).hexdigest()
    notes = tuple(dict.fromkeys(note for one in parts for note in one.notes))
    return replace(parts[0], digest=digest, entries=entries, columns=columns, notes=notes)


def _by_code(table: Table, field: Field, expected: Expected, given: Columns, annotator: str | None) -> AnswerFile:
    """A set that the file gives as a yes/no column for each code."""
    parts = [
        _read_field(
            table, Field(code, HAS_CODE), replace(expected, labels=HAS_CODE), replace(given, label=code), annotator
        )
        for code in field.kind.classes
    ]
    rows = zip(*(one.columns[0].labels for one in parts), strict=True)
    labels = [None if None in row else float(sum(bit * 2**at for at, bit in enumerate(row))) for row in rows]
    cells = zip(*(one.columns[0].texts for one in parts), strict=True)
    texts = [CANNOT_TELL_TEXT if CANNOT_TELL_TEXT in row else " ".join(row) for row in cells]
    return _joined(parts, [AnswerColumn(field, texts, labels)])


def _read_field(table: Table, field: Field, expected: Expected, given: Columns, annotator: str | None) -> AnswerFile:
    rows, notes = table.rows(np.arange(len(table))).tolist(), list(table.notes)
    if full := label_studio_exports.is_full_export(table):
        found = list(label_studio_exports.entries(table, rows, given.task, given.label, notes))
    elif argilla.is_export(table):
        found = list(argilla.entries(table, rows, given, expected, notes))
    elif field.separator and not table.has(given.label or SOLE_FIELD) and all(map(table.has, field.kind.classes)):
        return _by_code(table, field, expected, given, annotator)
    else:
        if given.label == field.name != SOLE_FIELD and not table.has(field.name):
            raise InputError(f"{table.name} has no column `{field.name}`. Add it, with {field.allowed} in each row.")
        found = flat.entries(table, rows, given, expected, annotator, notes)
    entries = [_tidy(entry, annotator) for entry in found]
    labels = [field.read_set(one.label) for one in entries] if field.separator else _labels(table, entries, field.kind)
    # Campaigns know a file again by this digest, so its form must never change. It holds only ISO times.
    digest = hashlib.sha256(repr((entries, labels)).encode()).hexdigest()
    entries = _stamped(table, entries, [entry.stamp for entry in found], notes)
    exported = full or label_studio_exports.is_flat_export(table)
    lent = bool(annotator) and any(entry.label and not entry.annotator for entry in found)
    column = AnswerColumn(field, [entry.label for entry in entries], labels)
    return AnswerFile(table.name, digest, entries, [column], exported, tuple(notes), lent)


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
