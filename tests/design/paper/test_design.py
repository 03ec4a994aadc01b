from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq, minimize

from sentinel_cli.design.allocation import Allocation, spread
from sentinel_cli.design.brief import Level
from sentinel_cli.design.budgets import least_budget
from sentinel_cli.design.paper.baselines import AccuracyPayPlanner, ClassicalPlanner, TunedPlanner
from sentinel_cli.design.paper.levels import LevelPlanner
from sentinel_cli.design.paper.sentinel import SentinelPlanner
from sentinel_cli.errors import InputError
from sentinel_cli.mechanism.behavior import Behavior
from tests.support.helpers import binary_pool, brief

Z = 1.6448536269514722


def test_example_5_3_probabilities_follow_the_root_of_the_error():
    problem = brief(rho=0.1, bonus=5)
    ratios = SentinelPlanner(problem).plan(200).probabilities / np.sqrt(problem.solver.pool.error)
    assert ratios == pytest.approx(ratios[0])


def test_example_5_4_rate_for_a_fixed_bonus():
    design = SentinelPlanner(brief(cost=0, bonus=4)).plan(200)
    assert design.mean("rho") == pytest.approx((-0.64 + np.sqrt(0.64 * (0.64 + 16))) / 16, abs=1e-6)
    assert round(design.mean("rho"), 4) == 0.1640


def test_example_5_5_bonus_for_a_fixed_rate():
    design = SentinelPlanner(brief(rho=0.1)).plan(500)
    assert (design.mean("bonus"), design.mean("effort"), design.tasks) == pytest.approx(
        (8, 0.8, 499.9 / 1.28), rel=1e-6
    )


def test_effort_stops_at_one():
    design = SentinelPlanner(brief(base_pay=4, rho=0.1)).plan(500)
    assert (design.mean("effort"), design.mean("bonus")) == pytest.approx((1, 10))
    assert "effort" in design.binding


def test_limits_that_bind_are_named():
    assert SentinelPlanner(brief()).plan(500).binding == ("min_rho",)
    capped = SentinelPlanner(brief(max_bonus=3)).plan(500)
    assert (capped.binding, capped.mean("bonus")) == (("max_bonus",), pytest.approx(3))
    fair = SentinelPlanner(brief(min_pay=1.5)).plan(500)
    assert "min_pay" in fair.binding
    assert (fair.spend - 0.05) / fair.tasks == pytest.approx(1.5)
    with pytest.raises(InputError, match="min_pay"):
        SentinelPlanner(brief(min_pay=5, max_bonus=1)).plan(500)


def test_when_everything_is_bought_the_rest_buys_effort():
    design = SentinelPlanner(brief(binary_pool(300))).plan(5000)
    assert (design.probabilities == 1).all()
    assert design.mean("effort") == pytest.approx(1)
    assert design.spend == pytest.approx(300 * 1.64 + 0.05)


def capped(scores, tasks):
    """Probabilities by root finding, without the product's code."""
    if tasks >= len(scores):
        return np.ones(len(scores))
    return np.minimum(1, scores * brentq(lambda s: np.minimum(1, s * scores).sum() - tasks, 0, 1e9))


def plain_variance(error, model, cost, charged, budget, rho, bonus):
    effort = min(
        (rho * bonus**model.utility_exponent * model.catch_exponent * model.catch_ceiling / model.cost_scale)
        ** (1 / (model.cost_exponent - model.catch_exponent)),
        1,
    )
    catch = model.catch_ceiling * effort**model.catch_exponent
    lump = rho * cost * {"once": 1, "per_sentinel": 0, "per_item": len(error)}[charged]
    tasks = (budget - lump) / (0.64 + rho * bonus * catch + rho * cost * (charged == "per_sentinel"))
    if tasks <= 0:
        return np.inf
    return np.sum(error * (1 / ((1 - rho) * capped(np.sqrt(error), tasks) * catch) - 1))


@pytest.mark.parametrize("charged", ["once", "per_sentinel", "per_item"])
@pytest.mark.parametrize("budget", [100, 350])
@pytest.mark.parametrize("model", [Behavior(), Behavior(0.5, 0.9, 2, 3, 0.5)])
def test_optimizer_matches_brute_force(charged, budget, model):
    pool = binary_pool(300)
    design = SentinelPlanner(brief(pool, charged=charged, levels=(Level("all", model, 0.5),))).plan(budget)

    def variance(rho, bonus):
        return plain_variance(pool.error, model, 0.5, charged, budget, rho, bonus)

    grid = [(rho, bonus) for rho in np.linspace(0.05, 0.7, 27) for bonus in np.geomspace(0.05, 40, 60)]
    start = min(grid, key=lambda point: variance(*point))
    best = minimize(lambda x: variance(*x), start, method="Nelder-Mead", bounds=[(0.05, 0.9), (0.01, 50)]).fun
    ours = variance(design.mean("rho"), design.mean("bonus"))
    assert 0.999 * best <= ours <= best * (1 + 1e-6)
    assert design.expected_width == pytest.approx(2 * Z * np.sqrt(ours) / 300, rel=1e-5)
    assert design.spend == pytest.approx(budget)


