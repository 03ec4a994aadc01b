"""The gold basis: a random bank's own estimate, plus a multiple of a term with mean zero."""

import importlib
import json
from itertools import combinations
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli.campaign.results.alternatives import gold_planner
from sentinel_cli.campaign.store.database import open_campaign
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.gold_answers import Answers, AuditChances, GoldWithAnswers
from sentinel_cli.labels import Classes
from tests.support.helpers import ROOT, Scene, items, monte_carlo_margin

PRICES = {"costs": {"base_pay": 0.1}, "behavior": {"effort_cost": {"scale": 0.2}}}
ENDS = ("estimate", "lower", "upper")


def random_scene(*args, use_answers=True, **keys):
    scene, path = Scene(*args, **keys), Path("campaign.yaml")
    config = json.loads(path.read_text())
    config["gold"] |= {"random": True, "use_answers": use_answers}
    path.write_text(json.dumps(config))
    return scene


def ends(result):
    return [result[key] for key in ENDS]


def width(result):
    return result["upper"] - result["lower"]


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module("gold")


@pytest.mark.parametrize(
    ("numeric", "keys"),
    [
        (False, {}),
        (False, {"estimand": {"kind": "odds_ratio", "group": "group", "target": "population"}}),
        (False, {"dataset": {"weight": "guess"}, "packet": {"size": 40}}),
        (True, {"estimand": {"kind": "quantile", "q": 0.5}}),
        (True, {"estimand": {"kind": "linear", "covariates": ["score"], "coefficient": "score"}}),
    ],
)
def test_it_starts_as_the_gold_alone_and_right_answers_narrow_it(sentinel, numeric, keys):
    pool, gold = (table.with_columns(pl.col("guess").abs() + 1) for table in (items(4000), items(400, 1, 50_000)))
    scene = random_scene(sentinel, pool, gold, numeric, **PRICES, **keys).plan()
    alone, before = sentinel.json("estimate", "campaign.yaml"), sentinel.json("estimate", "run")
    assert ends(before) == ends(alone)
    assert scene.design["gold_only_width"] == pytest.approx(width(alone))
    assert sentinel.json("optimize", "campaign.yaml")["expected_width"] == scene.design["expected_width"] < width(alone)
    assert any("narrow it by" in warning for warning in scene.design["warnings"])
    scene.answer()
    after = sentinel.json("estimate", "run")
    assert (after["basis"], after["gold_labels"], after["warnings"], after["not_counted"]) == ("gold", 400, [], [])
    assert ends(after) != ends(alone)
    if "quantile" not in after["estimand"]:  # its ends jump from label to label, so it is narrower only on average
        assert width(after) < 0.95 * width(alone)
    assert not any("cannot vouch" in warning for warning in scene.design["warnings"])


def test_gold_in_the_pools_own_column_is_not_bought_again(sentinel):
    scene = random_scene(sentinel, items(4000), **PRICES)
    scene.pool.with_columns(pl.when(pl.int_range(4000) < 400).then("label")).write_csv("pool.csv")
    config = json.loads(Path("campaign.yaml").read_text())
    del config["gold"]["path"]
    Path("campaign.yaml").write_text(json.dumps(config))
    alone = sentinel.json("estimate", "campaign.yaml")
    assert ends(scene.plan().sentinel.json("estimate", "run")) == ends(alone)
    assert min(task.item for task in scene.tasks if task.kind == "real") >= 400
    scene.answer()
    assert width(sentinel.json("estimate", "run")) < width(alone)


def test_answers_count_only_if_the_config_asks(sentinel):
    scene = random_scene(sentinel, items(4000), items(400, 1, 50_000), use_answers=False, **PRICES).plan()
    assert any("will not narrow the headline" in warning for warning in scene.design["warnings"])
    scene.answer()
    result = sentinel.json("estimate", "run")
    assert ends(result) == ends(sentinel.json("estimate", "campaign.yaml"))
    assert width(result["with_answers"]) < width(result) and "gold.use_answers" in result["not_counted"][0]


def test_recognised_audits_leave_the_gold_alone_with_a_warning(sentinel):
    scene = random_scene(sentinel, **PRICES).plan()
    scene.answer(lambda task: task.prelabel if task.kind == "real" else task.truth)
    result = sentinel.json("estimate", "run")
    assert ends(result) == ends(sentinel.json("estimate", "campaign.yaml"))
    assert any("recognised the audits" in warning for warning in result["warnings"])


