import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.support.helpers import Scene, write_csv

HEADER = ["task_id", "annotator", "label"]


@pytest.fixture
def scene(sentinel):
    return Scene(sentinel).copy_plan()


def query(sql, folder="run"):
    with closing(sqlite3.connect(Path(folder, "private", "campaign.sqlite"))) as db:
        return db.execute(sql).fetchall()


def test_the_same_file_twice_changes_nothing_even_after_a_revision(sentinel, scene):
    task = scene.tasks[0].task_id
    sentinel("collect", "run", write_csv("a.csv", HEADER, [(task, "Ann", "good")]))
    revised = sentinel.json("collect", "run", write_csv("b.csv", HEADER, [(task.upper(), "ann ", "BAD")]))
    before = Path("run/private/campaign.sqlite").read_bytes()
    assert revised["files"][0]["revised"] == 1
    assert sentinel.json("collect", "run", "a.csv")["files"][0]["repeated"]
    assert Path("run/private/campaign.sqlite").read_bytes() == before
    assert query("SELECT label, replaced FROM answers") == [(1, 1), (0, 0)]


def test_an_older_export_does_not_undo_a_newer_answer(sentinel, scene):
    for name, label, time in (
        ("new.csv", "good", "2026-05-02T10:00:00Z"),
        ("old.csv", "bad", "2026-05-02T11:00:00+02:00"),
    ):
        found = sentinel.json(
            "collect", "run", write_csv(name, [*HEADER, "updated_at"], [(scene.tasks[0].task_id, "a", label, time)])
        )
    assert found["files"][0]["outdated"] == 1
    assert query("SELECT label FROM answers") == [(1,)]


def test_every_row_is_accounted_for(sentinel, scene):
    ids = [task.task_id for task in scene.tasks]
    rows = [
        (ids[0], "ann", "good"),
        (ids[0], "bob", "bad"),
        (ids[1], "ann", ""),
        (ids[2], "", ""),
        (ids[3], "ann", "yes"),
        (ids[4], "", "good"),
        ("17", "ann", "good"),
        ("aaaa_bcdfghj", "ann", "good"),
    ]
    found = sentinel.json("collect", "run", write_csv("a.csv", HEADER, rows))
    aside = {
        "blank": [4],
        "unanswered": [5],
        "unknown_label": [6],
        "no_annotator": [7],
        "unknown_id": [8],
        "other_campaign": [9],
    }
    assert (found["files"][0]["new"], found["files"][0]["set_aside_rows"], found["answered"]) == (2, aside, 1)
    assert any("someone else answered too" in warning for warning in found["warnings"])
    assert sum(sentinel.json("status", "run")["set_aside"].values()) == 5


def test_a_refused_file_rolls_back_the_whole_call(sentinel, scene):
    good = write_csv("good.csv", HEADER, [(scene.tasks[0].task_id, "ann", "good")])
    other = write_csv("other.csv", HEADER, [("aaaa_bcdfghj", "ann", "good")])
    words = write_csv("words.csv", HEADER, [(scene.tasks[1].task_id, "ann", "agree")])
    assert "another campaign" in sentinel.refuses("collect", "run", good, other)
    assert "'agree' is not bad or good" in sentinel.refuses("collect", "run", good, words)
    assert query("SELECT * FROM answers") == query("SELECT * FROM files") == []


def test_the_annotator_can_come_from_a_flag(sentinel, scene):
    write_csv("a.csv", ["Task ID", "Label"], [(scene.tasks[0].task_id, "good")])
    assert "--annotator" in sentinel.refuses("collect", "run", "a.csv")
    sentinel("collect", "run", "a.csv", "--annotator", "Zo\xeb")
    assert query("SELECT annotator FROM answers") == [("Zo\xeb",)]


DIES = """
import os, sqlite3, sys
from sentinel_cli.cli.main import main
connect, left = sqlite3.connect, [int(sys.argv[1])]
def count(statement):
    left[0] -= 1
    last = statement == "COMMIT" and os.path.exists("run/private/campaign.sqlite-journal")
    if left[0] == 0 or last:
        os._exit(9)
def traced(*args, **keys):
    db = connect(*args, **keys)
    db.execute("PRAGMA cache_size = 1")  # so that unfinished work reaches the file
    db.set_trace_callback(count)
    return db
sqlite3.connect = traced
main(["collect", "run", "answers.csv"])
"""


@pytest.mark.parametrize("statement", [8, 25, 600, -1])
def test_collect_killed_midway_leaves_the_campaign_whole(sentinel, scene, statement):
    write_csv("answers.csv", HEADER, [(task.task_id, "ann", "good") for task in scene.tasks])
    assert subprocess.run([sys.executable, "-c", DIES, str(statement)]).returncode == 9
    assert sentinel.json("status", "run")["answers"] == 0
    assert query("PRAGMA integrity_check") == [("ok",)]
    assert sentinel.json("collect", "run", "answers.csv")["answered"] == len(scene.tasks)


def test_collects_at_once_each_land_once(sentinel, scene):
    for name, part in (("a.csv", scene.tasks[::2]), ("b.csv", scene.tasks[1::2])):
        write_csv(name, HEADER, [(task.task_id, "ann", "good") for task in part])
    command = [sys.executable, "-m", "sentinel_cli", "collect", "run"]
    running = [subprocess.Popen([*command, name], stdout=subprocess.DEVNULL) for name in ("a.csv", "a.csv", "b.csv")]
    assert [process.wait() for process in running] == [0, 0, 0]
    assert query("SELECT COUNT(*) FROM answers") == [(len(scene.tasks),)]


def test_folders_that_are_not_this_formats_campaign(sentinel, scene):
    assert "not a campaign" in sentinel.refuses("status", ".")
    shutil.copytree("run", "future")
    query("PRAGMA user_version = 99", "future")
    assert "Upgrade Sentinel" in sentinel.refuses("status", "future")
    Path("run/private/campaign.sqlite").write_text("not a database, " * 50)
    assert "damaged" in sentinel.refuses("status", "run")
