"""What users stored must open in every later release. Never regenerate a fixture; add one for a new format."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from sentinel_cli.campaign.store.database import open_campaign
from tests.support.helpers import FIXTURES, read_csv, write_csv

FORMAT_2 = [
    ("classes", (0.439234, 0.377117, 0.493469), "348.40"),
    ("numbers", (50.620011, 49.995342, 51.341866), "371.80"),
]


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


@pytest.mark.parametrize(("kind", "numbers", "total"), FORMAT_2)
def test_a_format_2_campaign_opens_whole_and_goes_on(sentinel, kind, numbers, total):
    """Each was stored in the middle of round 3, with its annotators' answers in. They are simulated."""
    shutil.copytree(FIXTURES / "format-2" / kind, "run")
    answer = sentinel.json("estimate", "run")
    assert (answer["estimate"], answer["lower"], answer["upper"]) == pytest.approx(numbers, rel=1e-5)
    assert sentinel.json("pay", "run")["total"] == total
    batch = sentinel.json("next", "run")["batch"]
    assert batch["for"] == "expert" and read_csv(batch["file"])[0]["text"].startswith("item number")


def test_a_format_1_campaign_is_migrated_only_when_written_to(sentinel):
    def version():
        with closing(sqlite3.connect("run/private/campaign.sqlite")) as db:
            return db.execute("PRAGMA user_version").fetchone()[0]

    shutil.copytree(FIXTURES / "format-1" / "campaign", "run")
    before = sentinel.json("estimate", "run"), sentinel.json("pay", "run")
    assert version() == 1
    with open_campaign(Path("run"), write=True):
        pass
    assert version() == 4 and (sentinel.json("estimate", "run"), sentinel.json("pay", "run")) == before
