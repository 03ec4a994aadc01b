"""Long seeded simulations of 90% intervals; `make studies` runs them. The tests hold a short version of each.

At 2,000 trials, 0.87 to 0.93 is 4.5 Monte Carlo errors.
"""

import pytest
from common import command

from sentinel_cli.experiment.results import run_job
from tests.support.helpers import jobs_of, monte_carlo_margin, real_data, simulate
from tests.support.studies import BOTH, ESTIMANDS, HABITS, PAPER, PRICES, biased_datasets, every_method, unequal_groups


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    return biased_datasets(tmp_path_factory.mktemp("pool"))


@pytest.mark.parametrize("target", ["pool", "population"])
@pytest.mark.parametrize("name", ESTIMANDS)
def test_every_estimand_covers(datasets, name, target):
    for row in every_method(datasets, name, target, 2000):
        assert 0.87 <= row["coverage"] <= 0.93, row


def test_stress_config_breaks_the_papers_interval_and_not_ours():
    rows = {}
    for job in jobs_of("stress"):
        for row in run_job(job, 1, None).summary:
            rows[str(job.part), row["method"], row["budget"]] = row
            if row["method"] == "sentinel-measured":
                assert row["coverage"] >= 0.88, job.part
                assert row["zero_width"] == row["no_interval"] == 0
                assert row["max_spend"] <= row["budget"]
    for name in ("half-the-catch-rate", "half-the-catch-rate-weak-ai", "spoiled-labels", "replayed-answers"):
        assert rows[name, "sentinel", 1000]["coverage"] < 0.75
    assert rows["ai-wrong-0.5-percent", "sentinel", 250]["zero_width"] > 400


def test_real_protein_odds_ratio(tmp_path):
    (run,) = command("run", "protein", "--out", tmp_path / "out", "--data", real_data("alphafold.npz"))["runs"]
    rows = {(row["method"], row["budget"]): row for row in run["summary"]}
    assert round(run["truth"], 4) == 2.1309
    for (method, budget), row in rows.items():
        assert method in BOTH or rows["sentinel", budget]["mean_width"] < row["mean_width"]
        assert method != "sentinel" or budget < 1563 or 0.87 <= row["coverage"] <= 0.93
    assert max(rows[method, 878]["mean_width"] for method in BOTH) <= 1.15
    assert rows["sentinel", 8791]["mean_width"] <= 0.25


def test_pew_stand_in_covers_from_budget_2000(tmp_path):
    (run,) = command("run", "pew", "--out", tmp_path / "out")["runs"]
    checked = [row["coverage"] for row in run["summary"] if row["budget"] >= 2000 and row["method"] in PAPER]
    assert len(checked) == 12
    assert min(checked) >= 0.87 and max(checked) <= 0.93


def test_experiments_cover_an_odds_ratio_when_the_groups_differ():
    row = unequal_groups(2000)
    assert row["coverage"] >= 0.9 - monte_carlo_margin(2000)
    assert row["max_spend"] <= 4000


@pytest.mark.parametrize(("dataset", "estimand", "people"), HABITS)
def test_it_covers_whatever_annotators_do(dataset, estimand, people):
    (row,) = simulate(
        dataset=dataset, estimand=estimand, annotators=people, **PRICES, budgets=[1500], trials=200
    ).summary
    assert row["coverage"] > 0.9 - monte_carlo_margin(200) and not row["zero_width"] and not row["no_interval"]
