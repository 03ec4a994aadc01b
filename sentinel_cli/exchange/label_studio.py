"""Label Studio's import file and labeling config.

Annotators can see every key of a task's data, its score and its model version.
So an import holds the shown columns, one version for all tasks and no score.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

from sentinel_cli.exchange.chats import chat
from sentinel_cli.exchange.entries import unsure_names
from sentinel_cli.exchange.media import medium
from sentinel_cli.files import json_text
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.codebook import NO_CODES, Codebook, Field, Filled
from sentinel_cli.visible import visible

EXPORT_COLUMNS = ("label", "annotator", "id", "annotation_id", "created_at", "updated_at", "lead_time")
TAGS = {"image": "Image", "audio": "Audio", "chat": "Paragraphs", "text": "Text"}
DIALOGUE = {"layout": "dialogue", "nameKey": "role", "textKey": "content"}


def _keys(names: list[str]) -> list[str]:
    """Column names as data keys, which a labeling config can refer to."""
    keys: list[str] = []
    for name in names:
        key = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_") or "item"
        while key in (*keys, "task_id", *EXPORT_COLUMNS):
            key = f"item_{key}"
        keys.append(key)
    return keys


def choice_name(name: str) -> str:
    """A class's name in predictions and results. XML cannot hold every character."""
    return visible(name)


def _literal(text: str) -> str:
    """Text for a `value`, where Label Studio would replace `$word` from the task. The wide sign looks alike."""
    return visible(text).replace("$", "\uff04")


def may_be_cleared(labels: LabelKind, answer: float | None) -> bool:
    """A number box that was cleared submits 0."""
    return answer == 0 and not labels.classes


def _dialogue(cell: str) -> list[dict[str, str]]:
    """Label Studio shows only a turn's `content`, so tool calls are written into it."""
    return [{"role": turn.role, "content": turn.as_text} for turn in chat(cell) or ()]


def import_file(
    ids: list[str],
    cells: dict[str, list[str]],
    prelabels: list[Filled] | None,
    codebook: Codebook,
    routing: Mapping[str, Sequence[object]],
) -> str:
    """Without `prelabels` no task has a prediction, so that an expert labels blind. `routing` is who gets each."""
    keys = ["task_id", *_keys(list(cells))]
    columns = [list(map(_dialogue, one)) if medium(one) == "chat" else one for one in cells.values()]
    tasks: list[dict[str, Any]] = [
        {"data": dict(zip(keys, row, strict=True))} for row in zip(ids, *columns, strict=True)
    ]
    for name, column in routing.items():
        for task, cell in zip(tasks, column, strict=True):
            task["data"][name] = cell
    for task, prelabel in zip(tasks, prelabels or (), strict=False):
        task["predictions"] = [{"model_version": "prelabel", "result": list(map(_result, codebook.fields, prelabel))}]
    return json_text(tasks)


def _result(field: Field, value: float) -> dict[str, object]:
    names = (field.codes_in(value) or [NO_CODES]) if field.separator else [field.written(value)]
    kind, own = ("choices", list(map(choice_name, names))) if field.kind.classes else ("number", float(names[0]))
    return {"from_name": field.name, "to_name": "item", "type": kind, "value": {kind: own}}


def labeling_config(cells: dict[str, list[str]], codebook: Codebook, *, for_expert: bool = False) -> str:
    view = ElementTree.Element("View")
    shown = cells or {"task_id": []}
    keys = _keys(list(cells)) or ["task_id"]
    for index, (key, (name, column)) in enumerate(zip(keys, shown.items(), strict=True)):
        if len(shown) > 1:
            ElementTree.SubElement(view, "Header", value=_literal(name))
        held = medium(column)
        tag = ElementTree.SubElement(view, TAGS[held], name=f"item{index or ''}", value=f"${key}")
        tag.attrib.update(DIALOGUE if held == "chat" else {})
    for field in codebook.fields:
        if len(codebook.fields) > 1:
            ElementTree.SubElement(view, "Header", value=_literal(field.name))
        _add_control(view, field, required=len(codebook.fields) > 1 and not for_expert)
        if for_expert:
            name = unsure_names(field.name)[len(codebook.fields) > 1]
            tick = ElementTree.SubElement(view, "Choices", name=name, toName="item", choice="multiple")
            ElementTree.SubElement(tick, "Choice", value="Can't tell")
    ElementTree.indent(view)
    return ElementTree.tostring(view, encoding="unicode") + "\n"


def _add_control(view: ElementTree.Element, field: Field, *, required: bool) -> None:
    """People pick from a list, or type in a number box."""
    labels, own = field.kind, {"name": field.name, "toName": "item"} | ({"required": "true"} if required else {})
    if labels.classes:
        choices = ElementTree.SubElement(
            view, "Choices", own, choice="multiple" if field.separator else "single", showInline="true"
        )
        for name in (*labels.classes, *[NO_CODES] * bool(field.separator)):
            choice = ElementTree.SubElement(choices, "Choice", value=_literal(name))
            if "$" in name:  # results then hold the alias
                choice.set("alias", choice_name(name))
    else:
        box = ElementTree.SubElement(view, "Number", own)
        for side, bound in zip(("min", "max"), labels.bounds, strict=True):
            if math.isfinite(bound):
                box.set(side, labels.exact_name(bound))
