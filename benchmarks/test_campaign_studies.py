"""Whole simulated campaigns, held against what they should give; `make studies` runs them."""

import importlib
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from tests.support.helpers import ROOT, Scene, items, people, read_csv, real_data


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


def test_the_suggested_effort_cost_predicts_the_measured_rate(sentinel):
    scene = Scene(sentinel, behavior={"effort_cost": {"seconds": 90, "hourly_wage": 20}}).plan()
    scene.answer(people(scene, 0.4, 0))
    found = sentinel.json("estimate", "run")
    scale = 2 * found["suggested_seconds"] * 20 / 3600
    assert scene.design["rho"] * scene.design["bonus"] / scale == pytest.approx(found["catch_rate"])
    assert "below the planned" in sentinel("estimate", "run").out


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("measured")


def test_a_whole_campaign_gives_the_interval_that_is_simulated_in_memory(benchmark, tmp_path):
    """With replayed answers, the same seed draws the same tasks and audits, and so the same answers."""
    data, rng = Path(real_data("imagenet_answers.csv")).parent, np.random.default_rng(0)
    situation = replace(benchmark.SITUATIONS["confidence by group"], queue_share=0.25)
    world = situation.draw(data, rng, pool=4000, gold=1200)
    config = world.write(tmp_path, budget=500, seed=0)
    (interval,) = benchmark.in_memory(world, config, np.random.default_rng(0), 1)
    _, estimate = benchmark.whole_campaign(world, config, tmp_path / "run", rng)
    assert len(estimate.rates_by_class) >= 4
    assert (estimate.lower, estimate.upper) == pytest.approx(tuple(interval))


@pytest.mark.parametrize("numeric", [False, True])
def test_a_classifier_cannot_tell_audits_from_real_tasks(sentinel, numeric):
    """The pool has gaps and other number formats that the gold bank lacks."""
    rng = np.random.default_rng(0)
    pool = items(6000).with_columns(
        price=rng.uniform(1, 9, 6000).round(2), note=pl.Series(rng.choice(["", "Seen"], 6000))
    )
    gold = items(3000, 1, 50_000).with_columns(
        price=rng.uniform(1, 9, 3000), note=pl.lit("SEEN"), guess=pl.col("guess") + 0.0123
    )
    scene = Scene(sentinel, pool, gold, numeric, dataset={"show": ["text", "price", "note"]}, budget=3000).plan()
    features = [
        [
            place,
            *map(ord, row["task_id"]),
            len(row["price"]),
            len(row["prelabel"]),
            sum(map(ord, row["note"])),
            task.prelabel,
        ]
        for place, (row, task) in enumerate(zip(read_csv("run/tasks.csv"), scene.tasks, strict=True))
    ]
    audit = np.array([task.kind != "real" for task in scene.tasks])
    model, folds = (
        ExtraTreesClassifier(100, min_samples_leaf=5, random_state=0),
        StratifiedKFold(5, shuffle=True, random_state=0),
    )
    guess = cross_val_predict(model, features, audit, cv=folds, method="predict_proba")[:, 1]
    error = np.sqrt(len(audit) / (12 * audit.sum() * (~audit).sum()))
    assert roc_auc_score(audit, guess) < 0.5 + 3 * error
    assert not warned(scene, "mix of pre-labels") and not warned(scene, "looks different")


def warned(scene, words):
    return any(words in warning for warning in scene.design["warnings"])
