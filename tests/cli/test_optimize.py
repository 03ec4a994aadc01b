"""`optimize` on an experiment's config."""

import json

import pytest

from tests.support.helpers import experiment, write_config


def test_difficulty_levels_can_come_from_a_column(sentinel):
    levels = [{"name": 0, "catch_curve": {"kind": "power", "exponent": 0.3}}, {"name": 1, "sentinel_cost": 3}]
    write_config("c.yaml", experiment(difficulty={"column": "phosphorylated", "levels": levels}))
    easy, hard = sentinel.json("optimize", "c.yaml", "--budget", 500)["levels"]
    assert easy["bonus"] < hard["bonus"]
    assert easy["spend"] + hard["spend"] == pytest.approx(500)


def test_optimize_gives_the_papers_examples(sentinel):
    result = sentinel("optimize", "--budget", 500, "--rho", 0.1, "--json")
    design = json.loads(result.out)
    assert "bundled pew" in result.err
    assert (design["bonus"], design["effort"], design["expected_labels"]) == pytest.approx((8, 0.8, 390.547), rel=1e-5)
    assert round(sentinel.json("optimize", "--budget", 500, "--bonus", 4, "--sentinel-cost", 0)["rho"], 4) == 0.1640
    assert sentinel.json("optimize", "--budget", 500, "--base-pay", 4)["effort"] == pytest.approx(1)
    needed = design["baseline_budgets"]["uniform"]
    back = sentinel.json("optimize", "--budget", needed, "--method", "uniform")
    assert back["expected_width"] == pytest.approx(design["expected_width"], rel=1e-4)


def test_optimize_for_a_width(sentinel):
    write_config("c.yaml", experiment())
    for method in ("sentinel", "sentinel-measured"):
        assert (
            0.0485 < sentinel.json("optimize", "c.yaml", "--width", 0.05, "--method", method)["expected_width"] <= 0.05
        )
    assert "narrowest" in sentinel.refuses("optimize", "c.yaml", "--width", 1e-5)


@pytest.mark.parametrize(
    ("args", "words"),
    [
        ([], "--budget"),
        (["--budget", 5, "--width", 1], "--width"),
        (["--budget", "nan"], "above 0"),
        (["--budget", 0.1], "Raise the budget"),
        (["--budget", 500, "--rho", 2], "rho"),
        (["--budget", 500, "--method", "sentinal"], "Did you mean `sentinel`"),
        (["--budget", 500, "--part", "x"], "no part"),
    ],
)
def test_optimize_refuses_bad_options(sentinel, args, words):
    assert words in sentinel.refuses("optimize", "protein", *args)
