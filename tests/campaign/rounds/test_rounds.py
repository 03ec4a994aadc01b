"""Campaigns with an expert, through the commands and the files that people get."""

import json
import shutil
import subprocess
import sys
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli import Campaign
from sentinel_cli.config.load import merge
from tests.support.helpers import items, read_csv, write_config, write_csv

HEADER = ["task_id", "annotator", "label"]


class Rounds:
    """A pool and a config in the current folder, and simulated people who know an item by its text."""

    def __init__(self, sentinel, size=3000, numeric=False, pool=None, **keys):
        self.sentinel, self.numeric, self.rng = sentinel, numeric, np.random.default_rng(0)
        self.pool = items(size) if pool is None else pool
        self.pool.drop("label", "amount").write_csv("pool.csv")
        self.truth = dict(self.pool.select("text", "amount" if numeric else "label").rows())
        base = {
            "dataset": {
                "path": "pool.csv",
                "id": "id",
                "show": ["text"],
                "prediction": "guess" if numeric else "score",
            },
            "review": {"price": 5},
            "costs": {"base_pay": 0.10},
            "behavior": {"effort_cost": {"seconds": 20, "hourly_wage": 18}},
            "budget": 1000,
            "seed": 1,
        }
        write_config("c.yaml", merge(base, keys))

    def plan(self):
        self.step = self.design = self.sentinel.json("plan", "c.yaml", "--out", "run")
        return self

    @property
    def rows(self):
        return read_csv(self.step["batch"]["file"])

    def answers(self, catch=1.0, rows=None):
        number, answers = self.step["batch"]["number"], []
        for row in self.rows if rows is None else rows:
            careful = "prelabel" not in row or self.rng.random() < catch
            name = f"b{number}p{row['packet']}" if "packet" in row else "expert"
            answers.append((row["task_id"], name, self.truth[row["text"]] if careful else row["prelabel"]))
        return answers

    def collect(self, answers):
        return self.sentinel.json("collect", "run", write_csv("answers.csv", HEADER, answers))

    def next(self, *flags):
        self.step = self.sentinel.json("next", "run", *flags)
        return self.step["batch"]

    def work(self, catch=1.0, until=None):
        """Answer batch after batch, and give the audience of each."""
        audiences = []
        while self.step["batch"] and self.step["batch"]["number"] != until:
            audiences.append(self.step["batch"]["for"])
            self.collect(self.answers(catch))
            self.next()
        return audiences


@pytest.mark.parametrize("numeric", [False, True])
def test_a_careful_crowd_is_kept_and_paid_in_full_within_the_budget(sentinel, numeric):
    scene = Rounds(sentinel, numeric=numeric, costs={"fee": "33.3%"}).plan()
    Path("pool.csv").unlink()
    assert scene.step["batch"] == {"number": 1, "for": "expert", "file": "run/batch-1/tasks.csv"}
    assert scene.work() == ["expert", "annotators", "annotators", "expert", "annotators", "expert"]
    answer, paid, status = (sentinel.json(command, "run") for command in ("estimate", "pay", "status"))
    assert answer["basis"] == "reviewed" and answer["results"][0]["lower"] == answer["lower"]
    assert abs(answer["estimate"] - np.mean(list(scene.truth.values()))) < answer["upper"] - answer["lower"]
    (expert,) = [line for line in paid["payouts"] if line["reviews"]]
    assert Decimal(expert["total"]) == 5 * answer["expert_labels"]
    crowd = [line for line in paid["payouts"] if not line["reviews"]]
    assert all(
        (line["sentinels"], line["caught"], line["spoiled"]) == (2, 2, 0) and float(line["bonus"]) for line in crowd
    )
    assert abs(Decimal(paid["fee"]) - Decimal("0.333") * sum(Decimal(line["total"]) for line in crowd)) <= Decimal(
        "0.005"
    )
    assert 995 <= Decimal(paid["total"]) + Decimal(paid["fee"]) == Decimal(status["spend"]) <= 1000
    assert sum(Decimal(one["spend"]) for one in status["rounds"]) == Decimal(status["spend"])
    assert status["agreement"]["share"] == 1 and status["rounds"][-1]["width"] == answer["upper"] - answer["lower"]
    assert sentinel.json("next", "run")["batch"] is None


