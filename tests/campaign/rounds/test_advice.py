"""What is advised, warned of or refused before the money is spent."""

from pathlib import Path

import polars as pl
import pytest

from tests.support.helpers import items
from tests.support.rounds import Rounds


def test_advice_sets_the_alternatives_side_by_side(sentinel):
    Rounds(sentinel)
    design = sentinel.json("optimize", "c.yaml")
    assert design["expected_width"] < design["expert_only_width"] and design["answers_each"]
    assert sentinel.json("optimize", "c.yaml", "--width", 0.05)["expected_width"] == pytest.approx(0.05, rel=0.02)
    Rounds(sentinel, review={"price": 0.5})
    assert "would not pay" in sentinel("optimize", "c.yaml").out


def test_an_ai_too_weak_to_help_is_called_so(sentinel):
    pool = items(3000).with_columns(pl.col("label").shuffle(0))
    scene = Rounds(sentinel, pool=pool, costs=None, budget=3000).plan()
    scene.work(until=3)
    assert any("too weak to help" in line for line in scene.step["learned"])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"review": {"price": None}}, "`most`"),
        ({"budget": None}, "`budget`"),
        ({"review": None}, "needs true labels"),
        ({"costs": None, "packet": {"size": 20}}, "add `costs`"),
        ({"packet": {"size": 20, "people": 3}}, "not both"),
        ({"budget": 3}, "does not buy one"),
    ],
)
def test_configs_that_cannot_run_are_refused(sentinel, keys, words):
    Rounds(sentinel, **keys)
    assert words in sentinel.refuses("plan", "c.yaml", "--out", "run")
    assert not Path("run").exists()


def test_a_weak_ai_is_named_before_planning_if_random_gold_shows_it(sentinel):
    pool = items(3000).with_columns(pl.col("label").shuffle(0))
    pool = pool.with_columns(human=pl.when(pl.int_range(3000) % 4 == 0).then("label"))
    for review in ({"price": 5}, None):
        Rounds(sentinel, pool=pool, gold={"label": "human", "random": True}, review=review)
        assert "too weak to help" in sentinel("optimize", "c.yaml").err
