"""The figures for many classes and many questions in docs/validity.md: 90% intervals, 2,000 trials, seed 0.

Each trial is one simulated campaign, aimed at the classes' shares, of which every question is then asked.
It needs ppi-python.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from common import data_folder, print_table

from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.load import open_config
from sentinel_cli.data.readers import read_table
from sentinel_cli.experiment.annotators import crowd_for
from sentinel_cli.experiment.results import prepare
from sentinel_cli.experiment.reviewed import Reviewed
from sentinel_cli.experiment.runner import redraw
from sentinel_cli.experiment.simulation import Setting
from sentinel_cli.inference.estimands.contrasts import SliceSolver
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.solver import Correction
from sentinel_cli.intake.questions.question import Subject, build_question

Config = dict[str, Any]
TRIALS = 2000
EXPERTS = {"review": {"price": 5}, "budgets": [1500]}  # 300 labels
CROWD = {"review": {"price": 5, "most": 300}, "budgets": [2000], "costs": {"base_pay": 0.1}}
CROWD["behavior"] = {"effort_cost": {"seconds": 20, "hourly_wage": 18}}


def simulation(keys: Config) -> Reviewed:
    config = {"name": "questions", "methods": ["sentinel-reviewed"]} | keys
    job = prepare(open_config(config), None, {}, lambda note: None)[0]
    planners = job.study.planners
    planners = replace(planners, estimand=getattr(planners.estimand, "whole", planners.estimand))
    design, brief = planners["sentinel-reviewed"].plan(job.config.budgets[0]), planners.brief
    crowd = crowd_for(job.config.annotators, brief.levels, planners.pool, job.study.truth)
    setting = Setting(brief=brief, design=design, solver=brief.solver, probabilities=np.empty(0), crowd=crowd)
    return Reviewed(setting, np.random.default_rng(0), design.planner)


def true_values(solver: Any, truth: np.ndarray) -> list[float]:
    item, prelabel = np.arange(len(truth)), solver.pool.prelabel
    census = Correction(trials=1, trial=0 * item, item=item, base=prelabel, answer=truth, factor=np.ones(len(truth)))
    return [fit.value for fit in solver.fits(census)]


def row(title: str, true: float, ends: np.ndarray, other: str = "") -> list[str]:
    """`ends` is [trial, lower or upper]."""
    covered = np.mean((ends[:, 0] - 1e-9 <= true) & (true <= ends[:, 1] + 1e-9))
    return [title, f"{true:.3f}", f"{covered:.3f}", f"{np.median(ends[:, 1] - ends[:, 0]):.3f}", other]


def on_pool(title: str, keys: Config, asks: list[Config], by: str = "") -> list[list[str]]:
    run, rng, data = simulation(keys), np.random.default_rng(0), keys["dataset"]
    table, planner = read_table(Path(data["path"])), run.planner
    said = table.text(data["prelabel"]).to_numpy()
    unusable = np.flatnonzero(~np.isin(said, data.get("classes", said)))
    subject, asked = Subject(run.pool, table, unusable, [data["prelabel"]], [], False), []
    for question in (build_question(EstimandConfig(**ask), subject) for ask in asks):
        asked.append((question.names or [question.description], question.estimand.bind(question.pool)))
    codes, groups = table.codes(by) if by else (np.empty(0), [])
    for code, group in enumerate(groups):
        if len(rows := np.flatnonzero(codes == code)) >= 50:
            asked.append(
                ([f"{group}, {len(rows)} rows"], SliceSolver(planner.first.label.solver.estimand, run.pool, rows))
            )
    estimators = [ReviewedEstimator(solver, planner.first.items, 0.9, False) for _, solver in asked]
    courses = (run.campaign(rng)[0] for _ in range(TRIALS))
    ends = np.array(
        [
            [(one.lower[0], one.upper[0]) for each in estimators for one in each.each(history.rounds, history.truth)]
            for history in courses
        ]
    )
    names = [name for names, _ in asked for name in names]
    truths = [value for _, solver in asked for value in true_values(solver, run.crowd.truth.labels)]
    return [
        row(f"{title}: {name}", true, ends[:, at]) for at, (name, true) in enumerate(zip(names, truths, strict=True))
    ]


def on_population(title: str, keys: Config) -> list[list[str]]:
    """The pool is redrawn in each trial. Beside ours: ppi-python, or with clusters the interval that ignores them."""
    import ppi_py

    first, rng, ours, others = (
        simulation(keys | {"estimand": {"target": "population"}}),
        np.random.default_rng(0),
        [],
        [],
    )
    for _ in range(TRIALS):
        rows, pool = redraw(first.pool, rng)
        solver, crowd = first.setting.solver.estimand.bind(pool), first.crowd.redrawn(rows, pool)
        run = Reviewed(replace(first.setting, solver=solver, crowd=crowd), rng, first.planner)
        history = run.campaign(rng)[0]
        ours.append(
            [(one.lower[0], one.upper[0]) for one in run.planner.first.estimator.each(history.rounds, history.truth)]
        )
        if pool.cluster is not None:
            blind = ReviewedEstimator(
                solver.estimand.bind(replace(pool, cluster=None)), run.planner.first.items, 0.9, True
            )
            others.append([(one.lower[0], one.upper[0]) for one in blind.each(history.rounds, history.truth)])
            continue
        labelled = rng.permutation(len(pool)) < np.count_nonzero(~np.isnan(history.truth))
        true, said = (pool.labels.encode(labels).T for labels in (crowd.truth.labels, pool.prelabel))
        others.append(
            [
                np.ravel(ppi_py.ppi_mean_ci(y[labelled], f[labelled], f[~labelled]))
                for y, f in zip(true, said, strict=True)
            ]
        )
    table, beside = [], "ppi-python" if first.pool.cluster is None else "without `cluster`"
    for at, true in enumerate(true_values(first.setting.solver, first.crowd.truth.labels)):
        mine, theirs = np.array(ours)[:, at], np.array(others)[:, at]
        times = np.median(np.diff(mine)) / np.median(np.diff(theirs))
        other = f"{beside} covers {row('', true, theirs)[2]}; we are {times:.3f} times as wide"
        table.append(row(f"{title}: {first.pool.labels.group_names[at]}", true, mine, other))
    return table


def synthetic(path: Path, classes: int, hidden: float) -> Config:
    """20,000 items and an AI that errs on 15%; the last class has a share `hidden`, and the AI never gives it."""
    rng, size = np.random.default_rng(0), 20_000
    given = classes - bool(hidden)
    truth, sure = rng.integers(given, size=size), rng.uniform(0.7, 1, size)
    said = np.where(rng.random(size) < sure, truth, (truth + rng.integers(1, given, size)) % given)
    truth[rng.random(size) < hidden] = classes - 1
    x, names = rng.normal(size=size), np.array([f"c{index}" for index in range(classes)])
    outcome = x + (truth == 1) + rng.normal(size=size)
    pl.DataFrame({"truth": names[truth], "ai": names[said], "sure": sure, "x": x, "y": outcome}).write_parquet(path)
    return {"path": str(path), "label": "truth", "prelabel": "ai", "confidence": "sure", "classes": names.tolist()}


def main() -> None:
    data, scratch = data_folder(__doc__).parse_args().data, tempfile.TemporaryDirectory()
    pairwise = {
        "path": str(data / "pairwise.csv"),
        "label": "truth",
        "prelabel": "gpt35",
        "classes": ["first", "second", "tie"],
    }
    bias = {"path": str(data / "media_bias.csv"), "label": "label", "prelabel": "gpt_4_label"}
    advice = {"path": str(data / "advice_answers.csv"), "label": "truth", "prelabel": "shown", "classes": list("ABCD")}
    rare, thirty = (synthetic(Path(scratch.name, f"{n}.parquet"), n, hidden) for n, hidden in ((4, 0.01), (30, 0)))
    scores = [{"kind": kind, "class": "1"} for kind in ("precision", "recall", "f1")]
    slope = {"kind": "linear", "outcome": "gpt_3_5_label", "coefficient": "label"}
    jobs = [
        (on_pool, "Media bias", EXPERTS | {"dataset": bias}, [*scores, slope], "outlet"),
        (on_population, "Pairwise, prompts redrawn", EXPERTS | {"dataset": pairwise | {"cluster": "prompt"}}),
        (on_population, "Pairwise, rows redrawn", EXPERTS | {"dataset": pairwise}),
        (
            on_pool,
            "Pairwise",
            EXPERTS | {"dataset": pairwise},
            [{}, {"kind": "accuracy", "minus": "pandalm"}, {"kind": "f1"}],
        ),
        (
            on_pool,
            "Real four-class answers",
            CROWD | {"dataset": advice, "annotators": {"replay": {"item": "item"}}},
            [{}],
        ),
        (on_pool, "Synthetic, 4 classes", EXPERTS | {"dataset": rare}, [{"class": "c3"}]),
        (on_pool, "Synthetic, 30 classes", EXPERTS | {"dataset": thirty}, [{"kind": "f1"}, {"class": "c0"}]),
    ]
    with scratch, ProcessPoolExecutor(2, get_context("spawn")) as workers:
        tables = [workers.submit(*job) for job in jobs]
        print_table(
            ["Question", "Truth", "Coverage", "Median width", "Beside it"],
            [one for table in tables for one in table.result()],
        )


if __name__ == "__main__":
    main()