def test_a_small_bank_gets_no_multiple_and_the_plan_says_it_is_not_worth_it(sentinel):
    scene = random_scene(sentinel, gold=items(30, seed=1, first=50_000), **PRICES).plan()
    assert scene.design["expected_width"] == scene.design["gold_only_width"]
    assert any("not worth its money" in warning for warning in scene.design["warnings"])
    scene.answer()
    result = sentinel.json("estimate", "run")
    assert ends(result) == ends(sentinel.json("estimate", "campaign.yaml"))
    assert "gold alone" in result["not_counted"][0]


def test_a_bank_unlike_the_pool_is_warned_of_at_every_estimate(sentinel):
    random_scene(sentinel, gold=items(3000, 1, 50_000).filter(pl.col("score").is_between(0.3, 0.7)), **PRICES).plan()
    assert any("declared random" in warning for warning in sentinel.json("estimate", "run")["warnings"])


@pytest.mark.parametrize("numeric", [False, True])
def test_a_bank_with_no_ai_error_gives_an_estimate_but_no_campaign(sentinel, numeric):
    gold = items(200, 1, 50_000).with_columns(label=(pl.col("score") > 0.5).cast(int), amount="guess")
    random_scene(sentinel, gold=gold, numeric=numeric, **PRICES)
    config = json.loads(Path("campaign.yaml").read_text())
    config["gold"].pop("tolerance", None)
    Path("campaign.yaml").write_text(json.dumps(config))
    assert width(sentinel.json("estimate", "campaign.yaml")) > 0
    assert "no AI error" in sentinel.refuses("plan", "campaign.yaml", "--out", "run")


def test_the_stored_chances_are_the_shares_drawn_of_each_kind(sentinel):
    scene = random_scene(sentinel, **PRICES, budget=60).plan()
    with open_campaign(Path("run")) as store:
        chance, rows = store.required("bank/chance"), store.required("audits/row")
        places = store.required("audits/task")
    assert [scene.tasks[place].source_id for place in places] == scene.gold["id"].gather(rows).to_list()
    assert chance.min() < 1
    assert np.sum(1 / chance[rows]) == pytest.approx(600)


def test_the_term_has_mean_zero_over_every_draw_of_audits():
    """Real tasks are copies of the bank and get the same answers, so the two sides differ only by the audits' draw."""
    wrong = np.arange(40) < 20
    changed = np.isin(np.arange(40), [*range(1, 20), 20, 21])
    pool = Pool(np.zeros(80), np.full(80, 0.3), unit_weights(None, 80), Classes())
    given = GivenLabels.of(np.arange(40), wrong.astype(float), random=True, pool_size=80)
    planner = gold_planner(Mean().bind(pool), given, 0.9, False)
    basis = GoldWithAnswers(planner.estimator, planner.gold, given)
    bank = AuditChances.of(given.item, np.zeros(40), wrong, (20, 0), (18, 0))
    real, terms = Answers(40 + given.item, np.ones(40), changed.astype(float)), []
    for controls in combinations(range(20, 40), 18):
        rows = np.array([*range(20), *controls])
        combined = basis(real, bank, rows, changed[rows].astype(float))
        terms.append((combined.intervals.estimate[0] - basis.alone.estimate[0]) / combined.multiple)
    assert np.ptp(terms) > 0.01
    assert np.mean(terms) == pytest.approx(0, abs=1e-12)


@pytest.mark.long
def test_it_covers_with_people_who_skip_hard_items_and_gains_about_what_was_planned(benchmark):
    people = {"catch_rate": 0.8, "spoil_rate": 0.05, "skip_wrong": 0.1, "skip_right": 0.03}
    situation = benchmark.Situation("", benchmark.reviews, "", people)
    result = benchmark.try_out(situation, Path(), gold=400, budget=400, designs=1, trials=600, pool=4000)
    assert result.coverage[0] == pytest.approx(0.9, abs=monte_carlo_margin(600))
    assert result.width[0] / result.width[1] == pytest.approx(result.expected_gain, abs=0.08)
    assert result.width[0] < 0.95 * result.width[1]