def test_a_sleeping_crowd_is_dropped_and_earns_no_bonus(sentinel):
    scene = Rounds(sentinel).plan()
    scene.work(catch=0, until=3)
    assert "not worth paying" in scene.step["learned"][-1]
    assert scene.work() == ["expert", "expert"]
    assert not any(float(line["bonus"]) for line in sentinel.json("pay", "run")["payouts"])


def test_experts_label_blind(sentinel):
    scene = Rounds(sentinel, dataset={"show": ["text", "score"]}).plan()
    assert list(scene.rows[0]) == ["task_id", "text"]
    assert all(list(task) == ["data"] for task in json.loads(Path("run/batch-1/label-studio-tasks.json").read_text()))
    scene.work(until=2)
    assert list(scene.rows[0]) == ["task_id", "packet", "text", "score", "prelabel"]
    assert all((float(row["score"]) > 0.5) == (row["prelabel"] == "1") for row in scene.rows)


def test_experts_alone_need_no_budget_and_stop_at_their_cap(sentinel):
    scene = Rounds(sentinel, costs=None, budget=None, review={"price": None, "most": 150}).plan()
    assert scene.work() == ["expert"] * 3 and sentinel.json("estimate", "run")["expert_labels"] == 150
    assert "--add-reviews" in sentinel.refuses("next", "run", "--add-budget", 50)
    assert scene.next("--add-reviews", 40)["for"] == "expert" and len(scene.rows) == 40


def test_more_budget_goes_on_and_a_census_is_exact(sentinel):
    scene = Rounds(sentinel, size=400, budget=700).plan()
    scene.work()
    before = sentinel.json("estimate", "run")
    assert scene.next("--add-budget", 5000)
    scene.work()
    after = sentinel.json("estimate", "run")
    assert before["upper"] > before["lower"] and sentinel.json("status", "run")["budget"] == "5700.00"
    assert [after["lower"], after["upper"]] == pytest.approx([scene.pool["label"].mean()] * 2)


def test_a_width_stops_early(sentinel):
    scene = Rounds(sentinel, budget=8000, width=0.1).plan()
    scene.work()
    assert scene.step["width"] <= 0.1 and Decimal(scene.step["spend"]) < 2000


def test_estimate_works_at_any_point_and_says_what_it_leaves_out(sentinel):
    scene = Rounds(sentinel, budget=1500).plan()
    start = sentinel.json("estimate", "run")
    assert (start["lower"], start["upper"]) == (0, 1) and "Round 1 is left out" in start["not_counted"][0]
    shutil.copytree("run", "fresh")
    scene.collect(scene.answers()[:30])
    assert sentinel.json("estimate", "run")["expert_labels"] == 30
    assert "--close" in sentinel.refuses("next", "run")
    shutil.rmtree("run")
    shutil.copytree("fresh", "run")
    scene.collect(scene.answers()[::2])
    assert sentinel.json("estimate", "run")["expert_labels"] == 0
    skipped = scene.answers()[1::2]
    scene.next("--close")
    assert "skipped 30 items" in sentinel.json("estimate", "run")["warnings"][0]
    scene.collect(skipped)
    late = sentinel.json("estimate", "run")
    assert late["expert_labels"] == 60 and not late["warnings"]


def test_late_answers_are_paid_from_money_held_and_change_no_estimate(sentinel):
    scene = Rounds(sentinel).plan()
    scene.work(until=3)
    answers = scene.answers()
    scene.collect(answers[:100])
    scene.next("--close")
    assert Decimal(scene.step["held"]) > 0
    scene.work()
    before = sentinel.json("estimate", "run")
    changed = [(task, name, 1 - label) for task, name, label in answers[:100]]
    (receipt,) = scene.collect(changed + answers[100:])["files"]
    after, paid = sentinel.json("estimate", "run"), sentinel.json("pay", "run")
    assert (receipt["too_late"], receipt["new"]) == (100, len(answers) - 100)
    assert [after[key] for key in ("estimate", "lower")] == [before[key] for key in ("estimate", "lower")]
    assert "came after the batch was closed" in after["not_counted"][0]
    assert 995 <= Decimal(paid["total"]) <= 1000 and Decimal(paid["over_budget"]) == 0


def test_withdrawn_tasks_free_their_money_and_their_round_counts_only_its_own_labels(sentinel):
    scene = Rounds(sentinel, size=600, costs=None).plan()
    abandoned = scene.answers()
    for _ in range(3):
        scene.next("--close")
    assert "--withdraw" in scene.step["learned"][-1] and sentinel.json("status", "run")["held"] == "1000.00"
    scene.next("--withdraw")
    scene.work()
    assert scene.collect([(task, "late", label) for task, _, label in abandoned])["files"][0]["too_late"] == 40
    answer = sentinel.json("estimate", "run")
    assert (answer["expert_labels"], answer["warnings"], sentinel.json("pay", "run")["total"]) == (200, [], "1000.00")


