"""A task id means one item for ever, even when `private/` is restored from a backup."""

import shutil
from pathlib import Path

import pytest

from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.store import open_campaign
from tests.support.helpers import read_csv, write_csv
from tests.support.rounds import HEADER, Rounds
from tests.support.serving import copy_of, token


def restore():
    shutil.copytree("backup", "run/private", dirs_exist_ok=True)


@pytest.mark.parametrize("keeps_folder", [True, False])
def test_other_answers_give_other_ids_and_the_old_ones_are_refused(sentinel, keeps_folder):
    scene = Rounds(sentinel).plan()
    shutil.copytree("run/private", "backup")
    answers = scene.answers()
    scene.collect(answers)
    scene.next()
    lost, texts = scene.answers(), {row["task_id"]: row["text"] for row in scene.rows}
    restore()
    scene.collect(answers)
    scene.next()
    assert {row["task_id"]: row["text"] for row in scene.rows} == texts and not list(Path("run").glob("*lost*"))
    restore()
    if not keeps_folder:
        shutil.rmtree("run/batch-2")
    scene.collect([(task, name, 1 - label if row < 3 else label) for row, (task, name, label) in enumerate(answers)])
    scene.next()
    assert not texts.keys() & {row["task_id"] for row in scene.rows}
    assert "never issued" in sentinel.refuses("collect", "run", write_csv("lost.csv", HEADER, lost))
    mixed = scene.collect([*lost, *scene.answers()[:5]])
    assert mixed["files"][0]["new"] == 5 and any("restored from a backup" in one for one in mixed["warnings"])
    if keeps_folder:
        assert [row["task_id"] for row in read_csv("run/batch-2-lost-1/tasks.csv")] == list(texts)


def test_an_open_browser_cannot_answer_another_packet_by_its_old_number(sentinel, monkeypatch):
    campaign = copy_of(sentinel)
    ann = token(campaign.invite("ann"))
    shutil.copytree("run/private", "backup")
    first = Desk(campaign.folder, 60).take(ann, 1).packet
    restore()
    monkeypatch.setattr("time.time", lambda: 2_000_000_000 + first.id)
    assert Desk(campaign.folder, 60).take(ann, 1).packet.id != first.id


def test_a_reader_holds_up_no_writer_and_sees_one_moment(sentinel, monkeypatch):
    monkeypatch.setattr("sentinel_cli.campaign.store.database.LOCK_WAIT_SECONDS", 0.01)
    scene = Rounds(sentinel).plan()
    with open_campaign(Path("run")) as reader:
        queue = reader.array("course/start")
        scene.work(until=3)
        assert len(reader.tasks) == len(read_csv("run/batch-1/tasks.csv"))
        assert not reader.db.execute("SELECT * FROM answers").fetchall()
        assert reader.array("course/start").tolist() == queue.tolist()
