"""A panel's fee counts in the budget of every method that pays annotators."""

from decimal import Decimal

import pytest

from tests.support.helpers import PAPER_COSTS, Scene, by_method, simulate

METHODS = ["classical", "uniform", "active", "sentinel", "sentinel-measured"]


def test_a_fee_of_a_quarter_buys_what_four_fifths_of_the_budget_does():
    costs = PAPER_COSTS | {"sentinel_cost": 0}
    free = by_method(simulate(methods=METHODS, costs=costs, budgets=[2000], trials=200))
    charged = by_method(simulate(methods=METHODS, costs=costs | {"fee": 0.25}, budgets=[2500], trials=200))
    for method in METHODS:
        assert charged[method]["mean_spend"] == pytest.approx(1.25 * free[method]["mean_spend"], rel=0.03), method
        assert charged[method]["mean_spend"] <= 2500 * 1.02


def test_a_flawless_campaign_pays_the_fee_on_pay_alone_and_keeps_its_budget(sentinel):
    scene = Scene(sentinel, costs={"fee": "33.3%"}).plan()
    scene.answer()
    pay = {
        key: Decimal(text) for key, text in sentinel.json("pay", "run").items() if key in ("total", "fee", "audit_cost")
    }
    assert pay["fee"] == round(pay["total"] * Decimal("0.333"), 2)
    assert 598 < sum(pay.values()) <= 600
    assert float(sum(pay.values())) == pytest.approx(scene.design["max_spend"], abs=0.02)
    assert sentinel.json("optimize", "campaign.yaml")["expected_labels"] == len(scene.tasks)
