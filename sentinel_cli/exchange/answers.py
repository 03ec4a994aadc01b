"""Reading an answers file: a plain table or any Label Studio export."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.frame_table import FrameTable
from sentinel_cli.data.readers import Frame, read_frame, read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import label_studio
from sentinel_cli.exchange.entries import Entry
from sentinel_cli.files import from_text
from sentinel_cli.labels import LabelKind

COLUMNS = ("task_id", "annotator", "label")


@dataclass(frozen=True)
class AnswerFile:
    """`labels` has each entry's label as a number, or None if it names none."""

    name: str
    digest: str
    entries: list[Entry]
    labels: Sequence[float | None]
    from_label_studio: bool
    notes: tuple[str, ...]


def clean(cell: str | None) -> str:
    return " ".join(from_text(cell or "").split())


def _stamp(text: str | None) -> str | None:
    """A time in UTC that sorts as text."""
    try:
        moment = datetime.fromisoformat(text or "")
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).isoformat(timespec="microseconds")
    except (ValueError, TypeError, OverflowError):
        return None


def _flat_entries(table: Table, rows: list[int], annotator: str | None) -> list[Entry]:
    table.find("task_id")
    exported = label_studio.is_flat_export(table)  # JSON_MIN leaves out a column that no row fills
    if not (table.has("annotator") or annotator or exported):
        raise InputError(f"{table.name} has no column `annotator`. Add one, or name the person with --annotator.")
    if not exported and table.has("prelabel") and not table.has("label"):
        raise InputError(f"{table.name} has no column `label`. Add one for the answers; `prelabel` holds the AI's.")
    if not exported:
        table.find("label")
    cells = [table.text(name).to_list() if table.has(name) else [None] * len(rows) for name in (*COLUMNS, "updated_at")]
    return [
        Entry(row, task or "", person or "", label_studio.flat_label(label or ""), stamp)
        for row, task, person, label, stamp in zip(rows, *cells, strict=True)
    ]


def read_answers(
    source: Path | Frame, kind: LabelKind, options: FileFormat, annotator: str | None, title: str
) -> AnswerFile:
    """`title` is what messages call a data frame."""
    table = read_table(source, COLUMNS, options) if isinstance(source, Path) else read_frame(source, title, options)
    table = replace(table, hint="--decimal ")
    if not len(table):
        raise InputError(f"{table.name} has no rows. Export it again once tasks are answered.")
    rows = table.rows(np.arange(len(table))).tolist()
    full = label_studio.is_full_export(table)
    found = label_studio.full_entries(table, rows) if full else _flat_entries(table, rows, annotator)
    entries = []
    for entry in found:
        person, label = clean(entry.annotator), clean(entry.label)
        status = entry.status or (None if label else "blank" if person else "unanswered")
        person = person or clean(annotator)
        entries.append(
            Entry(entry.row, clean(entry.task_id).lower(), person, label, _stamp(entry.stamp), status, entry.edited)
        )
    exported = full or label_studio.is_flat_export(table)
    labels = kind.read_answers(_label_cells(table, entries), "label")
    # Campaigns know a file again by this digest, so its form must never change.
    digest = hashlib.sha256(repr((entries, labels)).encode()).hexdigest()
    return AnswerFile(table.name, digest, entries, labels, exported, table.notes)


def _label_cells(table: Table, entries: list[Entry]) -> Table:
    """The entries' labels as a column, to be read by the rules of the file that they came from."""
    cells = pl.LazyFrame({"label": [entry.label for entry in entries]}, schema={"label": pl.String})
    rows = np.array([entry.row for entry in entries])
    marks = table.mark, table.likely_mark, table.hint
    return FrameTable(table.name, ["label"], len(entries), rows, None, *marks, frame=cells)


def read_names(path: Path) -> dict[str, str]:
    """Label Studio's user numbers to names, from `id` and `email` or `name` columns."""
    table = read_table(path, ("id", "email", "name"))
    column = "email" if table.has("email") and not table.has("name") else "name"
    pairs = zip(table.text("id"), table.text(column), strict=True)
    return {clean(number): clean(name) for number, name in pairs if number and name}
