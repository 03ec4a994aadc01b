"""The design of `sentinel-measured`: within its budget and its bank, and as narrow as a dense search finds."""

import numpy as np
import pytest

from sentinel_cli.design.brief import Level
from sentinel_cli.design.measured.audit_policy import AuditPolicy, Bank
from sentinel_cli.design.measured.planner import MeasuredPlanner
from sentinel_cli.inference.measured.rates import Audits
from sentinel_cli.mechanism.behavior import Behavior
from tests.support.helpers import brief


@pytest.mark.parametrize("charged", ["once", "per_sentinel", "per_item"])
@pytest.mark.parametrize("budget", [150, 1000, 9000])
@pytest.mark.parametrize("limits", [{}, {"rho": 0.2}, {"bonus": 3.33}, {"max_bonus": 2, "min_pay": 1.1}])
def test_measured_design_fits_the_budget_if_every_sentinel_is_caught(charged, budget, limits):
    problem = brief(cost=0.1, charged=charged, **limits)
    design = MeasuredPlanner(problem, AuditPolicy(spoil_rate=0.03)).plan(budget)
    real, sentinels, controls = (
        sum(counts) for counts in (design.quota.real, design.quota.sentinels, design.quota.controls)
    )
    tasks, bonus = real + sentinels + controls, design.mean("bonus")
    audits = 0.1 * (sentinels + controls) * {"once": 1 / tasks, "per_sentinel": 1, "per_item": 2000 / tasks}[charged]
    assert tasks * 0.64 + sentinels * bonus + audits <= budget + 1e-9
    assert design.probabilities.sum() == pytest.approx(real)
    assert design.probabilities.min() > 0
    assert bonus == round(bonus, 2) == limits.get("bonus", bonus) <= limits.get("max_bonus", np.inf)
    assert sentinels / tasks == pytest.approx(limits.get("rho", sentinels / tasks), abs=0.01)
    assert (design.spend - audits) / tasks >= limits.get("min_pay", 0) - 1e-9


def test_measured_audit_counts_are_interior():
    policy = AuditPolicy(catch_rate=0.7, spoil_rate=0.03)
    best = MeasuredPlanner(brief(), policy).plan(1000)
    assert 0.06 < best.mean("rho") < 0.5
    assert 0.06 < sum(best.quota.controls) / best.tasks < 0.5
    for rho in (best.mean("rho") / 2.5, best.mean("rho") * 2.5):
        assert MeasuredPlanner(brief(rho=rho), policy).plan(1000).expected_width > best.expected_width


@pytest.mark.parametrize("perturb", [False, True])
def test_a_small_bank_is_never_overdrawn(perturb):
    bank = Bank(np.array([7, 6]), np.array([30, 25]), perturb)
    design = MeasuredPlanner(brief(cost=0), AuditPolicy(), bank).plan(2000)
    flipped = np.maximum(design.quota.sentinels - bank.wrong, 0)
    assert (design.quota.controls + flipped[::-1] <= bank.right).all()
    assert perturb or not flipped.any()
    assert design.quota.max_spend > 1950
    assert "gold" in design.binding


@pytest.mark.parametrize("model", [Behavior(), Behavior(utility_exponent=0.5), Behavior(0.5, 0.8, 3)])
def test_measured_optimizer_matches_a_dense_search(model):
    """Over whole designs drawn at random, each with as many real tasks as the budget leaves."""
    planner = MeasuredPlanner(brief(levels=(Level("all", model),)), AuditPolicy(spoil_rate=0.03))
    design, rng = planner.plan(800), np.random.default_rng(0)
    sentinels, controls = (
        np.append(sum(own), rng.integers(10, 400, 60_000)) for own in (design.quota.sentinels, design.quota.controls)
    )
    bonus = np.append(design.mean("bonus"), np.exp(rng.uniform(-1, 3.5, 60_000)))
    tasks = np.floor((800 - sentinels * bonus) / 0.64 + 1e-9)
    kept = (tasks > sentinels + controls + 10) & (np.minimum(sentinels, controls) >= 0.05 * tasks)
    sentinels, controls, bonus, tasks = (values[kept] for values in (sentinels, controls, bonus, tasks))
    catch = model.catch_rate(model.effort(sentinels / tasks * model.utility(bonus)))[:, None]
    seen, checked = (np.outer(counts, design.quota.real) / sum(design.quota.real) for counts in (sentinels, controls))
    widths = sum(
        planner.forecast.margins(tasks - sentinels - controls, Audits(seen, seen * catch, checked, checked * 0.03))
    )
    assert kept[0] and widths[0] < 1.01 * widths.min()
