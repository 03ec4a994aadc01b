"""`next` opens one batch, even if it is killed or run twice at once."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.rounds import Rounds

DIES = """
import os, sqlite3, sys
from sentinel_cli.cli.main import main
connect, replace, left = sqlite3.connect, os.replace, [int(sys.argv[2])]
def count(event):
    left[0] -= event.startswith(sys.argv[1])
    if left[0] == 0:
        os._exit(9)
def traced(*args, **keys):
    db = connect(*args, **keys)
    db.execute("PRAGMA cache_size = 1")  # so that unfinished work reaches the file
    db.set_trace_callback(count)
    return db
sqlite3.connect, os.replace = traced, lambda *paths: (count("MOVE"), replace(*paths))
main(["next", "run", "--close"])
"""


@pytest.mark.parametrize(("event", "times"), [("INSERT INTO tasks", 20), ("COMMIT", 2), ("MOVE", 2), ("COMMIT", 3)])
def test_next_killed_midway_opens_one_batch(sentinel, event, times):
    scene = Rounds(sentinel).plan()
    scene.collect(scene.answers())
    shutil.copytree("run", "twin")
    assert subprocess.run([sys.executable, "-c", DIES, event, str(times)]).returncode == 9
    assert scene.next("--close")["number"] == 2
    sentinel("next", "twin")
    assert Path("run/batch-2/tasks.csv").read_bytes() == Path("twin/batch-2/tasks.csv").read_bytes()
    assert sentinel.json("status", "run") == sentinel.json("status", "twin")


def test_next_run_twice_at_once_opens_one_batch(sentinel):
    """The second call has seen batch 1 open, and gets its turn only after the first has moved on."""
    from sentinel_cli.campaign.rounds.advance import NextOptions, advance
    from sentinel_cli.campaign.store.database import open_campaign

    scene = Rounds(sentinel).plan()
    scene.collect(scene.answers())
    with open_campaign(Path("run")) as store:
        seen = store.batches[-1]
    command = [sys.executable, "-m", "sentinel_cli", "next", "run"]
    running = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert {process.wait() for process in running} <= {0, 2}
    assert advance(Path("run"), seen, NextOptions(close=True)).batch.number == 2
    assert sorted(path.name for path in Path("run").glob("batch-*")) == ["batch-1", "batch-2"]
