"""What users stored must open in every later release. Never regenerate a fixture; add one for a new format."""

import shutil
from pathlib import Path

import pytest
from helpers import FIXTURES, write_csv

from sentinel_cli.campaign.store import open_campaign


def test_a_format_1_campaign_opens_whole(sentinel):
    shutil.copytree(FIXTURES / "format-1" / "campaign", "run")
    found = sentinel.json("estimate", "run")
    assert (found["estimate"], found["lower"], found["upper"]) == pytest.approx(
        (1.204628, 0.695940, 2.152996), rel=1e-5
    )
    payouts = sentinel.json("pay", "run")["payouts"]
    assert [(line["annotator"], line["total"]) for line in payouts] == [
        ("simulated-1", "51.22"),
        ("simulated-2", "122.94"),
    ]
    assert sentinel.json("status", "run")["set_aside"] == {"blank": 1}
    with open_campaign(Path("run")) as store:
        write_csv("late.csv", ["task_id", "annotator", "label"], [(next(iter(store.tasks)), "late", "good")])
    assert sentinel.json("collect", "run", "late.csv")["files"][0]["new"] == 1


def test_format_1_results_open_whole(sentinel):
    shutil.copytree(FIXTURES / "format-1" / "results", "results")
    assert sorted(Path(name).stem for name in sentinel.json("plot")["figures"]) == ["collapse", "panels", "savings"]
    sentinel("report", "results")
    assert "synthetic protein rows" in Path("results/report.html").read_text("utf-8")
