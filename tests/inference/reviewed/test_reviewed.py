"""The reviewed estimator and its planner, against enumeration, closed forms and other libraries."""

import itertools

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from sentinel_cli.design.reviewed.history import Allowance, Checking
from sentinel_cli.design.reviewed.reviews import Reviews
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.inference.estimands.losses import Linear, Logistic, Mean, Poisson
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.inference.ppi import ppi
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import NOTHING_GIVEN, GivenLabels
from sentinel_cli.inference.reviewed.model import Items, Seen
from sentinel_cli.inference.reviewed.patterns import PAIRS, ChangeRate, no_answers, pattern_of
from sentinel_cli.inference.reviewed.rounds import Round, model_type
from sentinel_cli.inference.reviewed.strata import Strata
from sentinel_cli.inference.reviewed.variance import margin
from sentinel_cli.inference.sampling import Draw, SampleDesign
from sentinel_cli.labels import Classes, Scale
from tests.support.helpers import binary_pool
from tests.support.reviews import planner_for

Z = stats.norm.ppf(0.95)


class ShareOfTwo(Linear):
    """The share of class 2 among any number of classes."""

    canonical = quadratic = False

    def gradient(self, eta, label):
        return eta - (label == 2)


TINY = {  # the kind of label, the estimand, pre-labels, truths, what annotators say, and the value of a label
    "two classes": (Classes(), Mean(), [0, 0, 1, 1], [1, 0, 0, 1], [0, 1, 0, np.nan], lambda y: y),
    "three classes": (
        Classes(("a", "b", "c")),
        ShareOfTwo(),
        [0, 2, 1, 1],
        [2, 2, 0, 2],
        [1, 0, 2, 2],
        lambda y: y == 2,
    ),
    "numbers": (Scale(), Mean(), [1.0, 2, 3, 5], [1.5, 0, 3, 9], [7, np.nan, 2, 8], lambda y: y),
}


def subsets(rows, chance):
    for chosen in itertools.product([False, True], repeat=len(rows)):
        chosen = np.array(chosen, bool)
        yield rows[chosen], np.where(chosen, chance, 1 - chance).prod()


@pytest.mark.parametrize("name", TINY)
def test_two_rounds_are_unbiased_by_exact_enumeration(name):
    """The annotators are perverse, the weights unequal, and round 2's models and chances follow round 1's labels."""
    labels, estimand, prelabel, truth, said, value = TINY[name]
    prelabel, truth, said = (np.array(values, float) for values in (prelabel, truth, said))
    pool = Pool(prelabel, np.full(4, 0.2), unit_weights(np.array([1.0, 2, 3, 1]), 4), labels)
    items = Items.of(pool, Strata.nested(np.arange(4), np.arange(4), np.ones(4)))
    estimator = ReviewedEstimator(estimand.bind(pool), items, 0.9, False)
    answers = no_answers(4)
    answers[:, 0] = said
    pattern = pattern_of(answers, prelabel)

    def rounds(known, weight):
        """Item 0 is always checked and reviewed if unknown, so that no round is empty."""
        model = model_type(pool).learn(items, Seen(known, answers[known], pattern[known], truth[known]), 0.8, 0.05)
        pi = np.array([1.0, 0.3, 0.6, 0.5 + 0.1 * truth[known].sum() / (1 + truth[known].sum())])
        r = np.where(np.arange(4) == 0, 1.0, np.where(said != prelabel, 0.8, 0.25))
        free = np.union1d(np.setdiff1d(np.arange(4), known), [0])
        for checked, odds in subsets(free, pi[free]):
            for reviewed, more in subsets(np.arange(len(checked)), r[checked]):
                if odds * more:
                    coins = np.zeros(4, bool)
                    checks = Draw(group=checked, chance=pi, fixed=coins, drawn=np.arange(len(checked)))
                    reviews = Draw(group=checked, chance=r, fixed=coins, drawn=reviewed)
                    sample = SampleDesign(item=checked, phases=(checks, reviews))
                    rest = {"answers": answers[checked], "pattern": pattern[checked], "least_chance": pi * r}
                    yield Round(weight=weight, model=model, known=known[known > 0], sample=sample, **rest), odds * more

    total = mean = 0.0
    for first, odds in rounds(np.empty(0, int), 0.3):
        for second, more in rounds(first.item[first.reviewed], 0.7):
            ((fit, _),) = estimator.measure([first, second], truth)
            total, mean = total + odds * more, mean + odds * more * fit.theta[0, 0]
    assert (total, mean) == pytest.approx((1, pool.weights @ value(truth)), abs=1e-9)


def labelled(planner, truth, seed=0):
    rng, bought = np.random.default_rng(seed), 0
    history = planner.begin(rng)
    while batch := planner.next(history, Purse(0.0, planner.terms.purse.reviews - bought), 0, rng):
        history.truth[batch.item] = truth[batch.item]
        bought += len(batch.item)
    return history


