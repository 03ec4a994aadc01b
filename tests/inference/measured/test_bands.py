"""Confidence bands, where a gold bank is unlike the pool."""

import numpy as np
import pytest
from scipy.stats import ks_2samp

from sentinel_cli.inference.measured.rate_strata import FALSE_ALARM, Stated, confidence_bands, largest_gap
from tests.support.helpers import monte_carlo_margin


def one_class(error):
    return Stated(np.zeros(len(error), int), error)


def test_the_gap_is_kolmogorov_and_smirnovs():
    rng = np.random.default_rng(0)
    left, right = rng.random(20_000), rng.random(2000) ** 1.12
    gap, reference = largest_gap(left, right), ks_2samp(left, right)
    assert np.log(gap.p_value) == pytest.approx(np.log(reference.pvalue), rel=0.02)


def test_a_random_bank_is_rarely_cut_and_a_queue_is_cut_at_its_edge():
    rng, wrong = np.random.default_rng(0), np.arange(600) % 4 == 0
    pool = one_class(rng.random(3000))
    alarms = [confidence_bands(pool, one_class(rng.choice(pool.error, 600)), wrong, least=5).cuts for _ in range(1000)]
    assert np.mean([bool(cuts) for cuts in alarms]) <= FALSE_ALARM + monte_carlo_margin(1000, FALSE_ALARM)
    queued = one_class(np.concatenate([rng.random(450), rng.uniform(0.8, 1, 150)]))
    assert confidence_bands(pool, queued, wrong, least=5) == (pytest.approx((0.8,), abs=0.03), False)
    assert confidence_bands(pool, one_class(rng.uniform(0.8, 1, 600)), wrong, least=5).still_unlike