def test_a_crowd_that_never_answers_is_not_hired(sentinel):
    scene = Rounds(sentinel).plan()
    scene.work(until=2)
    assert scene.next("--close")["for"] == "expert" and "No annotator answered" in scene.step["learned"][-1]


def test_a_packet_split_among_accounts_earns_no_bonus(sentinel):
    scene = Rounds(sentinel).plan()
    scene.work(until=2)
    scene.collect([(task, f"{name}-{at % 2}", label) for at, (task, name, label) in enumerate(scene.answers())])
    crowd = [line for line in sentinel.json("pay", "run")["payouts"] if not line["reviews"]]
    assert all(Decimal(line["total"]) == line["tasks"] * Decimal("0.10") for line in crowd)


def test_a_fixed_team_gets_one_packet_each_and_no_item_twice(sentinel):
    scene, met = Rounds(sentinel, packet={"people": 4}, budget=2000).plan(), Counter()
    while scene.step["batch"]:
        if scene.step["batch"]["for"] == "annotators":
            assert {row["packet"] for row in scene.rows} == {"1", "2", "3", "4"}
            met.update((row["packet"], row["text"]) for row in scene.rows)
        scene.work(until=scene.step["batch"]["number"] + 1)
    assert len(met) > 1000 and set(met.values()) == {1}
    assert Decimal(scene.step["spend"]) <= 2000


def test_experts_who_disagree_are_reported_and_the_majority_stands(sentinel):
    scene = Rounds(sentinel, size=50, costs=None).plan()
    answers = scene.answers()
    task, _, label = answers[0]
    scene.collect([*answers, (task, "second", 1 - label), (task, "third", 1 - label)])
    answer = sentinel.json("estimate", "run")
    assert answer["estimate"] == pytest.approx(scene.pool["label"].mean() + (1 - 2 * label) / 50)
    assert f"disagree on 1 item: {task}" in answer["warnings"][0]


def test_an_audit_with_a_wrong_truth_is_listed_as_disputed(sentinel):
    scene = Rounds(sentinel, budget=2000).plan()
    scene.collect([(task, name, 0) for task, name, _ in scene.answers()[:20]] + scene.answers()[20:])
    mislabelled = {row["text"].split()[-1].zfill(5) for row in scene.rows[:20] if scene.truth[row["text"]]}
    scene.next()
    scene.work()
    disputed = {one["id"] for one in sentinel.json("status", "run")["disputed"]}
    assert disputed and disputed <= mislabelled
    sentinel("report", "run")
    assert "Disputed audits" in Path("run/report.html").read_text("utf-8")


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
    from sentinel_cli.campaign.rounds.advance import Request, advance
    from sentinel_cli.campaign.store import open_campaign

    scene = Rounds(sentinel).plan()
    scene.collect(scene.answers())
    with open_campaign(Path("run")) as store:
        seen = store.batches[-1]
    command = [sys.executable, "-m", "sentinel_cli", "next", "run"]
    running = [subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for _ in range(2)]
    assert {process.wait() for process in running} <= {0, 2}
    assert advance(Path("run"), seen, Request(close=True)).batch.number == 2
    assert sorted(path.name for path in Path("run").glob("batch-*")) == ["batch-1", "batch-2"]


def part_labelled(every):
    return items(3000).with_columns(human=pl.when(every).then("label"))


def test_random_gold_in_the_pools_own_column_gives_an_estimate_for_free(sentinel):
    pool = part_labelled(pl.int_range(3000) % 10 == 0)
    Rounds(sentinel, pool=pool, gold={"label": "human", "random": True}, review=None, costs=None, budget=None)
    answer = sentinel.json("estimate", "c.yaml")
    assert (answer["basis"], answer["gold_labels"]) == ("gold", 300) and not answer["warnings"]
    assert answer["lower"] < pool["label"].mean() < answer["upper"]
    assert answer["ai_only"] == pytest.approx((pool["score"] > 0.5).mean())
    assert sentinel.json("estimate", "c.yaml", "--level", 0.99)["upper"] > answer["upper"]
    assert "sentinel estimate" in sentinel.refuses("plan", "c.yaml", "--out", "run")