@pytest.mark.filterwarnings("ignore:cov_type not fully supported")
@pytest.mark.parametrize(("loss", "family"), [(Linear, "Gaussian"), (Logistic, "Binomial"), (Poisson, "Poisson")])
@pytest.mark.parametrize("route", ["reviews", "gold"])
def test_with_every_item_labelled_it_matches_statsmodels(loss, family, route):
    rng = np.random.default_rng(0)
    x, weights = sm.add_constant(rng.normal(size=300)), rng.uniform(0.5, 2, 300)
    truth = (rng.random(300) < 1 / (1 + np.exp(-x[:, 1]))).astype(float)
    kind = Classes() if loss is Logistic else Scale()
    pool = Pool(rng.integers(2, size=300).astype(float), np.full(300, 0.3), unit_weights(weights, 300), kind, x)
    gold = GivenLabels.of(np.arange(300), truth, random=True, pool_size=300) if route == "gold" else NOTHING_GIVEN
    planner = planner_for(pool, loss(1), 300, population=True, given=gold)
    ours = planner.estimate(labelled(planner, truth))
    theirs = sm.GLM(truth, x, getattr(sm.families, family)(), var_weights=weights).fit(cov_type="HC0", tol=1e-13)
    assert [ours.estimate[0], ours.lower[0], ours.upper[0]] == pytest.approx(
        [theirs.params[1], *theirs.conf_int(0.1)[1]], rel=1e-6
    )


def test_the_variance_is_that_of_double_sampling():
    """Cochran (1977), section 12.3, for a pool so large that its size does not matter."""
    rng, size, checks = np.random.default_rng(0), 10**6, 4000
    pool = Pool(np.zeros(size), np.full(size, 0.1), unit_weights(None, size), Classes())
    planner = planner_for(pool, Mean(), 100)
    truth, history = (rng.random(size) < 0.3).astype(float), planner.begin(rng)
    model = planner.learn(history)
    rows = history.take(np.array([checks]))
    said = np.where(rng.random(checks) < 0.8, truth[history.item], 1 - truth[history.item])
    history.labels[0].record_answers(rows, said[:, None], pool.prelabel[history.item])
    checking = Checking(Allowance(1, 1, 800, 0), model, 0, np.array([checks / size]), np.ones(1, bool))
    (round_,) = Reviews(history, planner.risks(history, model, rng), 1.0, size, rng).after_checks(checking, 800)
    ((fit, spread),) = planner.first.estimator.measure([round_], truth)
    groups = [truth[history.item[round_.reviewed]][said[round_.reviewed] == answer] for answer in (0, 1)]
    shares, means = np.array([1 - said.mean(), said.mean()]), np.array([group.mean() for group in groups])
    within = sum(share**2 * group.var(ddof=1) / len(group) for share, group in zip(shares, groups, strict=True))
    assert fit.theta[0, 0] == pytest.approx(shares @ means)
    assert spread.variance == pytest.approx(within + shares @ (means - shares @ means) ** 2 / checks, rel=0.005)


def test_no_error_found_still_gives_about_the_mid_p_limit():
    pool = Pool(np.zeros(50_000), np.full(50_000, 0.01), unit_weights(None, 50_000), Classes())
    planner = planner_for(pool, Mean(), 600)
    interval = planner.estimate(labelled(planner, np.zeros(50_000)))
    assert [interval.lower[0], interval.estimate[0]] == pytest.approx([0, 0], abs=1e-12)
    assert 0.03 < stats.binom.pmf(0, 600, interval.upper[0]) / 2 <= 0.05


@pytest.mark.parametrize("mean", [2.5, 4, 7, 12, 30])
def test_margins_cover_a_poisson_count_by_exact_sum(mean):
    counts = np.arange(200.0)
    lower, upper = counts - margin(counts, -counts, 0.0, 0.9), counts + margin(counts, counts, 1.0, 0.9)
    assert stats.poisson.pmf(counts, mean) @ ((lower <= mean) & (mean <= upper)) >= 0.86


def test_a_part_labelled_round_counts_as_a_smaller_sample():
    pool = binary_pool(5000)
    rng, planner, estimates = np.random.default_rng(0), planner_for(pool, Mean(), 50), []
    truth = (rng.random(5000) < pool.prediction**2).astype(float)
    for _ in range(400):
        history = planner.begin(rng)
        item = planner.next(history, planner.terms.purse, 0, rng).item[:30]
        history.truth[item] = truth[item]
        estimates.append(planner.estimate(history).estimate[0])
    assert abs(np.mean(estimates) - truth.mean()) < 3.5 * np.std(estimates) / 20


def test_no_draw_looks_at_a_label_that_was_not_bought():
    pool = binary_pool(3000)
    planner, truth = planner_for(pool, Mean(), 200), np.random.default_rng(1).integers(2, size=3000).astype(float)
    history = labelled(planner, truth)
    other = np.where(np.isnan(history.truth), 1 - truth, truth)
    assert (labelled(planner, other).item == history.item).all()


def test_ppi_matches_its_published_formula():
    """The formula of ppi_mean_ci; benchmarks/reviewed_checks.py compares with the library itself."""
    pool, rng = binary_pool(4000), np.random.default_rng(0)
    item = rng.choice(4000, 300, replace=False)
    y = (rng.random(300) < pool.prediction[item] ** 2).astype(float)
    f, rest = pool.prediction[item], np.delete(pool.prediction, item)
    tuned = np.cov(y, f, ddof=0)[0, 1] / ((1 + 300 / 3700) * pool.prediction.var())
    value, error = (
        (y - tuned * f).mean() + tuned * rest.mean(),
        np.var(y - tuned * f) / 300 + np.var(tuned * rest) / 3700,
    )
    ours = ppi(Mean().bind(pool), item, y, 0.9, True)
    assert (ours.estimate[0], ours.upper[0]) == pytest.approx((value, value + Z * np.sqrt(error)))


def test_patterns_are_beta_binomial():
    spread = 0.7 / 0.3
    expected = [stats.betabinom.pmf(j, a, 0.6 * spread, 0.4 * spread) for a, j in PAIRS]
    assert ChangeRate(0.6, 0.3).chances() == pytest.approx(expected)
