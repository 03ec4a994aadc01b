"""Seeded simulations of 90% intervals. The long ones are in `benchmarks/test_coverage_studies.py`."""

import numpy as np
import pytest

from tests.support.helpers import PROTEIN, by_method, experiment, jobs_of, monte_carlo_margin, real_data, simulate
from tests.support.studies import BOTH, ESTIMANDS, PAPER, biased_datasets, every_method

JUDGE = {"builtin": "synthetic-judge", "label": "truth", "prelabel": "prelabel", "confidence": "confidence"}


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    return biased_datasets(tmp_path_factory.mktemp("pool"))


@pytest.mark.parametrize(("target", "trials"), [("pool", 100), ("population", 30)])
@pytest.mark.parametrize("name", ESTIMANDS)
def test_every_estimand_covers_in_a_short_run(datasets, name, target, trials):
    for row in every_method(datasets, name, target, trials):
        assert row["coverage"] == pytest.approx(0.9, abs=monte_carlo_margin(trials)), row


def test_revealing_the_true_catch_rate_repairs_the_papers_interval():
    keys = {"methods": ["sentinel"], "annotators": {"utility_factor": [0.25, 0.75]}, "dataset": JUDGE}
    assert simulate(**keys).summary[0]["coverage"] < 0.2
    assert simulate(**keys, reveal_true_catch_rate=True).summary[0]["coverage"] == pytest.approx(
        0.9, abs=monte_carlo_margin(2000)
    )


def test_a_lower_belief_lowers_the_catch_rate_on_real_tasks():
    """Effort falls with the belief, so a fifth of the AI's bias goes uncorrected."""
    result = simulate(methods=["sentinel"], annotators={"belief_factor": 0.8}, dataset=JUDGE)
    (job,) = jobs_of(experiment(dataset=JUDGE))
    bias, (row,) = job.study.planners.pool.prelabel.mean() - result.truth, result.summary
    assert row["bias"] == pytest.approx(0.2 * bias, abs=3.5 * row["rmse"] / np.sqrt(2000))


def test_a_misleading_model_does_no_harm_as_control_variate(tmp_path):
    rng = np.random.default_rng(0)
    confidence = rng.uniform(0.5, 1, 5000)
    np.savez(
        tmp_path / "pool.npz",
        ai=np.ones(5000),
        confidence=confidence,
        truth=1.0 * (rng.random(5000) > confidence - 0.5),
    )
    dataset = {"path": str(tmp_path / "pool.npz"), "label": "truth", "prelabel": "ai"}
    keys = {"methods": BOTH[1:], "audit": {"measure": "catch", "uniform_share": 1}}
    misled, blind = (
        simulate(dataset=dataset | extra, **keys).summary[0]
        for extra in ({"confidence": "confidence"}, {"assumed_error_rate": 0.25})
    )
    assert misled["mean_width"] < 1.02 * blind["mean_width"]


def alphafold():
    return PROTEIN | {"builtin": None, "path": real_data("alphafold.npz")}


def politeness():
    columns = {"label": "Prediction_human", "prelabel": "Prediction_gpt-4o", "confidence": "Confidence_gpt-4o"}
    return {"path": real_data("politeness.csv"), "classes": ["impolite", "polite"]} | columns


def test_real_protein_mean_has_the_exact_widths():
    rows = by_method(simulate(dataset=alphafold(), methods=PAPER))
    for method, exact in {"uniform": 0.106, "active": 0.064, "sentinel": 0.030}.items():
        assert rows[method]["mean_width"] == pytest.approx(exact, rel=0.1)
    for row in rows.values():
        assert abs(row["bias"]) < 3.5 * row["rmse"] / np.sqrt(2000)


@pytest.mark.parametrize("dataset", [alphafold, politeness])
def test_measured_is_not_valid_by_being_wide(dataset):
    paper, ours = simulate(dataset=dataset(), methods=BOTH, audit={"measure": "catch"}).summary
    assert 0.88 <= ours["coverage"] <= 0.94
    assert ours["mean_width"] <= 1.2 * paper["mean_width"]


@pytest.mark.long
def test_a_short_stress_run_breaks_the_papers_interval_and_not_ours(sentinel):
    runs = sentinel.json("run", "stress", "--trials", 100)["runs"]
    rows = [row for run in runs for row in run["summary"]]
    ours = [row for row in rows if row["method"] == "sentinel-measured"]
    least = 0.9 - monte_carlo_margin(100)
    assert min(row["coverage"] for row in rows if row["method"] == "sentinel") < least
    assert min(row["coverage"] for row in ours) >= least
    assert all(row["zero_width"] == row["no_interval"] == 0 and row["max_spend"] <= row["budget"] for row in ours)


def test_real_protein_data_replaces_the_stand_in(sentinel):
    (run,) = sentinel.json("run", "protein", "--data", real_data("alphafold.npz"), "--smoke")["runs"]
    assert round(run["truth"], 4) == 2.1309
