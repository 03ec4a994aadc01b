"""Experiments on the measured basis, with annotators who differ from the plan."""

import numpy as np
import pytest

from tests.support.helpers import monte_carlo_margin, simulate
from tests.support.studies import unequal_groups

MEASURED = ["sentinel-measured"]


def numeric_experiment(tmp_path, **people):
    """The truth is always 2 above the pre-label for even rows, and 0.5 above for odd ones."""
    guess = np.linspace(0, 100, 4000).round(1)
    np.savez(tmp_path / "pool.npz", guess=guess, truth=guess + np.tile([2, 0.5], 2000))
    dataset = {"path": str(tmp_path / "pool.npz"), "label": "truth", "prediction": "guess"}
    (row,) = simulate(dataset=dataset, methods=MEASURED, trials=500, annotators={"catch_rate": 1} | people).summary
    return row


@pytest.mark.parametrize(
    ("people", "bias"),
    [
        ({"move": 0.6}, 0),  # audits see the same partial move
        ({"catch_by_direction": [0.7, 1]}, 0),
        ({"tolerance": 1}, -0.25),  # half the items keep an error of 0.5, and none of them is a sentinel
        ({"skip_wrong": 0.3}, 0),
    ],
)
def test_simulated_audits_are_answered_like_real_tasks(tmp_path, people, bias):
    row = numeric_experiment(tmp_path, **people)
    standard_error = row["mean_width"] / 3.29 / np.sqrt(500)
    assert row["bias"] == pytest.approx(bias, abs=3.5 * standard_error + 0.005)  # a ratio has a small bias of its own


def test_simulated_skips_go_unpaid(tmp_path):
    assert numeric_experiment(tmp_path, skip_wrong=0.5)["max_spend"] < 0.75 * 1000


def test_a_short_run_covers_an_odds_ratio_when_the_groups_differ():
    row = unequal_groups(300)
    assert row["coverage"] >= 0.9 - monte_carlo_margin(300)
    assert row["max_spend"] <= 4000
