import itertools
from dataclasses import astuple

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from statsmodels.stats.proportion import proportion_confint

import sentinel_cli
from sentinel_cli.inference import assumed
from sentinel_cli.inference.estimands.losses import Linear, Logistic, Mean
from sentinel_cli.inference.estimands.smooth import SmoothLoss
from sentinel_cli.inference.measured.calibration import Labelled, recalibrate
from sentinel_cli.inference.measured.estimator import MeasuredEstimator
from sentinel_cli.inference.measured.rates import Audits, numeric_audits, proportion
from sentinel_cli.inference.pool import Pool, Sample, unit_weights
from sentinel_cli.labels import Classes, Scale

Z = stats.norm.ppf(0.95)


def regression_data(kind, size=800):
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(40, 10, size), rng.integers(2, size=size)])
    eta = -1 + x @ [0.03, 0.5]
    chance = 1 / (1 + np.exp(-eta))
    truth = {
        "linear": eta + rng.normal(size=size) * x[:, 0] / 40,
        "logistic": rng.random(size) < chance,
        "poisson": rng.poisson(np.exp(eta)),
    }[kind]
    return x, truth.astype(float), rng.random(size) if kind == "logistic" else rng.gamma(2, size=size)


FAMILIES = {"linear": sm.families.Gaussian, "logistic": sm.families.Binomial, "poisson": sm.families.Poisson}


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("coefficient", [0, 1])
def test_a_full_census_matches_statsmodels(kind, weighted, coefficient):
    x, truth, guess = regression_data(kind)
    weights = np.random.default_rng(1).uniform(0.3, 3, len(x)) if weighted else None
    theirs = sm.GLM(truth, sm.add_constant(x), FAMILIES[kind](), var_weights=weights).fit(cov_type="HC0", tol=1e-13)
    ours = sentinel_cli.estimate(
        guess,
        truth,
        1,
        catch_rate=1,
        estimand=kind,
        covariates=x,
        coefficient=coefficient,
        weights=weights,
        target="population",
    )
    assert ours.estimate == pytest.approx(theirs.params[coefficient + 1], rel=1e-6)
    assert (ours.upper - ours.lower) / (2 * Z) == pytest.approx(theirs.bse[coefficient + 1], rel=1e-6)


def test_odds_ratio_matches_woolfs_interval():
    x, truth, guess = regression_data("logistic")
    table = sm.stats.Table2x2([[np.sum((x[:, 1] == g) & (truth == y)) for y in (1, 0)] for g in (1, 0)])
    ours = sentinel_cli.estimate(
        guess, truth, 1, catch_rate=1, estimand="odds_ratio", covariates=x[:, 1], target="population"
    )
    assert (ours.estimate, ours.lower, ours.upper) == pytest.approx(
        (table.oddsratio, *table.oddsratio_confint(0.1)), rel=1e-6
    )


@pytest.mark.parametrize("q", [0.1, 0.5, 0.75])
def test_quantile_of_a_census_matches_numpy(q):
    _, truth, guess = regression_data("linear")
    weights = np.random.default_rng(1).uniform(0.3, 3, len(truth))
    for mass in (None, weights):
        ours = sentinel_cli.estimate(guess, truth, 1, catch_rate=1, estimand="quantile", q=q, weights=mass)
        assert ours.estimate == ours.lower == ours.upper == np.quantile(truth, q, method="inverted_cdf", weights=mass)


def test_mean_and_its_variance_are_unbiased_by_exact_enumeration():
    prelabel, truth = np.array([0.0, 0, 1, 1, 0]), np.array([1.0, 0, 0, 1, 1])
    chance, weights, catch = np.array([0.3, 0.5, 0.6, 0.2, 1.0]), unit_weights(np.array([1.0, 2, 3, 1, 1]), 5), 0.7
    fixed = np.array(list(itertools.product([False, True], repeat=5)))
    odds = np.where(fixed, chance * catch, 1 - chance * catch).prod(axis=1)
    trial, item = np.nonzero(fixed)
    solver = Mean().bind(Pool(prelabel, np.full(5, 0.1), weights, Classes()))
    intervals = assumed.corrected(solver, Sample(32, trial, item, truth[item], chance[item]), catch, 0.9, False)
    assert odds @ intervals.estimate == pytest.approx(weights @ truth)
    assert odds @ ((intervals.upper - intervals.estimate) / Z) ** 2 == pytest.approx(
        odds @ (intervals.estimate - weights @ truth) ** 2
    )


def test_population_interval_is_theorem_5_1():
    rng = np.random.default_rng(0)
    guess, truth, chance = rng.random(500), rng.integers(2, size=500), rng.uniform(0.1, 0.9, 500)
    sent = rng.random(500) < chance
    terms = (guess > 0.5) + (truth - (guess > 0.5)) * sent / (chance * 0.8)
    ours = sentinel_cli.estimate(guess, np.where(sent, truth, np.nan), chance, catch_rate=0.8, target="population")
    assert (ours.estimate, ours.upper) == pytest.approx((terms.mean(), terms.mean() + Z * terms.std() / np.sqrt(500)))


def partial_sample(truth, seed=0):
    items = np.flatnonzero(np.random.default_rng(seed).random(len(truth)) < 0.4)
    return Sample(1, np.zeros(len(items), int), items, truth[items], np.full(len(items), 0.4))


def regression_pool(x, prelabel, binary):
    return Pool(
        prelabel, np.full(len(x), 0.2), unit_weights(None, len(x)), Classes() if binary else Scale(), sm.add_constant(x)
    )


