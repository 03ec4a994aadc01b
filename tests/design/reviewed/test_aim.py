"""`aim: questions` and `hints`, against closed forms and uniform samples."""

import numpy as np
import polars as pl
import pytest

from sentinel_cli import optimize
from sentinel_cli.design.reviewed.risks import FLOOR
from sentinel_cli.design.reviewed.split import UNIFORM_DIRECT_REVIEWS
from tests.support.helpers import monte_carlo_margin, simulate

SIZE = 20_000


@pytest.fixture(scope="module")
def pool(tmp_path_factory):
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("aim") / "pool.csv"
    truth, wrong = rng.integers(2, size=SIZE), rng.random(SIZE) < 0.15
    own = {"site": np.repeat(["a", "b", "c"], [18_000, 1800, 200]), "truth": truth, "ai": truth ^ wrong}
    pl.DataFrame(own | {"judge": truth ^ (rng.random(SIZE) < 0.03), "noise": rng.normal(size=SIZE)}).write_csv(path)
    return {"path": str(path), "prelabel": "ai"}


def planned(pool, **keys):
    return optimize({"dataset": pool, "review": {"price": 1}, "budget": 300, "questions": [{"by": "site"}]} | keys)


def test_small_slices_get_their_share_and_every_item_keeps_a_floor(pool):
    plain, aimed = planned(pool), planned(pool, aim="questions")
    assert np.ptp(plain.probabilities) < 1e-9 and aimed.probabilities.sum() == pytest.approx(300)
    labels = np.add.reduceat(aimed.probabilities, [0, 18_000, 19_800])
    assert labels.min() > 45 and aimed.probabilities.min() > 0.9 * FLOOR * UNIFORM_DIRECT_REVIEWS * 300 / SIZE
    (_, before), (_, after) = (one.to_dict()["forecasts"] for one in (plain, aimed))
    assert after["width"] < 0.3 * before["width"] and after["width_without_aim"] == pytest.approx(before["width"])


def test_the_budget_that_a_question_needs_does_answer_it(pool):
    short = planned(pool)
    needed = short.to_dict()["forecasts"][1]["budget_needed"]
    assert f"a budget of about {needed:,.0f}" in str(short)
    assert [planned(pool, budget=times * needed).to_dict()["forecasts"][1]["is_useful"] for times in (0.7, 1)] == [
        False,
        True,
    ]


def test_a_good_hint_narrows_noise_does_not_widen_and_both_cover(pool):
    rows = {}
    for hint in ("judge", "noise", None):
        dataset = pool | {"label": "truth", "hints": [hint] if hint else []}
        (rows[hint],) = simulate(
            dataset=dataset, review={"price": 1}, methods=["sentinel-reviewed"], budgets=[400], trials=120
        ).summary
        assert rows[hint]["coverage"] > 0.9 - monte_carlo_margin(120)
        assert abs(rows[hint]["bias"]) < 3.5 * rows[hint]["rmse"] / 120**0.5
    assert rows["judge"]["mean_width"] < 0.8 * rows[None]["mean_width"]
    assert rows["noise"]["mean_width"] < 1.03 * rows[None]["mean_width"]


def test_hints_help_labels_in_hand_too(pool, sentinel):
    from tests.support.helpers import write_config

    pl.read_csv(pool["path"]).with_columns(pl.when(pl.int_range(SIZE) % 40 == 0).then("truth")).write_csv("p.csv")
    found = [
        sentinel.json(
            "estimate",
            write_config(
                "c.yaml",
                {"dataset": pool | {"path": "p.csv", "hints": hints}, "gold": {"label": "truth", "random": True}},
            ),
        )
        for hints in ([], ["judge"])
    ]
    assert found[1]["upper"] - found[1]["lower"] < 0.7 * (found[0]["upper"] - found[0]["lower"])
