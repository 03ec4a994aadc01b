"""Packets in campaigns without an expert."""

import json
from collections import Counter, defaultdict
from decimal import Decimal
from pathlib import Path

import pytest

from sentinel_cli.config.load import merge
from tests.support.helpers import Scene, items, read_csv, write_csv

PRICES = {"costs": {"base_pay": 0.1}, "behavior": {"effort_cost": {"seconds": 20, "hourly_wage": 18}}, "budget": 300}


def by_packet(scene):
    packets = defaultdict(list)
    for task in scene.tasks:
        packets[task.packet].append(task)
    return packets


@pytest.mark.parametrize(
    "keys",
    [
        {"packet": {"size": 40}},
        {"packet": {"size": 25}, "gold": {"random": True}, "costs": {"base_pay": 0.1, "fee": "33.3%"}},
        {"packet": {"people": 1}, "costs": {"base_pay": 0.1, "charged": "once"}},
        {"packet": {"people": 4}, "numeric": True},
        {"packet": {"people": 3}, "gold": {"perturb": True}, "estimand": {"kind": "odds_ratio", "group": "group"}},
    ],
)
@pytest.mark.long
def test_flawless_people_earn_every_bonus_within_the_budget(sentinel, keys):
    keys = PRICES | keys
    gold = keys.pop("gold", {})
    scene = Scene(sentinel, **keys)
    config = Path("campaign.yaml")
    config.write_text(json.dumps(merge(json.loads(config.read_text()), {"gold": gold})))
    packets, shape = by_packet(scene.plan()), scene.design["packets"]
    assert len(packets) == shape["count"] == keys["packet"].get("people", shape["count"])
    assert shape["size"] == keys["packet"].get("size", shape["size"])
    assert [int(row["packet"]) for row in read_csv("run/tasks.csv")] == sorted(task.packet for task in scene.tasks)
    assert f"Your packet has {shape['size']} tasks" in Path("run/terms.txt").read_text()
    assert max(Counter(task.source_id for task in scene.tasks if not task.scored).values()) == 1
    for tasks in packets.values():
        assert len({task.source_id for task in tasks}) == len(tasks) == shape["size"]
        scored = Counter(task.kind for task in tasks if task.scored)
        assert scored == {"sentinel": shape["sentinels"], "control": 2 * shape["sentinels"]}
    rows = [(task.task_id, f"person {task.packet}", f"{scene.truth(task):g}") for task in scene.tasks]
    sentinel("collect", "run", write_csv("answers.csv", ["task_id", "annotator", "label"], rows))
    sentinel("pay", "run")
    bonus = shape["sentinels"] * Decimal(str(scene.design["bonus"]))
    assert {Decimal(row["bonus"]) for row in read_csv("run/payouts.csv")} == {bonus}
    spend = float(sentinel.json("status", "run")["spend"])
    assert 0.9 * 300 < spend <= 300
    assert spend == pytest.approx(scene.design["max_spend"], abs=0.02)
    assert sentinel.json("optimize", "campaign.yaml")["packets"] == shape
    assert "no rounds" in sentinel.refuses("next", "run")
    sentinel("report", "run")


def test_the_audits_for_pay_never_feed_the_estimate(sentinel):
    scene = Scene(sentinel, **PRICES, packet={"size": 40}).plan()
    scene.answer()
    before = sentinel.json("estimate", "run")
    scored = [task for task in scene.tasks if task.scored]
    scene.answer(lambda task: 1 - task.truth, scored, file="again.csv", flags=["--codes", "0=bad,1=good"])
    assert sentinel.json("estimate", "run") == before
    assert sentinel.json("pay", "run")["total"] == str(len(scene.tasks) * Decimal("0.10"))


def test_too_little_money_or_gold_for_packets_is_refused(sentinel):
    Scene(sentinel, **PRICES | {"budget": 6}, packet={"size": 40})
    assert "whole packets" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")
    Scene(sentinel, gold=items(6, seed=1, first=50_000), **PRICES, packet={"size": 40})
    assert "too small for packets" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")


def test_a_plan_without_packets_says_nothing_of_them(sentinel):
    assert "packets" not in Scene(sentinel).copy_plan().design
    assert "packet" not in read_csv("run/tasks.csv")[0]
