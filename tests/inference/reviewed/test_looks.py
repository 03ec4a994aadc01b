"""Second looks and "can't tell", against enumeration and brute force."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from sentinel_cli.design.reviewed.second_looks import LEAST_CHANCE, Disagreement
from sentinel_cli.inference.estimands.confusion import Tabulated, ratio_of
from sentinel_cli.inference.estimands.contrasts import SliceSolver
from sentinel_cli.inference.estimands.losses import Linear, Mean
from sentinel_cli.inference.estimands.quantile import Quantile
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator, usable
from sentinel_cli.inference.reviewed.expert_agreement import pairs_of_looks
from sentinel_cli.inference.reviewed.looks import no_looks
from sentinel_cli.inference.reviewed.model import Items, Seen
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Round, model_type
from sentinel_cli.inference.reviewed.strata import Strata
from sentinel_cli.inference.sampling import Draw, SampleDesign
from sentinel_cli.labels import Classes, Scale
from sentinel_cli.labels.kind import CANNOT_TELL

NAN = np.nan
TINY = {  # the kind of label, pre-labels, each item's looks, and the labels that they settle on
    "classes": (
        Classes(),
        [0, 0, 1, 1, 0],
        [[0, 0, NAN], [1, 0, 0], [1, 0, 0], [0, 0, NAN], [0, 1, 1]],
        [0, 0, 0, 0, 1],
    ),
    "numbers": (Scale(), [2, 2, 3, 5, 1], [[2, 2, NAN], [7, 2, 2], [3, 9, 9], [4, 4, NAN], [1, 4, 2]], [2, 2, 9, 4, 2]),
}


def coins(rows, chance):
    for chosen in itertools.product([False, True], repeat=len(rows)):
        if odds := np.where(chosen, chance, 1 - chance).prod():
            yield rows[np.array(chosen, bool)], odds


def one_of_each(group):
    """One row of each group, as the planner draws a fixed number."""
    members = [np.flatnonzero(group == one) for one in np.unique(group)]
    for rows in itertools.product(*members):
        yield np.array(rows), 1 / np.prod([len(one) for one in members])


def setting(labels, prelabel, weights=None, covariates=None):
    size = len(prelabel)
    pool = Pool(np.array(prelabel, float), np.full(size, 0.2), unit_weights(weights, size), labels, covariates)
    items = Items.of(pool, Strata.nested(np.zeros(size, int), np.zeros(1, int), np.ones(1)))
    nothing = np.empty(0, int)
    return pool, items, model_type(pool).learn(items, Seen(nothing, no_answers(0), nothing, np.empty(0)), 0.8, 0.05)


def round_of(model, item, pi, weight=1.0, known=(), again=None, looks=None):
    rows = np.arange(len(item))
    checks = Draw(group=item, chance=pi, fixed=np.zeros(len(pi), bool), drawn=rows)
    sample = SampleDesign(item=item, phases=(checks, Draw.simple(len(item)), *([again] if again else [])))
    rest = {"answers": no_answers(len(item)), "pattern": 0 * rows, "least_chance": pi.min(keepdims=True)}
    return Round(weight=weight, model=model, known=np.array(known, int), sample=sample, looks=looks, **rest)


@pytest.mark.parametrize("name", TINY)
@pytest.mark.parametrize("weights", [[1.0], [0.4, 0.6]], ids=["one round", "two rounds"])
def test_it_is_unbiased_for_the_settled_value_and_its_variance_is_not_too_low(name, weights):
    """Item 0 is in every round, so that none is empty. Its looks agree."""
    labels, prelabel, all_looks, settled = TINY[name]
    all_looks = np.array(all_looks, float)
    pool, items, model = setting(labels, prelabel, np.array([1.0, 2, 3, 1, 2]))
    estimator = ReviewedEstimator(Mean().bind(pool), items, 0.9, False)

    def campaigns(number, known):
        if number == len(weights):
            yield [], 1.0
            return
        pi = np.full(5, 0.5)
        pi[0] = 1.0
        free = np.setdiff1d(np.arange(5), known[1:] if number else [])
        for item, odds in coins(free, pi[free]):
            group = (all_looks[item, 0] != pool.prelabel[item]) * 1
            for drawn, more in one_of_each(group):
                looks = no_looks(len(item))
                looks[:, 0], looks[drawn, :3] = all_looks[item, 0], all_looks[item[drawn]]
                chance = 1 / np.maximum(np.bincount(group, minlength=3), 1)
                again = Draw(group=group, chance=chance, fixed=np.ones(3, bool), drawn=drawn)
                one = round_of(model, item, pi, weights[number], known[1:], again, looks)
                for later, rest in campaigns(number + 1, np.union1d(known, item).astype(int)):
                    yield [one, *later], odds * more * rest

    found = [(odds, *estimator.measure(rounds, all_looks[:, 0])[0]) for rounds, odds in campaigns(0, [])]
    odds, value, variance = np.array([(odds, fit.value, spread.variance) for odds, fit, spread in found]).T
    assert (odds.sum(), odds @ value) == pytest.approx((1, pool.weights @ settled), abs=1e-9)
    assert 1 <= (odds @ variance) / (odds @ (value - odds @ value) ** 2) + 1e-9 < 2


def test_third_looks_that_the_money_did_not_reach_are_stood_for_by_the_others():
    labels, prelabel, all_looks, settled = TINY["numbers"]
    pool, items, model = setting(labels, prelabel)
    estimator, found = ReviewedEstimator(Mean().bind(pool), items, 0.9, False), []
    for left_out in (1, 2, 4):
        looks = np.column_stack([all_looks, np.full(5, NAN)])
        looks[left_out, 2] = NAN
        again = Draw(group=np.zeros(5, int), chance=np.ones(3), fixed=np.ones(3, bool), drawn=np.arange(5))
        ((fit, spread),) = estimator.measure(
            [round_of(model, np.arange(5), np.ones(5), 1, (), again, looks)], looks[:, 0]
        )
        found.append((fit.value, spread.variance))
    value, variance = np.array(found).T
    assert value.mean() == pytest.approx(np.mean(settled))
    assert variance.mean() >= value.var()


def test_a_pool_that_was_seen_once_and_in_part_twice_is_not_called_exact():
    pool, items, model = setting(Classes(), np.zeros(200))
    looks = no_looks(200)
    looks[:, 0], looks[:40, 1] = 0, 0
    looks[190:, :2] = 1
    group, drawn = (looks[:, 0] > 0) * 1, np.r_[:40, 190:200]
    again = Draw(group=group, chance=np.array([40 / 190, 1, 1]), fixed=np.ones(3, bool), drawn=drawn)
    rounds = usable([round_of(model, np.arange(200), np.ones(200), 1, (), again, looks)], looks[:, 0])
    found = ReviewedEstimator(Mean().bind(pool), items, 0.9, False)(rounds, looks[:, 0])
    assert found.estimate[0] == pytest.approx(0.05) and found.upper[0] > 0.05
    sample, _ = pairs_of_looks(rounds, pool.labels)
    assert np.sum(1 / sample.phases[0].chances) == pytest.approx(200)


@given(st.integers(0, 300), st.integers(0, 300), st.integers(0, 900), st.booleans())
def test_second_looks_never_pass_what_is_left(agree, contradict, left, use_all):
    expected = Disagreement(0.2, (0.04, 0.2), 0.03)
    counts = expected.counts(np.array([agree, contradict]), left, use_all=use_all)
    assert counts.sum() <= left and np.all(counts <= [agree, contradict])
    if left > 2 * (agree + contradict) + 5:
        assert counts[1] == contradict and counts[0] >= LEAST_CHANCE * agree


def test_more_disagreement_buys_more_second_looks():
    chances = [Disagreement(0.2, (0.04, 0.2), missed).chance for missed in (0.001, 0.05, 0.15, 0.5)]
    assert chances[0] == LEAST_CHANCE and chances[-1] == 1 and chances == sorted(set(chances))


def census(estimand, labels, prelabel, truth, covariates=None, rows=None):
    pool, items, model = setting(labels, prelabel, covariates=covariates)
    pool = replace(pool, columns={"of": pool.prelabel.astype(int)})
    solver = estimand.bind(pool) if rows is None else SliceSolver(estimand, pool, rows)
    return ReviewedEstimator(solver, items, 0.9, False), [round_of(model, np.arange(len(truth)), np.ones(len(truth)))]


def test_among_the_rest_is_the_estimand_on_the_rest():
    rng = np.random.default_rng(0)
    x, prelabel = sm.add_constant(rng.integers(4, size=61) * 1.0), rng.integers(10, size=61) * 1.0
    truth = np.where(rng.random(61) < 0.3, CANNOT_TELL, prelabel + x[:, 1] + rng.normal(size=61))
    told, half = truth != CANNOT_TELL, np.arange(30)
    for estimand, covariates, rows, expected in (
        (Mean(), None, None, truth[told].mean()),
        (Mean(), None, half, truth[:30][told[:30]].mean()),
        (Linear(1), x, None, sm.OLS(truth[told], x[told]).fit().params[1]),
        (Quantile(0.3), None, None, np.quantile(truth[told], 0.3, method="inverted_cdf")),
    ):
        estimator, rounds = census(estimand, Scale(), prelabel, truth, covariates, rows)
        assert estimator(rounds, truth).estimate[0] == pytest.approx(expected)
        assert estimator.bounds(rounds, truth) is None


def test_bounds_are_the_least_and_the_most_over_every_way_to_fill_the_gaps():
    rng = np.random.default_rng(1)
    prelabel, truth = rng.integers(3, size=(2, 30)) * 1.0
    truth[:5] = CANNOT_TELL
    hit = np.diag([0.0, 1, 0, 0])[:, :3]
    metrics = [partial(ratio_of, top=np.eye(4, 3)), partial(ratio_of, top=hit, bottom=hit.max(0))]  # accuracy, recall
    estimator, rounds = census(Tabulated(metrics, np.arange(3.0), "of"), Classes(("a", "b", "c")), prelabel, truth)
    filled = [np.r_[fill, truth[5:]] for fill in itertools.product(range(3), repeat=5)]
    values = np.array([[np.mean(one == prelabel), np.mean(prelabel[one == 1] == 1)] for one in filled])
    assert np.array(estimator.bounds(rounds, truth)) == pytest.approx(np.column_stack([values.min(0), values.max(0)]))
