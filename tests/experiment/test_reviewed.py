"""Experiments with an expert and simulated annotators."""

import pytest

from tests.support.helpers import PROTEIN, by_method, monte_carlo_margin, simulate

PRICES = {
    "review": {"price": 5},
    "costs": {"base_pay": 0.10},
    "behavior": {"effort_cost": {"seconds": 20, "hourly_wage": 18}},
    "methods": ["sentinel-reviewed"],
}


def test_a_careful_crowd_beats_the_expert_alone_and_a_sleeping_one_costs_little():
    keys = PRICES | {"methods": ["expert", "sentinel-reviewed"], "budgets": [3000], "trials": 200}
    for people, most in (({"catch_rate": 0.9, "spoil_rate": 0.02}, 0.75), ({"catch_rate": 0}, 1.0)):
        expert, ours = by_method(simulate(annotators=people, **keys)).values()
        assert ours["mean_width"] <= most * expert["mean_width"] and ours["max_spend"] <= 3000
        assert ours["coverage"] > 0.9 - monte_carlo_margin(200)


WORKERS = {"builtin": "cps-2004", "label": "earnings", "features": ["age", "education"], "train_share": 0.9}


ON_AGE = {"covariates": ["age"], "coefficient": "age"}


@pytest.mark.parametrize(
    ("dataset", "estimand", "people"),
    [
        (
            PROTEIN,
            {"kind": "odds_ratio", "group": "phosphorylated"},
            {"spoil_rate": 0.05, "spoil_by_group": [0.2, 1.8]},
        ),
        (PROTEIN, {"target": "population"}, {"skip_wrong": 0.3, "belief_factor": 0.5}),
        (WORKERS, {"kind": "linear"} | ON_AGE, {"catch_by_direction": [1, 0.3]}),
        (WORKERS, {"kind": "quantile", "q": 0.9}, {"move": 0.6}),
    ],
)
def test_it_covers_whatever_annotators_do(dataset, estimand, people):
    (row,) = simulate(
        dataset=dataset, estimand=estimand, annotators=people, **PRICES, budgets=[1500], trials=200
    ).summary
    assert row["coverage"] > 0.9 - monte_carlo_margin(200) and not row["zero_width"] and not row["no_interval"]


def test_a_width_stops_the_spending_and_a_cap_holds():
    (row,) = simulate(**PRICES, budgets=[20_000], width=0.04, trials=60).summary
    assert row["mean_width"] <= 0.04 and row["mean_spend"] < 3000
    alone = {key: value for key, value in PRICES.items() if key != "costs"} | {"review": {"price": 1, "most": 130}}
    (row,) = simulate(**alone, costs=None, trials=5).summary
    assert (row["mean_tasks"], row["max_spend"]) == (130, 130)
