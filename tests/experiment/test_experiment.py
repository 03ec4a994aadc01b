import errno
import json
import shutil
from pathlib import Path

import numpy as np
import polars as pl
import pyreadstat
import pytest

import sentinel_cli
from sentinel_cli.config import schema
from sentinel_cli.experiment import results
from tests.support.helpers import PROTEIN, ROOT, experiment, items, jobs_of, read_csv, simulate, write_config

METHODS = schema.METHODS[:6]  # those that need no expert
FILES = ("summary.csv", "trials.csv", "savings.csv", "run.json")


def contents(folder):
    return {name: Path(folder, name).read_bytes() for name in FILES}


@pytest.mark.long
def test_same_seed_same_bytes_for_any_number_of_jobs(sentinel):
    write_config("c.yaml", experiment(methods=list(METHODS), trials=600))
    for out, extra in (("a", ["--jobs", 1]), ("b", ["--jobs", 3]), ("c", ["--seed", 1])):
        sentinel("run", "c.yaml", "--out", out, *extra)
    assert contents("a") == contents("b")
    assert contents("a")["trials.csv"] != contents("c")["trials.csv"]
    record = json.loads(contents("a")["run.json"])
    assert (record["format_version"], len(record["designs"]), len(record["data"]["sha256"])) == (1, 6, 64)


def test_adding_a_method_or_a_budget_changes_no_other_row(sentinel):
    dataset = {"builtin": "cces-2016", "label": "votetrump", "features": ["ideo", "pid7na"]}
    small = experiment(dataset=dataset, methods=["uniform", "sentinel"], trials=50)
    sentinel("run", write_config("a.yaml", small), "--out", "a")
    sentinel("run", write_config("b.yaml", small | {"methods": METHODS[::-1], "budgets": [700, 1000]}), "--out", "b")
    for name in FILES[:3]:
        assert set(contents("a")[name].splitlines()) < set(contents("b")[name].splitlines())


@pytest.mark.parametrize(
    ("dataset", "estimand"),
    [
        ({"label": "label", "prediction": "score"}, {"kind": "odds_ratio", "group": "group"}),
        ({"label": "label", "features": ["score", "group"]}, {"kind": "mean"}),
        ({"label": "amount", "features": ["guess"]}, {"kind": "quantile", "q": 0.5}),
        (
            {"label": "amount", "prediction": "guess", "train_share": 0.2},
            {"kind": "linear", "covariates": ["score"], "coefficient": "score"},
        ),
    ],
)
def test_shuffling_the_pools_labels_changes_no_design(tmp_path, dataset, estimand):
    rows, label, path = items(1500).with_columns(weight=pl.int_range(1, 1501)), dataset["label"], tmp_path / "p.csv"

    def designs(frame):
        frame.write_csv(path)
        keys = {"dataset": dataset | {"path": str(path), "weight": "weight"}, "estimand": estimand, "methods": METHODS}
        (job,) = jobs_of(experiment(**keys))
        return job.study, [job.study.planners[method].plan(400) for method in METHODS]

    study, before = designs(rows)
    weights = study.planners.pool.weights
    in_pool = np.round(weights / np.diff(weights).min()).astype(int) - 1  # the weights give each item's row away
    labels = rows[label].to_numpy().copy()
    labels[in_pool] = np.random.default_rng(0).permutation(labels[in_pool])
    shuffled, after = designs(rows.with_columns(pl.Series(label, labels)))
    assert (shuffled.truth.labels != study.truth.labels).mean() > 0.3
    for one, other in zip(before, after, strict=True):
        assert one.record() == other.record()
        assert (one.probabilities == other.probabilities).all()


def test_pew_config_reads_the_real_files_columns_and_codes(sentinel):
    rng, size = np.random.default_rng(0), 2500
    names = [
        "F_AGECAT",
        "F_GENDER",
        "F_EDUCCAT",
        "F_RACETHNMOD",
        "F_PARTYSUM_FINAL",
        "F_IDEO",
        "F_INC_SDT1",
        "F_CREGION",
        "F_REG",
    ]
    columns = {name: rng.choice([1.0, 2, 3, 99], size) for name in names} | {"WEIGHT_W79": rng.gamma(2, size=size)}
    approves = (columns["F_PARTYSUM_FINAL"] == 2) ^ (rng.random(size) < 0.1)
    columns["ELECTBIDENMSSG_W79"] = np.where(approves, 1.0, 3) + rng.integers(2, size=size)
    columns["ELECTTRUMPMSSG_W79"] = np.where(approves, 3.0, 1) + rng.integers(2, size=size)
    columns["ELECTBIDENMSSG_W79"][:40] = 99
    codes = {1: "Excellent", 2: "Good", 3: "Only fair", 4: "Poor", 99: "Refused"}
    pyreadstat.write_sav(pl.DataFrame(columns), "ATP W79.sav", variable_value_labels={"ELECTBIDENMSSG_W79": codes})
    result = sentinel("run", shutil.copy(ROOT / "configs" / "pew.yaml", "mine.yaml"), "--smoke", "--out", "out")
    biden, trump = (json.loads(Path("out", name, "run.json").read_text()) for name in ("biden", "trump"))
    assert "stand-in" not in result.out + result.err
    assert "40 rows left out" in result.err
    assert (biden["data"]["items"], trump["data"]["items"]) == (1722, 1750)
    assert (biden["truth"], trump["truth"]) == pytest.approx((approves.mean(), 1 - approves.mean()), abs=0.04)
    assert next(one for one in sentinel.json("data")["datasets"] if one["config"] == "pew")["present"]


