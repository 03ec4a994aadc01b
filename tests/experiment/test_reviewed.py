"""Experiments with an expert and simulated annotators."""

import numpy as np
import pytest

from tests.support.helpers import monte_carlo_margin, simulate
from tests.support.studies import HABITS, PRICES


def test_a_width_stops_the_spending_and_a_cap_holds():
    (row,) = simulate(**PRICES, budgets=[20_000], width=0.04, trials=60).summary
    assert row["mean_width"] <= 0.04 and row["mean_spend"] < 3000
    alone = {key: value for key, value in PRICES.items() if key != "costs"} | {"review": {"price": 1, "most": 130}}
    (row,) = simulate(**alone, costs=None, trials=5).summary
    assert (row["mean_tasks"], row["max_spend"]) == (130, 130)


@pytest.mark.parametrize(("dataset", "estimand", "people"), HABITS)
def test_a_short_run_covers_whatever_annotators_do(dataset, estimand, people):
    keys = {"dataset": dataset, "estimand": estimand, "annotators": people}
    (row,) = simulate(**keys, **PRICES, budgets=[1500], trials=40).summary
    assert row["coverage"] > 0.9 - monte_carlo_margin(40) and not row["zero_width"] and not row["no_interval"]


def test_second_looks_cover_the_settled_value_where_one_look_does_not():
    keys = {"experts": {"slip": 0.05}, "budgets": [2000], "trials": 150}
    for second_look in (False, True):
        summary = simulate(
            review={"price": 5, "second_look": second_look}, methods=["expert", "sentinel-reviewed"], **keys
        ).summary
        assert all(row["max_spend"] <= 2000 for row in summary)
        assert (summary[1]["coverage"] > 0.9 - 3 * (0.09 / 150) ** 0.5) == second_look


def test_replayed_experts_are_scored_against_their_majority(tmp_path):
    rng = np.random.default_rng(0)
    looks = rng.integers(2, size=(3, 400))
    np.savez(
        path := tmp_path / "pool.npz",
        score=rng.random(400),
        label=np.zeros(400, int) + looks[0],
        a=looks[0],
        b=looks[1],
        c=looks[2],
    )
    dataset = {"path": str(path), "label": "label", "prediction": "score"}
    keys = {
        "review": {"price": 1, "second_look": True},
        "methods": ["sentinel-reviewed"],
        "budgets": [2000],
        "trials": 2,
    }
    result = simulate(dataset=dataset, experts={"replay": ["a", "b", "c"]}, **keys)
    assert result.truth == pytest.approx(np.mean(looks.sum(0) > 1)) and result.summary[0]["rmse"] < 1e-9
