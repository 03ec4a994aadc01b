"""What people earn in a campaign without an expert."""

import shutil
from decimal import Decimal
from fractions import Fraction

import pytest

from tests.support.helpers import Scene, people, read_csv


@pytest.mark.parametrize("costs", [{"base_pay": 0.64}, {"base_pay": 0.015, "sentinel_cost": 0.003}])
def test_catching_every_sentinel_is_paid_exactly_and_within_budget(sentinel, costs):
    scene = Scene(sentinel, costs=costs).copy_plan()
    for index in range(3):
        scene.answer(tasks=scene.tasks[index::3], annotator=f"a{index}")
    paid, bonus = sentinel.json("pay", "run"), Decimal(str(scene.design["bonus"]))
    for index, line in enumerate(read_csv("run/payouts.csv")):
        mine = scene.tasks[index::3]
        assert Decimal(line["base"]) == len(mine) * Decimal(str(costs["base_pay"]))
        assert Decimal(line["bonus"]) == bonus * sum(task.kind == "sentinel" for task in mine)
        assert Decimal(line["total"]) == Decimal(line["base"]) + Decimal(line["bonus"])
    assert Decimal(paid["total"]) + Decimal(paid["audit_cost"]) <= 600


def test_the_bonus_follows_the_rule_within_each_class(sentinel):
    scene = Scene(sentinel).copy_plan()
    strategy = people(scene, 0.7, 0.15)
    answers = {task.task_id: strategy(task) for task in scene.tasks}
    scene.answer(lambda task: answers[task.task_id])
    earned = Fraction(0)
    for shown in (0, 1):
        sentinels, controls = (
            [answers[t.task_id] != shown for t in scene.tasks if (t.kind, t.prelabel) == (kind, shown)]
            for kind in ("sentinel", "control")
        )
        earned += len(sentinels) * (
            Fraction(int(sum(sentinels)), len(sentinels)) - Fraction(int(sum(controls)), len(controls))
        )
    (line,) = sentinel.json("pay", "run")["payouts"]
    assert abs(Fraction(line["bonus"]) - earned * Fraction(str(scene.design["bonus"]))) <= Fraction(1, 200)


def test_people_who_ignore_the_item_are_flagged_and_keep_base_pay_only(sentinel):
    scene = Scene(sentinel).copy_plan()
    strategies = {
        "careful": None,
        "seems to accept everything": lambda task: task.prelabel,
        "seems to flip everything": lambda task: 1 - task.prelabel,
        "always gives one class": lambda task: 1,
    }
    for index, (name, strategy) in enumerate(strategies.items()):
        scene.answer(strategy, scene.tasks[index::4], name, flags=["--codes", "0=bad,1=good"])
    for person, line in zip(
        sentinel.json("status", "run")["annotators"], sentinel.json("pay", "run")["payouts"], strict=True
    ):
        assert (person["flag"] or "careful") == person["annotator"]
        assert (Decimal(line["bonus"]) == 0) == bool(person["flag"])
        assert Decimal(line["base"]) == line["tasks"] * Decimal("0.64")


@pytest.mark.parametrize("strategy", [lambda task: task.prelabel, lambda task: task.prelabel + 4, lambda task: 50])
def test_blind_numeric_answers_earn_no_bonus(sentinel, strategy):
    Scene(sentinel, numeric=True).copy_plan().answer(strategy)
    (line,) = sentinel.json("pay", "run")["payouts"]
    assert Decimal(line["bonus"]) < Decimal(line["base"]) / 10


def test_duplicates_past_the_budget_are_reported_and_order_does_not_matter(sentinel):
    scene = Scene(sentinel).copy_plan()
    shutil.copytree("run", "other")
    scene.answer(annotator="ann", file="ann.csv")
    scene.answer(people(scene, 0.5, 0.1), annotator="bob", file="bob.csv")
    sentinel("collect", "other", "bob.csv", "ann.csv")
    assert sentinel.json("estimate", "run") == sentinel.json("estimate", "other")
    full, trimmed = sentinel.json("pay", "run"), sentinel.json("pay", "run", "--one-per-task")
    assert Decimal(full["over_budget"]) > 0 and "over the budget" in full["warnings"][0]
    assert Decimal(trimmed["over_budget"]) == 0
    assert sum(line["tasks"] for line in trimmed["payouts"]) == len(scene.tasks)
