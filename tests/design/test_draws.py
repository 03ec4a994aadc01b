import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sentinel_cli.design.allocation import spread
from sentinel_cli.design.draws import FixedSizeDraws, IndependentCounts, IndependentDraws

TRIALS = 40_000
CHANCES = np.concatenate([np.geomspace(0.002, 0.97, 37), [1.0, 0.2, 0.2]])


def assert_frequencies(items, chances):
    errors = np.bincount(items, minlength=len(chances)) / TRIALS - chances
    assert (np.abs(errors) <= 4.2 * np.sqrt(chances * (1 - chances) / TRIALS)).all()


def assert_poisson_binomial(counts):
    exact = np.ones(1)
    for chance in CHANCES:
        exact = np.convolve(exact, [1 - chance, chance])
    gap = np.abs(np.cumsum(np.bincount(counts, minlength=len(exact)) / TRIALS - exact)).max()
    assert gap < stats.kstwo.isf(0.001, TRIALS)


def test_independent_draws_have_their_probabilities():
    trial, item = IndependentDraws(CHANCES)(np.random.default_rng(0), TRIALS)
    assert len(np.unique(trial * len(CHANCES) + item)) == len(item)
    assert_frequencies(item, CHANCES)
    assert_poisson_binomial(np.bincount(trial))


def test_counts_have_the_exact_distribution():
    assert_poisson_binomial(IndependentCounts(CHANCES)(np.random.default_rng(0), TRIALS))


@pytest.mark.parametrize("tasks", [1, 7, 30])
def test_fixed_size_draws_have_their_probabilities(tasks):
    rng, chances = np.random.default_rng(0), spread(CHANCES**0.5, tasks)
    assert_frequencies(FixedSizeDraws(chances, np.zeros(len(chances), int), rng)(rng, TRIALS).ravel(), chances)


@given(
    st.lists(st.sampled_from([0.1, 0.5, 1.0, 2.0, 30.0]), min_size=4, max_size=40),
    st.integers(1, 20),
    st.integers(1, 20),
)
def test_fixed_size_draws_fill_each_quota_without_repeats(scores, first, second):
    scores, rng = np.array(scores), np.random.default_rng(0)
    group, chances = np.arange(len(scores)) % 2, np.zeros(len(scores))
    for index, quota in enumerate((first, second)):
        chances[group == index] = spread(scores[group == index], quota)
    for row in FixedSizeDraws(chances, group, rng)(rng, 30):
        assert len(set(row)) == len(row)
        assert list(np.bincount(group[row])) == list(np.minimum((first, second), np.bincount(group)))
