"""Experiments with an expert and simulated annotators."""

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
