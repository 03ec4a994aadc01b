import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from sentinel_cli.mechanism.behavior import Behavior
from sentinel_cli.mechanism.collapse import pay_to_hold
from sentinel_cli.mechanism.pay import comparison, net_catches, reward_for

behaviors = st.builds(
    Behavior, st.floats(0.2, 1), st.floats(0.5, 1), st.floats(0.1, 5), st.floats(1.2, 4), st.floats(0.3, 1)
)
EFFORTS = np.linspace(0, 1, 20_001)


def best_response(model, gain):
    cost = model.cost_scale * EFFORTS**model.cost_exponent / model.cost_exponent
    return EFFORTS[np.argmax(gain * model.catch_ceiling * EFFORTS**model.catch_exponent - cost)]


@given(behaviors, st.floats(0.01, 0.9), st.floats(0, 40))
def test_effort_maximises_the_payoff(model, rho, bonus):
    expected = best_response(model, rho * bonus**model.utility_exponent)
    assert model.effort(rho * model.utility(bonus)) == pytest.approx(expected, abs=1e-4)


@given(behaviors, st.floats(0.1, 0.99), st.floats(0.001, 0.5))
def test_accuracy_pay_buys_the_wanted_effort(model, effort, error_rate):
    reward = reward_for(model, effort, error_rate)
    assert best_response(model, error_rate * reward**model.utility_exponent) == pytest.approx(effort, abs=1e-4)


def test_linear_pay_grows_as_one_over_p_and_sentinel_pay_is_flat():
    rates = np.array([0.1, 1e-3, 1e-6])
    pay = pay_to_hold(Behavior(), 0.8, rates, 0.05, 1.0)
    assert pay["linear"] == pytest.approx(0.8 / rates * (1 - 0.2 * rates))
    assert pay["spot_check"] == pytest.approx(pay["linear"] + 0.05)
    assert pay["sentinel"] == pytest.approx([0.64 + 0.05] * 3)


def test_nonlinear_bound_integrates_the_marginal_condition():
    model, effort, rate = Behavior(catch_exponent=0.5, utility_exponent=0.5), 0.64, 0.001
    catch, marginal = 0.8, 0.64 / (0.5 / 0.8)
    utility = quad(lambda right: marginal * (1 - catch) / (1 - right), catch, 1 - rate * (1 - catch))[0]
    assert pay_to_hold(model, effort, np.array([rate]), 0.1, 0)["nonlinear_bound"] == pytest.approx(utility**2)


def earned(sentinels, controls, real, change):
    """Bonuses of someone who changes pre-label c with probability change[c], right or not."""
    change = np.array(change)
    return net_catches(sentinels, sentinels * change, *comparison(controls, controls * change, real, real * change))


counts = st.lists(st.integers(0, 40), min_size=2, max_size=2).map(np.array)


@given(counts, counts, counts, st.sampled_from([(0, 0), (1, 1), (0, 1), (1, 0)]))
def test_strategies_that_ignore_the_item_earn_nothing(sentinels, controls, real, change):
    assert earned(sentinels, controls, real, change) == 0


def test_without_spoiling_the_rule_is_the_papers():
    assert net_catches(np.array([7, 5]), np.array([6, 2]), np.array([3, 9]), np.array([0, 0])) == 8


@pytest.mark.parametrize("chance", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("mix", [0.5, 0.8])
def test_random_flipping_earns_little_even_with_the_fewest_audits(chance, mix):
    rng, shares = np.random.default_rng(0), np.outer([0.05, 0.05, 0.9], [mix, 1 - mix]).ravel()
    sentinels, controls, real = np.moveaxis(rng.multinomial(200, shares, 20_000).reshape(-1, 3, 2), 1, 0)
    flips = [rng.binomial(seen, chance) for seen in (sentinels, controls, real)]
    flipper = net_catches(sentinels, flips[0], *comparison(controls, flips[1], real, flips[2]))
    careful = net_catches(
        sentinels, rng.binomial(sentinels, 0.8), *comparison(controls, 0 * controls, real, rng.binomial(real, 0.1))
    )
    assert flipper.mean() < 0.15 * careful.mean()