def test_classical_regression_is_least_squares_on_the_sample():
    x, truth, guess = regression_data("linear")
    sample = partial_sample(truth)
    ours = assumed.classical(Linear(1).bind(regression_pool(x, guess, False)), sample, 1.0, 0.9, True)
    theirs = sm.OLS(sample.answer, sm.add_constant(x[sample.item])).fit(cov_type="HC0")
    assert (ours.lower[0], ours.upper[0]) == pytest.approx(theirs.conf_int(0.1)[1])


class PseudoHuber(SmoothLoss):
    """A loss that is not linear in the label: a new estimand in one class."""

    def gradient(self, eta, label):
        return (eta - label) / np.sqrt(1 + (eta - label) ** 2)

    def hessian(self, eta, label):
        return (1 + (eta - label) ** 2) ** -1.5


def test_a_new_loss_minimises_the_corrected_objective():
    x, truth, _ = regression_data("linear")
    guess = truth + np.random.default_rng(2).normal(0.3, 0.5, len(truth))
    pool, sample = regression_pool(x, guess, False), partial_sample(truth)

    def objective(theta):
        def loss(labels):
            return np.sqrt(1 + (pool.covariates @ theta - labels) ** 2)

        return loss(guess).sum() + (loss(truth) - loss(guess))[sample.item].sum() / 0.4

    best = optimize.minimize(objective, np.zeros(3), method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12})
    assert assumed.corrected(PseudoHuber(2).bind(pool), sample, 1.0, 0.9, False).estimate[0] == pytest.approx(
        best.x[2], abs=1e-5
    )


def test_the_general_solver_agrees_with_the_fast_one():
    class Slow(Logistic):
        canonical = False

    x, truth, guess = regression_data("logistic")
    pool = regression_pool(x, np.where(guess < 0.85, truth, 1 - truth), True)
    audits = Audits(np.array([[40, 30]]), np.array([[36, 28]]), np.array([[50, 50]]), np.array([[1, 2]]))
    fast, slow = (
        MeasuredEstimator(loss.bind(pool), np.full(len(x), 0.4), 0.9, True)(partial_sample(truth), audits).intervals
        for loss in (Logistic(2), Slow(2))
    )
    assert np.ravel(astuple(slow)) == pytest.approx(np.ravel(astuple(fast)), rel=1e-5)


def test_fits_that_cannot_exist_name_the_cause():
    x, _, guess = regression_data("logistic")
    settings = {"catch_rate": 1, "estimand": "logistic"}
    with pytest.raises(sentinel_cli.InputError, match="separate"):
        sentinel_cli.estimate(guess, x[:, 0] > 40, 1, covariates=x, **settings)
    with pytest.raises(sentinel_cli.InputError, match="collinear: column 0, column 2"):
        sentinel_cli.estimate(guess, guess > 0.3, 1, covariates=np.column_stack([x, 2 * x[:, 0]]), **settings)
    with pytest.raises(sentinel_cli.InputError, match="empty"):
        sentinel_cli.estimate(guess, guess > 0.3, 1, catch_rate=1, estimand="odds_ratio", covariates=0 * guess)


def test_rates_have_jeffreys_intervals():
    rate = proportion(np.array([7, 0, 20]), 20, 0.9)
    assert (0.35 - rate.below[0], 0.35 + rate.above[0]) == pytest.approx(proportion_confint(7, 20, 0.1, "jeffreys"))
    assert stats.binom.pmf(0, 20, rate.above[1]) / 2 == pytest.approx(0.05)
    assert (rate.below[1], rate.above[2]) == (0, 0)


def test_numeric_catch_rate_is_the_share_of_error_removed():
    audits = numeric_audits(np.array([[4.0, -2, 2]]), np.array([[4.0, -1, 0]]))
    assert audits.caught / audits.sentinels == pytest.approx(5 / 8)


def audit_rows(sentinels, caught, controls, spoiled):
    return [(0, 1, index < caught) for index in range(sentinels)] + [
        (0, 0, index < spoiled) for index in range(controls)
    ]


def measured(changes, audits, size=200_000, sent=2000):
    answers = np.full(size, np.nan)
    answers[:sent] = np.arange(sent) < changes
    return sentinel_cli.estimate(np.full(size, 0.1), answers, sent / size, audits=audits)


def test_measured_interval_approaches_the_delta_method():
    ours = measured(500, audit_rows(2000, 1400, 2000, 100))
    error = (0.25 - 0.05) / 0.65
    variance = (0.25 * 0.75 + error**2 * 0.7 * 0.3 + (1 - error) ** 2 * 0.05 * 0.95) / 2000 / 0.65**2
    assert ours.estimate == pytest.approx(error)
    assert ours.upper - ours.lower == pytest.approx(2 * Z * np.sqrt(variance), rel=0.02)


def test_no_correction_still_gives_an_upper_limit():
    ours = measured(0, audit_rows(5000, 5000, 0, 0))
    assert ours.estimate == ours.lower == 0
    assert stats.binom.pmf(0, 2000, ours.upper) / 2 == pytest.approx(0.05, rel=0.05)


@pytest.mark.parametrize("rates", [(40, 12, 40, 12), (40, 0, 40, 0), (40, 40, 40, 40), (40, 5, 40, 20)])
def test_rates_that_cannot_be_told_apart_give_the_whole_range_and_a_warning(rates):
    ours = measured(2000 * rates[3] // 40, audit_rows(*rates))
    assert (ours.lower, ours.upper) == pytest.approx((0, 1))
    assert "cannot tell" in ours.warnings[0]


def test_recalibration_repairs_overconfidence():
    rng = np.random.default_rng(0)
    real = rng.uniform(0.05, 0.45, 5000)
    stated, prelabel = real**3, rng.integers(2, size=5000).astype(float)
    truth = np.where(rng.random(5000) < real, 1 - prelabel, prelabel)
    assert np.abs(recalibrate(prelabel, stated, Classes(), Labelled(prelabel, stated, truth)) - real).mean() < 0.02