def test_acs_config_reads_the_real_files_columns(sentinel):
    rng, size = np.random.default_rng(0), 4000
    columns = {
        name: rng.integers(1, 3, size)
        for name in ["SEX", "SCHL", "MAR", "DIS", "CIT", "MIG", "MIL", "NATIVITY", "RAC1P", "COW"]
    }
    age = rng.integers(0, 90, size)
    frame = pl.DataFrame(columns | {"AGEP": age, "PINCP": 500 * age + rng.integers(-3000, 3000, size)})
    frame.with_columns(pl.when(pl.col("AGEP") > 19).then(pl.col("PINCP", "COW"))).write_csv("psam_p06.csv")
    (run,) = sentinel.json("run", "acs", "--smoke")["runs"]
    assert run["truth"] == pytest.approx(500, rel=0.02)
    left_out = json.loads(Path("results/acs-smoke/run.json").read_text())["data"]["left_out"]
    assert list(left_out.values()) == [np.sum(age < 18), np.sum((age == 18) | (age == 19))]


def test_a_stand_in_is_named_and_never_follows_data(sentinel):
    result = sentinel("run", "protein", "--smoke")
    assert "(stand-in)" in result.out and "ppi_py" in result.err
    assert json.loads(Path("results/protein-smoke/run.json").read_text())["data"]["stand_in"]
    assert "no file absent.npz" in sentinel.refuses("run", "protein", "--data", "absent.npz")


def test_synthetic_protein_has_the_real_sets_figures():
    (job,) = jobs_of(experiment(estimand={"kind": "odds_ratio", "group": "phosphorylated"}))
    pool, labels = job.study.planners.pool, job.study.truth.labels
    figures = (len(pool), labels.mean(), pool.covariates[:, 1].mean(), results.true_value(job.study))
    assert figures == pytest.approx((10802, 0.1774, 0.557, 2.1309), rel=1e-3)
    assert np.mean(pool.prelabel != labels) == pytest.approx(0.062, abs=0.003)


def test_trials_with_no_interval_are_counted_as_misses(sentinel):
    config = experiment(
        estimand={"kind": "odds_ratio", "group": "phosphorylated"}, methods=["classical"], budgets=[60], trials=300
    )
    assert "no interval" in sentinel("run", write_config("c.yaml", config), "--out", "o").out
    (row,), trials = read_csv("o/summary.csv"), read_csv("o/trials.csv")
    failed = [trial for trial in trials if trial["upper"] in ("", "inf")]
    assert len(trials) == 300 and int(row["no_interval"]) == len(failed) > 30
    assert float(row["coverage"]) == pytest.approx(np.mean([trial["covered"] == "1" for trial in trials]))
    assert all(trial["covered"] == "0" for trial in failed if not trial["upper"])


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_an_interrupted_run_leaves_nothing_half_written(sentinel, monkeypatch, fault):
    sentinel("run", write_config("c.yaml", experiment(trials=10)), "--out", "old")
    before = contents("old")

    def fail(*_):
        raise fault

    monkeypatch.setattr(results, "_trial_columns", fail)
    for out in ("old", "new/deep"):
        assert sentinel.attempt("run", "c.yaml", "--seed", 5, "--out", out).code in (2, 130)
    assert contents("old") == before
    assert sorted(path.name for path in Path().rglob("*")) == sorted(["c.yaml", "old", *FILES])


def test_answers_can_be_replayed_from_another_file(tmp_path):
    rows = [(1, 0, 0)] * 6 + [(1, 0, 1)] * 4 + [(1, 1, 1)] * 19 + [(1, 1, 0)]
    pl.DataFrame(rows, ["shown", "truth", "answer"], orient="row").write_csv(tmp_path / "real.csv")
    keys = {"methods": ["sentinel"], "trials": 300}
    replayed = simulate(annotators={"replay": {"path": str(tmp_path / "real.csv")}}, **keys)
    modelled = simulate(annotators={"catch_rate": 0.6, "spoil_rate": 0.05}, **keys)
    assert replayed.summary[0]["bias"] == pytest.approx(modelled.summary[0]["bias"])


def test_api_runs_a_mapping_and_writes_only_when_asked(sentinel):
    (result,) = sentinel_cli.run(experiment(dataset=PROTEIN), trials=20)
    assert "sentinel saves" in repr(result) and not list(Path().iterdir())
    sentinel_cli.run(experiment(), trials=20, out="out")
    assert [float(row["coverage"]) for row in read_csv("out/summary.csv")] == [
        row["coverage"] for row in result.summary
    ]
