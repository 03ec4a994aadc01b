"""Gold in campaigns with an expert, and the estimate from labels in hand."""

import polars as pl
import pytest

from tests.support.helpers import items
from tests.support.rounds import Rounds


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