def test_gold_is_random_only_if_declared_and_is_tested(sentinel):
    pool = part_labelled((pl.col("score") - 0.5).abs() < 0.1)
    Rounds(sentinel, pool=pool, gold={"label": "human"})
    assert "`random: true`" in sentinel.refuses("estimate", "c.yaml")
    Rounds(sentinel, pool=pool, gold={"label": "human", "random": True})
    assert "declared random, but" in sentinel.json("estimate", "c.yaml")["warnings"][0]


@pytest.mark.parametrize("random", [False, True])
def test_gold_counts_in_rounds_only_if_random_and_is_never_bought(sentinel, random):
    pool = part_labelled(pl.int_range(3000) % 5 == 0)
    scene = Rounds(sentinel, pool=pool, gold={"label": "human", "random": random}, costs=None, budget=100).plan()
    assert all(int(row["text"].split()[-1]) % 5 for row in scene.rows)
    assert any("not worth its money" in warning for warning in scene.design["warnings"])
    scene.work()
    answer = sentinel.json("estimate", "run")
    assert answer["gold_labels"] == 600 * random
    assert (answer["upper"] - answer["lower"] < 1.05 * scene.design["gold_only_width"]) == random


def test_outside_gold_serves_an_odds_ratio_and_needs_its_group(sentinel):
    gold = items(500, 1, 50_000)
    gold.write_csv("gold.csv")
    keys = {"gold": {"path": "gold.csv", "random": True}, "estimand": {"kind": "odds_ratio", "group": "group"}}
    scene = Rounds(sentinel, **keys).plan()
    scene.truth |= dict(gold.select("text", "label").rows())
    alone = sentinel.json("estimate", "c.yaml")
    scene.work()
    answer = sentinel.json("estimate", "run")
    assert (
        answer["upper"] - answer["lower"]
        < alone["upper"] - alone["lower"]
        == pytest.approx(scene.design["gold_only_width"])
    )
    gold.drop("group").write_csv("gold.csv")
    assert "no column `group`" in sentinel.refuses("estimate", "c.yaml")


def test_advice_sets_the_alternatives_side_by_side(sentinel):
    Rounds(sentinel)
    design = sentinel.json("optimize", "c.yaml")
    assert design["expected_width"] < design["expert_only_width"] and design["answers_each"]
    assert sentinel.json("optimize", "c.yaml", "--width", 0.05)["expected_width"] == pytest.approx(0.05, rel=0.02)
    Rounds(sentinel, review={"price": 0.5})
    assert "would not pay" in sentinel("optimize", "c.yaml").out


def test_an_ai_too_weak_to_help_is_called_so(sentinel):
    pool = items(3000).with_columns(pl.col("label").shuffle(0))
    scene = Rounds(sentinel, pool=pool, costs=None, budget=3000).plan()
    scene.work(until=3)
    assert any("too weak to help" in line for line in scene.step["learned"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"review": {"price": None}}, "`most`"),
        ({"budget": None}, "`budget`"),
        ({"review": None}, "needs true labels"),
        ({"costs": None, "packet": {"size": 20}}, "add `costs`"),
        ({"packet": {"size": 20, "people": 3}}, "not both"),
        ({"budget": 3}, "does not buy one"),
    ],
)
def test_configs_that_cannot_run_are_refused(sentinel, keys, words):
    Rounds(sentinel, **keys)
    assert words in sentinel.refuses("plan", "c.yaml", "--out", "run")
    assert not Path("run").exists()


def test_simulated_people_never_join_real_ones(sentinel):
    scene = Rounds(sentinel).plan()
    scene.pool.select("id", "label").write_csv("truth.csv")
    shutil.copytree("run", "trial")
    assert sentinel.json("simulate", "trial", "truth.csv", "--to-end")["batch"] is None
    assert "simulated" in Campaign.open("trial").estimate().warnings[-1]
    scene.collect(scene.answers()[:1])
    assert "holds real answers" in sentinel.refuses("simulate", "run", "truth.csv")


def test_a_weak_ai_is_named_before_planning_if_random_gold_shows_it(sentinel):
    pool = items(3000).with_columns(pl.col("label").shuffle(0))
    pool = pool.with_columns(human=pl.when(pl.int_range(3000) % 4 == 0).then("label"))
    for review in ({"price": 5}, None):
        Rounds(sentinel, pool=pool, gold={"label": "human", "random": True}, review=review)
        assert "too weak to help" in sentinel("optimize", "c.yaml").err
