"""Label Studio's JSON exports: of tasks with `annotations` or `completions`, and of a storage's single annotations."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sentinel_cli.data.table import Table
from sentinel_cli.data.values import cell_text
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.entries import FLAG, LABEL_KEYS, UNSURE, Entry, label_of, parsed, unsure_names
from sentinel_cli.labels.kind import CANNOT_TELL_TEXT
from sentinel_cli.wording import some

KEYS = (
    *("data", "annotations", "completions", "drafts"),
    *("task", "result", "completed_by", "updated_by", "updated_at", "was_cancelled"),
)


def is_full_export(table: Table) -> bool:
    """A flat export may have shown columns of these names, but then it has `task_id` beside them."""
    shapes = (("data", "annotations"), ("data", "completions"), ("task", "result"))
    names = next((shape for shape in shapes if all(name in table.header for name in shape)), None)
    if names is None or table.has("task_id"):
        return False
    return any(isinstance(parsed(cell), dict) for cell in table.text(names[0]))


def is_flat_export(table: Table) -> bool:
    return table.has("lead_time")


def user_of(value: Any) -> tuple[str, str]:
    """A user's number, and their email if it is given too."""
    if isinstance(value, dict):
        return cell_text(value.get("id")) or "", cell_text(value.get("email")) or ""
    return cell_text(value) or "", ""


@contextmanager
def _reading(table: Table, row: int) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(
            f"{table.name}, task {row}: not a Label Studio task with a `task_id` in its data. "
            "Export the project that label-studio-tasks.json was imported into."
        ) from None


def _task(cells: dict[str, str | None]) -> tuple[Any, list[Any]]:
    """A row's data and annotations."""
    if data := cells.get("data"):
        return json.loads(data), json.loads(cells.get("annotations") or cells.get("completions") or "[]")
    annotation = {name: parsed(cell) for name, cell in cells.items()}
    annotation["was_cancelled"] = (cells.get("was_cancelled") or "").lower() in ("true", "1")
    return annotation["task"]["data"], [annotation]


def _control(table: Table, controls: set[str], wanted: str | None, notes: list[str]) -> str:
    """The control that holds the label: the one named, or `label`, or the only one."""
    if (wanted or "label") in controls or not controls:
        return wanted or "label"
    if wanted or len(controls) > 1:
        raise InputError(
            f"{table.name} has no control `{wanted or 'label'}`. "
            f"Name the one with the answers, of {some(sorted(controls))}, with --label-column."
        )
    (control,) = controls
    notes.append(f"{table.name}: the label was taken from `{control}`, its only control.")
    return control


def entries(table: Table, rows: list[int], task: str | None, label: str | None, notes: list[str]) -> Iterator[Entry]:
    """Every annotation, and an entry for each task that has none."""
    names = [name for name in KEYS if name in table.header]
    tasks, controls = [], set()
    for row, *texts in zip(rows, *map(table.text, names), strict=True):
        with _reading(table, row):
            cells = dict(zip(names, texts, strict=True))
            data, annotations = _task(cells)
            task_id = cell_text(data[(task or "task_id").removeprefix("data.")]) or ""
            tasks.append((row, task_id, annotations, bool(parsed(cells.get("drafts")))))
            parts = [part for one in annotations if not _skipped(one) for part in one["result"]]
            controls |= {part["from_name"] for part in parts if part.get("value", {}).keys() & set(LABEL_KEYS)}
    control = _control(table, controls - {FLAG, UNSURE}, label, notes)
    for row, task_id, annotations, drafted in tasks:
        with _reading(table, row):
            yield from (_entry(row, task_id, annotation, control) for annotation in annotations)
        if not annotations:
            yield Entry(row, task_id, "", "", status="draft" if drafted else "unanswered")


def _skipped(annotation: dict[str, Any]) -> bool:
    return bool(annotation.get("was_cancelled") or annotation.get("skipped"))


def _entry(row: int, task_id: str, annotation: dict[str, Any], control: str) -> Entry:
    (author, email), stamp = user_of(annotation.get("completed_by")), cell_text(annotation.get("updated_at"))
    if _skipped(annotation):  # a skip still carries the pre-label in its result
        return Entry(row, task_id, author, "", stamp, "skipped", email=email)
    values = [part["value"] for part in annotation["result"] if part.get("from_name") == control]
    label, number = label_of([value.get(name) for value in values for name in LABEL_KEYS])
    ticked = {part.get("from_name") for part in annotation["result"] if part.get("value", {}).get("choices")}
    label, number = (CANNOT_TELL_TEXT, None) if ticked & set(unsure_names(control)) else (label, number)
    edited = user_of(annotation.get("updated_by"))[0] not in ("", author)
    verdict = "rejected" if annotation.get("last_action") == "rejected" else None
    return Entry(
        row,
        task_id,
        author,
        label,
        stamp,
        edited=edited,
        verdict=verdict,
        email=email,
        value=number,
        flagged=FLAG in ticked,
    )
