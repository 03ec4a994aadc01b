"""Seeded simulations of 90% intervals. At 2,000 trials, 0.87 to 0.93 is 4.5 Monte Carlo errors."""

import numpy as np
import pytest

from sentinel_cli.experiment.results import run_job
from tests.support.helpers import PROTEIN, by_method, experiment, jobs_of, monte_carlo_margin, real_data, simulate

PAPER = ["classical", "uniform", "active", "sentinel"]
BOTH = ["sentinel", "sentinel-measured"]
JUDGE = {"builtin": "synthetic-judge", "label": "truth", "prelabel": "prelabel", "confidence": "confidence"}
ODDS = {"kind": "odds_ratio", "group": "group"}
REGRESSION = {"covariates": ["x", "group"], "coefficient": "x"}
ESTIMANDS = {
    "mean": ("class", {"kind": "mean"}),
    "odds_ratio": ("class", ODDS),
    "logistic": ("class", {"kind": "logistic"} | REGRESSION),
    "numeric_mean": ("amount", {"kind": "mean"}),
    "linear": ("amount", {"kind": "linear"} | REGRESSION),
    "poisson": ("events", {"kind": "poisson"} | REGRESSION),
    "quantile": ("amount", {"kind": "quantile", "q": 0.7}),
}


@pytest.fixture(scope="module")
def datasets(tmp_path_factory):
    """A weighted pool whose AI is biased, and biased along the covariates."""
    rng, size, path = np.random.default_rng(0), 3000, tmp_path_factory.mktemp("pool") / "pool.npz"
    x, group, hidden = rng.integers(-3, 4, size) / 2, rng.integers(2, size=size), rng.normal(size=size)
    logit = 0.6 * x + 0.5 * group + 3 * hidden
    np.savez(
        path,
        x=x,
        group=group,
        weight=rng.uniform(0.5, 2, size),
        **{"class": (rng.random(size) < 1 / (1 + np.exp(-logit))).astype(int)},
        class_guess=1 / (1 + np.exp(-(logit + 0.5 - 0.4 * x))),
        amount=x + hidden + rng.normal(size=size),
        amount_guess=0.7 * x + hidden - 0.3,
        events=rng.poisson(np.exp(1 + 0.3 * x + 0.3 * hidden)),
        events_guess=np.exp(0.9 + 0.2 * x + 0.3 * hidden),
    )
    return {
        name: {"path": str(path), "label": name, "prediction": f"{name}_guess", "weight": "weight"}
        for name in ("class", "amount", "events")
    }


@pytest.mark.parametrize("target", ["pool", "population"])
@pytest.mark.parametrize("name", ESTIMANDS)
def test_every_estimand_covers(datasets, name, target):
    label, estimand = ESTIMANDS[name]
    methods = [*PAPER, "sentinel-measured"] if target == "pool" else ["classical", *BOTH]
    result = simulate(
        dataset=datasets[label],
        estimand=estimand | {"target": target},
        methods=methods,
        budgets=[2000],
        audit={"measure": "catch"},
    )
    for row in result.summary:
        assert 0.87 <= row["coverage"] <= 0.93, row


@pytest.mark.parametrize("name", ["odds_ratio", "logistic", "linear", "poisson", "quantile"])
def test_measured_covers_when_people_care_less_or_spoil(datasets, name):
    label, estimand = ESTIMANDS[name]
    for annotators in [{"utility_factor": [0.25, 0.75]}] + [{"spoil_rate": 0.05}] * (label == "class"):
        (row,) = simulate(dataset=datasets[label], estimand=estimand, methods=BOTH[1:], annotators=annotators).summary
        assert row["coverage"] >= 0.88
        assert row["max_spend"] <= 1000


def test_estimators_are_unbiased_and_spend_their_budget():
    result = simulate(methods=PAPER)
    trials = result.trials
    for row in result.summary:
        assert abs(row["bias"]) < 3.5 * row["rmse"] / np.sqrt(2000)
        assert abs(row["mean_spend"] - 1000) < 10 + 3.5 * trials["spend"][
            trials["method"] == row["method"]
        ].std() / np.sqrt(2000)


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


@pytest.mark.parametrize("budget", [250, 1000])
@pytest.mark.parametrize("spoil", [0, 0.05])
def test_expected_width_is_close_when_assumptions_hold(budget, spoil):
    audit = {"assumed_catch_rate": 0.8, "assumed_spoil_rate": spoil}
    (row,) = simulate(methods=BOTH[1:], budgets=[budget], audit=audit, annotators={"spoil_rate": spoil}).summary
    assert row["expected_width"] == pytest.approx(row["mean_width"], rel=0.15)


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


def test_a_saving_is_what_a_run_at_that_budget_measures():
    (saving,) = simulate(methods=["active", "sentinel"], budgets=[5000]).savings
    (row,) = simulate(methods=["sentinel"], budgets=[saving["equal_budget"]]).summary
    assert row["median_width"] == pytest.approx(saving["median_width"], rel=0.05)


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


def test_real_protein_odds_ratio(sentinel):
    (run,) = sentinel.json("run", "protein", "--data", real_data("alphafold.npz"))["runs"]
    rows = {(row["method"], row["budget"]): row for row in run["summary"]}
    assert round(run["truth"], 4) == 2.1309
    for (method, budget), row in rows.items():
        assert method in BOTH or rows["sentinel", budget]["mean_width"] < row["mean_width"]
        assert method != "sentinel" or budget < 1563 or 0.87 <= row["coverage"] <= 0.93
    assert max(rows[method, 878]["mean_width"] for method in BOTH) <= 1.15
    assert rows["sentinel", 8791]["mean_width"] <= 0.25


@pytest.mark.parametrize("dataset", [alphafold, politeness])
def test_measured_is_not_valid_by_being_wide(dataset):
    paper, ours = simulate(dataset=dataset(), methods=BOTH, audit={"measure": "catch"}).summary
    assert 0.88 <= ours["coverage"] <= 0.94
    assert ours["mean_width"] <= 1.2 * paper["mean_width"]


def test_pew_stand_in_covers_from_budget_2000(sentinel):
    (run,) = sentinel.json("run", "pew")["runs"]
    checked = [row["coverage"] for row in run["summary"] if row["budget"] >= 2000 and row["method"] in PAPER]
    assert len(checked) == 12
    assert min(checked) >= 0.87 and max(checked) <= 0.93
