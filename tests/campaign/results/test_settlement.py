"""A campaign's estimate, status and pay."""

import shutil
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from tests.support.helpers import Scene, read_csv


def people(scene, catch, spoil, seed=0):
    rng = np.random.default_rng(seed)

    def strategy(task):
        truth = scene.truth(task)
        if truth != task.prelabel:
            return truth if rng.random() < catch else task.prelabel
        return 1 - truth if rng.random() < spoil else truth

    return strategy


def test_the_estimate_needs_only_the_state_file(sentinel):
    scene = Scene(sentinel).plan()
    assert "no answer" in sentinel.refuses("estimate", "run")
    scene.answer()
    before = sentinel.json("estimate", "run")
    shutil.copytree("run/private", "moved/private")
    for name in ("pool.csv", "gold.csv", "campaign.yaml"):
        Path(name).unlink()
    assert sentinel.json("estimate", "moved") == before
    assert (before["catch_rate"], before["spoil_rate"], before["warnings"]) == (1, 0, [])


@pytest.mark.parametrize(
    ("numeric", "estimand"),
    [
        (False, {"kind": "mean"}),
        (False, {"kind": "odds_ratio", "group": "group"}),
        (True, {"kind": "quantile", "q": 0.5}),
        (True, {"kind": "linear", "covariates": ["score"], "coefficient": "score"}),
    ],
)
def test_a_faultless_census_gives_the_truth(sentinel, numeric, estimand):
    scene = Scene(sentinel, numeric=numeric, estimand=estimand, budget=20_000).plan()
    scene.answer()
    pool = scene.pool
    odds = [(mean := pool.filter(group=group)["label"].mean()) / (1 - mean) for group in (0, 1)]
    truth = {
        "mean": pool["label"].mean(),
        "odds_ratio": odds[1] / odds[0],
        "quantile": np.quantile(pool["amount"], 0.5, method="inverted_cdf"),
        "linear": np.polyfit(pool["score"], pool["amount"], 1)[0],
    }[estimand["kind"]]
    found = sentinel.json("estimate", "run")
    assert found["lower"] <= found["estimate"] == pytest.approx(truth)
    assert found["estimate"] <= found["upper"]


def test_part_answered_campaigns_cover_and_say_what_they_assume(sentinel):
    """Half the tasks with one pre-label go unanswered. The plan is fixed, so this varies the answers."""
    scene, found = Scene(sentinel, budget=6000).plan("planned"), []
    for seed in range(40):
        shutil.copytree("planned", "run")
        rng = np.random.default_rng([seed, 1])
        scene.answer(
            people(scene, 0.6, 0.05, seed), [task for task in scene.tasks if rng.random() < 0.6 - 0.3 * task.prelabel]
        )
        found.append(sentinel.json("estimate", "run"))
        shutil.rmtree("run")
    truth, estimates = scene.pool["label"].mean(), [one["estimate"] for one in found]
    assert abs(np.mean(estimates) - truth) < 3.5 * np.std(estimates) / np.sqrt(40)
    assert sum(one["lower"] <= truth <= one["upper"] for one in found) >= 30
    assert any("missing at random" in warning for warning in found[0]["warnings"])


def test_a_class_with_no_answer_may_hold_any_errors(sentinel):
    scene = Scene(sentinel).plan()
    scene.answer(tasks=[task for task in scene.tasks if task.kind != "real" or task.prelabel])
    assert sentinel.json("estimate", "run")["upper"] > scene.pool["label"].mean() + 0.25


def test_the_suggested_effort_cost_predicts_the_measured_rate(sentinel):
    scene = Scene(sentinel, behavior={"effort_cost": {"seconds": 90, "hourly_wage": 20}}).plan()
    scene.answer(people(scene, 0.4, 0))
    found = sentinel.json("estimate", "run")
    scale = 2 * found["suggested_seconds"] * 20 / 3600
    assert scene.design["rho"] * scene.design["bonus"] / scale == pytest.approx(found["catch_rate"])
    assert "below the planned" in sentinel("estimate", "run").out


def test_numeric_drift_on_controls_is_warned_of(sentinel):
    scene = Scene(sentinel, numeric=True).plan()
    scene.answer(lambda task: scene.truth(task) + 3)
    assert any("drift" in warning for warning in sentinel.json("estimate", "run")["warnings"])


@pytest.mark.parametrize("costs", [{"base_pay": 0.64}, {"base_pay": 0.015, "sentinel_cost": 0.003}])
def test_catching_every_sentinel_is_paid_exactly_and_within_budget(sentinel, costs):
    scene = Scene(sentinel, costs=costs).plan()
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
    scene = Scene(sentinel).plan()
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
    scene = Scene(sentinel).plan()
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
    Scene(sentinel, numeric=True).plan().answer(strategy)
    (line,) = sentinel.json("pay", "run")["payouts"]
    assert Decimal(line["bonus"]) < Decimal(line["base"]) / 10


def test_duplicates_past_the_budget_are_reported_and_order_does_not_matter(sentinel):
    scene = Scene(sentinel).plan()
    shutil.copytree("run", "other")
    scene.answer(annotator="ann", file="ann.csv")
    scene.answer(people(scene, 0.5, 0.1), annotator="bob", file="bob.csv")
    sentinel("collect", "other", "bob.csv", "ann.csv")
    assert sentinel.json("estimate", "run") == sentinel.json("estimate", "other")
    full, trimmed = sentinel.json("pay", "run"), sentinel.json("pay", "run", "--one-per-task")
    assert Decimal(full["over_budget"]) > 0 and "over the budget" in full["warnings"][0]
    assert Decimal(trimmed["over_budget"]) == 0
    assert sum(line["tasks"] for line in trimmed["payouts"]) == len(scene.tasks)