@given(st.lists(st.floats(0.01, 100), min_size=2, max_size=40), st.floats(0.01, 1.2))
def test_capped_probabilities_and_their_sums(scores, share):
    scores, tasks = np.array(scores), share * len(scores)
    found = spread(scores, tasks)
    assert found == pytest.approx(capped(scores, tasks), rel=1e-6)
    assert Allocation(scores).inverse_sum(scores**2)(tasks) == pytest.approx(np.sum(scores**2 / found), rel=1e-3)


def test_baseline_prices_follow_the_tasks_sent():
    problem = brief()
    error = problem.solver.pool.error
    for planner in (
        AccuracyPayPlanner(problem, 0.8, 1.0),
        AccuracyPayPlanner(problem, 0.8, 0.5),
        TunedPlanner(problem, 0.8),
    ):
        for budget in (500, 7000):
            design = planner.plan(budget)
            wrong = np.average(error, weights=design.probabilities)
            assert design.mean("reward") == pytest.approx(0.8 / wrong, rel=1e-4)
            assert design.probabilities.sum() * (0.64 + 0.8 / wrong * (1 - 0.2 * wrong)) == pytest.approx(
                budget, rel=1e-4
            )
    assert ClassicalPlanner(problem, 0.8).plan(128).tasks == pytest.approx(100)


def test_least_budget_inverts_the_width():
    planner = SentinelPlanner(brief())
    assert least_budget(planner, planner.plan(432).expected_width).budget == pytest.approx(432, rel=1e-5)
    assert least_budget(AccuracyPayPlanner(brief(), 0.8, 1.0), 1e-5).expected_width > 1e-5


def two_levels(size=600):
    pool = binary_pool(size)
    return replace(pool, difficulty=(pool.error > np.median(pool.error)).astype(np.int8))


@pytest.mark.parametrize("charged", ["once", "per_sentinel", "per_item"])
def test_alike_levels_give_the_plain_design(charged):
    pool = two_levels(2000)
    levels = LevelPlanner(
        brief(pool, charged=charged, levels=(Level("a", sentinel_cost=1), Level("b", sentinel_cost=1)))
    )
    found, plain = levels.plan(500), SentinelPlanner(brief(replace(pool, difficulty=None), charged=charged)).plan(500)
    assert found.probabilities == pytest.approx(plain.probabilities, rel=1e-4)
    assert found.each("bonus") == pytest.approx([plain.mean("bonus")] * 2, rel=1e-4)
    assert found.expected_width == pytest.approx(plain.expected_width, rel=1e-6)


@pytest.mark.parametrize("budget", [200, 700])
def test_two_levels_match_brute_force(budget):
    pool = two_levels()
    levels = (
        Level("easy", Behavior(0.3, utility_exponent=0.5), 0.1),
        Level("hard", Behavior(1, 0.8, utility_exponent=0.5), 3),
    )

    def variance(share, *terms):
        return sum(
            plain_variance(
                pool.error[pool.levels == i],
                level.behavior,
                level.sentinel_cost,
                "per_sentinel",
                part,
                *terms[2 * i : 2 * i + 2],
            )
            for i, (level, part) in enumerate(zip(levels, (share * budget, (1 - share) * budget), strict=True))
        )

    bounds = np.array([(0.02, 0.98), (0.05, 0.9), (0.01, 20), (0.05, 0.9), (0.01, 20)])
    starts = sorted(np.random.default_rng(0).uniform(*bounds.T, (1500, 5)), key=lambda x: variance(*x))
    best = min(
        minimize(lambda x: variance(*x), start, method="Nelder-Mead", bounds=bounds, options={"maxfev": 3000}).fun
        for start in starts[:3]
    )
    problem = brief(pool, charged="per_sentinel", levels=levels)
    design = LevelPlanner(problem).plan(budget)
    ours = variance(design.offers[0].spend / budget, *np.ravel([design.each("rho"), design.each("bonus")], "F"))
    assert ours == pytest.approx(best, rel=1e-3)
    assert design.spend == pytest.approx(budget)
    assert design.expected_width < SentinelPlanner(problem).plan(budget).expected_width
