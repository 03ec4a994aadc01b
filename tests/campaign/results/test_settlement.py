"""The estimate of a campaign without an expert."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support.helpers import Scene


def test_the_estimate_needs_only_the_state_file(sentinel):
    scene = Scene(sentinel).copy_plan()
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


def test_a_class_with_no_answer_may_hold_any_errors(sentinel):
    scene = Scene(sentinel).copy_plan()
    scene.answer(tasks=[task for task in scene.tasks if task.kind != "real" or task.prelabel])
    assert sentinel.json("estimate", "run")["upper"] > scene.pool["label"].mean() + 0.25


def test_numeric_drift_on_controls_is_warned_of(sentinel):
    scene = Scene(sentinel, numeric=True).copy_plan()
    scene.answer(lambda task: scene.truth(task) + 3)
    assert any("drift" in warning for warning in sentinel.json("estimate", "run")["warnings"])
