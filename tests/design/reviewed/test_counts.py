"""Chances become whole counts that keep their total and their mean."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sentinel_cli.design.reviewed.history import whole_counts
from sentinel_cli.design.reviewed.split import fill


@given(st.lists(st.tuples(st.floats(0.01, 5), st.integers(1, 40)), min_size=1, max_size=8), st.integers(1, 400))
def test_draws_keep_their_total_and_their_ceilings(groups, wanted):
    scores, size = (np.array(values) for values in zip(*groups, strict=True))
    chance = fill(scores, size, 1.0, wanted)
    counts, weights, _ = whole_counts(chance, size, np.random.default_rng(0))
    assert counts.sum() == min(wanted, size.sum()) and (counts <= size).all() and (weights > 0).all()


def test_rounding_keeps_every_chance():
    rng, chance, size = np.random.default_rng(0), np.array([0.001, 0.35, 0.02]), np.array([300, 10, 60])
    counts = np.mean([whole_counts(chance, size, rng)[0] for _ in range(4000)], axis=0)
    assert counts == pytest.approx(chance * size, abs=3.5 * 0.5 / math.sqrt(4000))
