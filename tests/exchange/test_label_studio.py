"""Exports of a real Label Studio 1.23.2, made for this project. The answers in them are test input."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.store import database as store
from tests.support.helpers import FIXTURES, Scene, read_csv, write_csv

EXPORTS = FIXTURES / "label-studio"
USERS = [(2, "annotator1@example.com"), (3, "annotator2@example.com")]


def campaign_with_ids(sentinel, numeric, ids):
    """A planned campaign whose tasks have the exports' ids."""
    Scene(sentinel, numeric=numeric, dataset={} if numeric else {"classes": ["impolite", "polite"]}).copy_plan(
        "planned"
    )
    with store.open_campaign(Path("planned")) as planned:
        tasks = [replace(task, task_id=name) for task, name in zip(planned.tasks.values(), ids, strict=False)]
        store.create("run" / store.STATE, planned.plan, tasks, planned.pool(), {})


@pytest.mark.parametrize("export", sorted(path.name for path in EXPORTS.glob("*.*.*")))
def test_every_export_reads_as_expected(sentinel, export):
    project, scope, form = export.split(".", 2)
    expected = [row for row in read_csv(EXPORTS / "expected.csv") if row["project"] == project]
    campaign_with_ids(sentinel, project == "numeric", sorted({row["task_id"] for row in expected}))
    found = sentinel.json("collect", "run", EXPORTS / export, "--names", write_csv("users.csv", ["id", "email"], USERS))
    with store.open_campaign(Path("run")) as campaign:
        names = campaign.plan.labels.names if project == "binary" else None
        answers = {
            (a.task.task_id, a.annotator, names[int(a.label)] if names else f"{a.label:g}")
            for a in Ledger(campaign).answers
        }
    assert answers == {(row["task_id"], row["annotator"], row["label"]) for row in expected if row["label"]}

    def rows(status):
        return sum(row["status"] == status for row in expected)

    receipt, full, everything = found["files"][0], form == "json", scope == "all"
    assert receipt["blank"] == rows("empty")
    assert receipt["skipped"] == rows("skipped") * full
    assert receipt["draft"] == rows("draft") * full * everything
    assert receipt["unanswered"] == (rows("unannotated") + rows("draft") * (not full)) * everything
    assert any("edited by someone else" in warning for warning in found["warnings"]) == full
    assert any("cleared box" in warning for warning in found["warnings"]) == (project == "numeric")


def test_two_formats_of_one_export_are_paid_once(sentinel):
    campaign_with_ids(sentinel, False, [f"b{number:02d}" for number in range(1, 13)])
    sentinel("collect", "run", EXPORTS / "binary.all.json")
    assert sentinel.json("collect", "run", EXPORTS / "binary.default.csv")["files"][0]["unchanged"] == 9
    assert [(line["annotator"], line["tasks"]) for line in sentinel.json("pay", "run")["payouts"]] == [
        ("2", 4),
        ("3", 5),
    ]


def test_the_import_holds_no_audit_marker(sentinel):
    Scene(sentinel, dataset={"classes": ["a<b", 'c&"d']}).plan()
    tasks, rows = json.loads(Path("run/label-studio-tasks.json").read_text()), read_csv("run/tasks.csv")
    for task, row in zip(tasks, rows, strict=True):
        result = {
            "from_name": "label",
            "to_name": "item",
            "type": "choices",
            "value": {"choices": [row.pop("prelabel")]},
        }
        assert task == {"data": row, "predictions": [{"model_version": "prelabel", "result": [result]}]}
    view = ElementTree.parse("run/label-studio-config.xml")
    assert [choice.get("value") for choice in view.iter("Choice")] == ["a<b", 'c&"d']
