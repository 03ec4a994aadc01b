"""The measured basis: rates by group and by confidence band, and warnings where audits cannot vouch."""

import importlib
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli.design.measured.audit_policy import Bank
from tests.support.helpers import ROOT, Scene, items, real_data

ODDS = {"kind": "odds_ratio", "group": "group"}


def said(result, words):
    return [warning for warning in result["warnings"] if words in warning]


def gold_items(size=600):
    return items(size, seed=2, first=50_000)


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("measured")


def test_a_perturbed_sentinel_stays_in_its_stratum():
    bank = Bank(wrong=np.zeros(4, int), right=np.array([1, 2, 3, 4]), perturb=True)
    assert bank.supply(np.full(4, 9), np.zeros(4, int))[0].tolist() == [2, 1, 4, 3]


def test_an_odds_ratio_uses_each_groups_own_rates(sentinel):
    """In group 0 people miss every other error. The estimate is rebuilt from plain counts."""
    pool, gold = items(6000).with_columns(score=pl.col("score").round() * 0.5 + 0.25), gold_items(3000)
    gold = gold.with_columns(score=pl.col("score").round() * 0.5 + 0.25)
    scene = Scene(sentinel, pool, gold, estimand=ODDS, budget=3000).plan()
    group = dict(pl.concat([pool, gold]).select("id", "group").iter_rows())
    answers = {
        task: scene.truth(task) if group[task.source_id] or index % 2 else task.prelabel
        for index, task in enumerate(scene.tasks)
    }
    scene.answer(answers.get)
    result = sentinel.json("estimate", "run")

    def changed(kind, side, shown):
        alike = [task for task in answers if (task.kind, group[task.source_id], task.prelabel) == (kind, side, shown)]
        return np.mean([answers[task] != shown for task in alike])

    odds, rates = [], []
    for side in (0, 1):
        ones = (pool.filter(group=side)["score"] > 0.5).mean()
        wrong = [changed("real", side, shown) / changed("sentinel", side, shown) for shown in (0, 1)]
        share = (1 - ones) * wrong[0] + ones * (1 - wrong[1])
        odds.append(share / (1 - share))
        rates += [(f"group {side}", pytest.approx(changed("sentinel", side, shown))) for shown in (0, 1)]
    assert result["estimate"] == pytest.approx(odds[1] / odds[0])
    assert [(line["among"], line["catch_rate"]) for line in result["rates_by_class"]] == rates
    assert result["warnings"] == []


def test_gold_may_spell_its_groups_otherwise_or_lack_a_few(sentinel):
    gold = gold_items().with_columns(group=pl.when(pl.int_range(600) >= 30).then(pl.col("group") == 1))
    scene = Scene(sentinel, gold=gold, estimand=ODDS).plan()
    assert said(scene.design, "30 gold items not used") and not said(scene.design, "not measured by group")
    assert not {task.source_id for task in scene.tasks} & set(gold["id"][:30])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"estimand": ODDS, "gold": gold_items().drop("group")}, "not measured by group"),
        ({"estimand": ODDS, "gold": gold_items().filter(group=1)}, "not measured by group"),
        ({"numeric": True}, "within the tolerance of 1.5"),
        ({"numeric": True, "estimand": {"kind": "quantile", "q": 0.9}}, "a quantile"),
        ({"estimand": {"kind": "logistic", "covariates": ["guess"], "coefficient": "guess"}}, "a slope"),
        ({"gold": gold_items(2000).filter(pl.col("score").is_between(0.3, 0.7))}, "cannot make up for"),
    ],
)
def test_every_step_names_the_cause_and_the_cure(sentinel, keys, cause):
    scene = Scene(sentinel, **keys).plan()
    scene.answer()
    for result in (sentinel.json("optimize", "campaign.yaml"), scene.design, sentinel.json("estimate", "run")):
        (warning,) = said(result, cause)
        assert "`review`" in warning and "`gold.random" in warning


def test_the_ais_labels_alone_hold_no_gold_truth(sentinel):
    pool = items(1500)
    Scene(sentinel, pool, pool[:600]).plan().answer()
    result = sentinel.json("estimate", "run")
    assert result["ai_only"] == pytest.approx((pool["score"] > 0.5).mean())

    with closing(sqlite3.connect("run/private/campaign.sqlite")) as db, db:  # as the first release stored it
        db.execute("DELETE FROM arrays WHERE name = 'ai_prelabel'")
    earlier = sentinel.json("estimate", "run")
    assert (earlier["ai_only"], earlier["estimate"]) == (None, result["estimate"])
    assert said(earlier, "is left out") and "alone give" not in sentinel("estimate", "run").out


@pytest.mark.parametrize("name", ["ratings", "one-sided", "tolerance", "quantile", "queue", "skips"])
def test_a_whole_campaign_warns_of_each_situations_cause(benchmark, tmp_path, name):
    needs = {"queue": "imagenet_answers.csv", "skips": "alphafold.npz"}
    data = Path(real_data(needs[name])).parent if name in needs else tmp_path
    situation, rng = benchmark.SITUATIONS[name], np.random.default_rng(0)
    world = situation.draw(data, rng, pool=4000)
    planned, estimate = benchmark.whole_campaign(
        world, world.write(tmp_path, budget=300, seed=0), tmp_path / "run", rng
    )
    warnings = estimate.warnings if name == "skips" else planned
    assert any(situation.cause in warning and "`review`" in warning for warning in warnings)
    if name == "queue":
        assert all(rates.among.startswith("confidence") for rates in estimate.rates_by_class)
