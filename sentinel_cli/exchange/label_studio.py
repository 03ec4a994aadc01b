"""Label Studio's import file and labeling config, and its export formats.

Annotators can see every key of a task's data, its score and its model version.
So an import holds the shown columns, one version for all tasks and no score.
"""

import json
import re
from collections.abc import Iterator
from typing import Any, TypeGuard
from xml.etree import ElementTree

from sentinel_cli.data.table import Table
from sentinel_cli.data.values import cell_text
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.entries import Entry
from sentinel_cli.files import json_text
from sentinel_cli.labels import Classes, LabelKind

EXPORT_COLUMNS = ("label", "annotator", "id", "annotation_id", "created_at", "updated_at", "lead_time")
IMAGE = re.compile(r"(https?://|/)\S+\.(png|jpe?g|gif|webp)(\?\S*)?", re.I)


def _keys(names: list[str]) -> list[str]:
    """Column names as data keys, which a labeling config can refer to."""
    keys: list[str] = []
    for name in names:
        key = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_") or "item"
        while key in (*keys, "task_id", *EXPORT_COLUMNS):
            key = f"item_{key}"
        keys.append(key)
    return keys


def _is_choice(labels: LabelKind) -> TypeGuard[Classes]:
    """Whether people pick a label from a list; otherwise they type it in a number box."""
    return isinstance(labels, Classes)


def may_be_cleared(labels: LabelKind, answer: float | None) -> bool:
    """A number box that was cleared submits 0."""
    return answer == 0 and not _is_choice(labels)


def import_file(
    ids: list[str],
    cells: dict[str, list[str]],
    prelabels: list[str] | None,
    labels: LabelKind,
    packets: list[int] | None,
) -> str:
    """Without `prelabels` no task has a prediction, so that an expert labels blind."""
    keys = ["task_id", *_keys(list(cells))]
    tasks: list[dict[str, Any]] = [
        {"data": dict(zip(keys, row, strict=True))} for row in zip(ids, *cells.values(), strict=True)
    ]
    for task, packet in zip(tasks, packets or (), strict=False):
        task["data"]["packet"] = packet
    for task, prelabel in zip(tasks, prelabels or (), strict=False):
        kind, value = ("choices", [prelabel]) if _is_choice(labels) else ("number", float(prelabel))
        result = {"from_name": "label", "to_name": "item", "type": kind, "value": {kind: value}}
        task["predictions"] = [{"model_version": "prelabel", "result": [result]}]
    return json_text(tasks)


def labeling_config(cells: dict[str, list[str]], labels: LabelKind) -> str:
    view = ElementTree.Element("View")
    shown = cells or {"task_id": []}
    keys = _keys(list(cells)) or ["task_id"]
    for index, (key, (name, column)) in enumerate(zip(keys, shown.items(), strict=True)):
        if len(shown) > 1:
            ElementTree.SubElement(view, "Header", value=name.replace("$", ""))
        tag = "Image" if column and all(IMAGE.fullmatch(cell) for cell in column) else "Text"
        ElementTree.SubElement(view, tag, name=f"item{index or ''}", value=f"${key}")
    if _is_choice(labels):
        choices = ElementTree.SubElement(
            view, "Choices", name="label", toName="item", choice="single", showInline="true"
        )
        for name in labels.names:
            ElementTree.SubElement(choices, "Choice", value=name)
    else:
        ElementTree.SubElement(view, "Number", name="label", toName="item")
    ElementTree.indent(view)
    return ElementTree.tostring(view, encoding="unicode") + "\n"


def is_full_export(table: Table) -> bool:
    return table.has("annotations") and table.has("data")


def is_flat_export(table: Table) -> bool:
    return table.has("lead_time")


def flat_label(cell: str) -> str:
    """JSON_MIN, CSV and TSV wrap a number as `[{"number": 1.5}]`."""
    match = re.fullmatch(r'\[\s*\{\s*"number"\s*:\s*([^{}\s]*)\s*\}\s*\]', cell)
    return cell if match is None else "" if match[1] == "null" else match[1]


def full_entries(table: Table, rows: list[int]) -> Iterator[Entry]:
    """Every annotation of a JSON export, and an entry for each task that has none."""
    drafts = table.text("drafts") if table.has("drafts") else [None] * len(rows)
    for row, data, notes, draft in zip(rows, table.text("data"), table.text("annotations"), drafts, strict=True):
        try:
            task_id = cell_text(json.loads(data)["task_id"]) or ""
            annotations = json.loads(notes or "[]")
            yield from (_entry(row, task_id, annotation) for annotation in annotations)
            if not annotations:
                yield Entry(row, task_id, "", "", status="draft" if json.loads(draft or "[]") else "unanswered")
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"{table.name}, task {row}: not a Label Studio task with a `task_id` in its data. "
                "Export the project that label-studio-tasks.json was imported into."
            ) from None


def _user(value: Any) -> str:
    return cell_text(value.get("id") if isinstance(value, dict) else value) or ""


def _entry(row: int, task_id: str, annotation: dict[str, Any]) -> Entry:
    author, stamp = _user(annotation.get("completed_by")), annotation.get("updated_at")
    if annotation.get("was_cancelled"):  # a skip still carries the pre-label in its result
        return Entry(row, task_id, author, "", stamp, "skipped")
    values = [part["value"] for part in annotation["result"] if part.get("from_name") == "label"]
    labels = [label for value in values for label in value.get("choices") or [value.get("number")]]
    label = ", ".join(cell_text(label) or "" for label in labels)
    edited = _user(annotation.get("updated_by")) not in ("", author)
    return Entry(row, task_id, author, label, stamp, edited=edited)
