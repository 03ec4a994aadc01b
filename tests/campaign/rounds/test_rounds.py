"""Campaigns with an expert, through the commands and the files that people get."""

import json
import shutil
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from sentinel_cli import Campaign
from tests.support.rounds import Rounds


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


def test_simulated_people_never_join_real_ones(sentinel):
    scene = Rounds(sentinel).plan()
    scene.pool.select("id", "label").write_csv("truth.csv")
    shutil.copytree("run", "trial")
    assert sentinel.json("simulate", "trial", "truth.csv", "--to-end")["batch"] is None
    assert "simulated" in Campaign.open("trial").estimate().warnings[-1]
    scene.collect(scene.answers()[:1])
    assert "holds real answers" in sentinel.refuses("simulate", "run", "truth.csv")
