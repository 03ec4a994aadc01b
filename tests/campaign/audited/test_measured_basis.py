"""The measured basis: rates by group and by confidence band, and warnings where audits cannot vouch."""

import importlib
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy.stats import ks_2samp

from sentinel_cli.design.policy import Bank
from sentinel_cli.inference.strata import FALSE_ALARM, Stated, confidence_bands, largest_gap
from tests.support.helpers import ROOT, Scene, items, monte_carlo_margin, real_data, simulate

ODDS = {"kind": "odds_ratio", "group": "group"}
MEASURED = ["sentinel-measured"]


def said(result, words):
    return [warning for warning in result["warnings"] if words in warning]


def gold_items(size=600):
    return items(size, seed=2, first=50_000)


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("measured")


def one_class(error):
    return Stated(np.zeros(len(error), int), error)


def test_the_gap_is_kolmogorov_and_smirnovs():
    rng = np.random.default_rng(0)
    left, right = rng.random(20_000), rng.random(2000) ** 1.12
    gap, reference = largest_gap(left, right), ks_2samp(left, right)
    assert np.log(gap.p_value) == pytest.approx(np.log(reference.pvalue), rel=0.02)


def test_a_random_bank_is_rarely_cut_and_a_queue_is_cut_at_its_edge():
    rng, wrong = np.random.default_rng(0), np.arange(600) % 4 == 0
    pool = one_class(rng.random(3000))
    alarms = [confidence_bands(pool, one_class(rng.choice(pool.error, 600)), wrong, least=5).cuts for _ in range(1000)]
    assert np.mean([bool(cuts) for cuts in alarms]) <= FALSE_ALARM + monte_carlo_margin(1000, FALSE_ALARM)
    queued = one_class(np.concatenate([rng.random(450), rng.uniform(0.8, 1, 150)]))
    assert confidence_bands(pool, queued, wrong, least=5) == (pytest.approx((0.8,), abs=0.03), False)
    assert confidence_bands(pool, one_class(rng.uniform(0.8, 1, 600)), wrong, least=5).still_unlike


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


def test_experiments_cover_an_odds_ratio_when_the_groups_differ():
    people = {"spoil_rate": 0.05, "spoil_by_group": [0.6, 1.4], "catch_by_group": [1, 0.7]}
    estimand, audit = {"kind": "odds_ratio", "group": "phosphorylated"}, {"assumed_spoil_rate": 0.05}
    (row,) = simulate(methods=MEASURED, budgets=[4000], estimand=estimand, annotators=people, audit=audit).summary
    assert row["coverage"] >= 0.9 - monte_carlo_margin(2000)
    assert row["max_spend"] <= 4000


def numeric_experiment(tmp_path, **people):
    """The truth is always 2 above the pre-label for even rows, and 0.5 above for odd ones."""
    guess = np.linspace(0, 100, 4000).round(1)
    np.savez(tmp_path / "pool.npz", guess=guess, truth=guess + np.tile([2, 0.5], 2000))
    dataset = {"path": str(tmp_path / "pool.npz"), "label": "truth", "prediction": "guess"}
    (row,) = simulate(dataset=dataset, methods=MEASURED, trials=500, annotators={"catch_rate": 1} | people).summary
    return row


@pytest.mark.parametrize(
    ("people", "bias"),
    [
        ({"move": 0.6}, 0),  # audits see the same partial move
        ({"catch_by_direction": [0.7, 1]}, 0),
        ({"tolerance": 1}, -0.25),  # half the items keep an error of 0.5, and none of them is a sentinel
        ({"skip_wrong": 0.3}, 0),
    ],
)
def test_simulated_audits_are_answered_like_real_tasks(tmp_path, people, bias):
    row = numeric_experiment(tmp_path, **people)
    standard_error = row["mean_width"] / 3.29 / np.sqrt(500)
    assert row["bias"] == pytest.approx(bias, abs=3.5 * standard_error + 0.005)  # a ratio has a small bias of its own


def test_simulated_skips_go_unpaid(tmp_path):
    assert numeric_experiment(tmp_path, skip_wrong=0.5)["max_spend"] < 0.75 * 1000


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
