"""Running a config from data to result files."""

import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.config.load import ConfigFile
from sentinel_cli.config.schema import BASELINES, Experiment
from sentinel_cli.data.study import Study, choose_data, load_study
from sentinel_cli.errors import InputError
from sentinel_cli.experiment import scoring
from sentinel_cli.experiment.runner import COLUMNS, Cell, Progress, simulate
from sentinel_cli.files import json_text, records_csv, staged
from sentinel_cli.version import __version__
from sentinel_cli.wording import figure, percent, text_table

FORMAT_VERSION = 1
EXAMPLES = 5  # trials a cell whose intervals run.json keeps for the figures
SMOKE_TRIALS = 20


@dataclass(frozen=True, repr=False)
class RunResult:
    """One outcome or scenario. `summary` and `savings` hold the rows of the CSV files."""

    name: str
    data: str
    estimand: str
    truth: float
    summary: list[dict[str, Any]]
    savings: list[dict[str, Any]]
    _part: PurePath
    _record: dict[str, Any]
    _cells: list[Cell] = field(compare=False)

    @property
    def trials(self) -> pl.DataFrame:
        """Every trial, as in trials.csv."""
        return pl.concat(_trial_rows(cell, self.truth) for cell in self._cells)

    def __repr__(self) -> str:
        ours = [row["method"] for row in self.summary if row["method"] not in BASELINES][:1] * bool(self.savings)
        saved = {(row["baseline"], row["budget"]): row["saving"] for row in self.savings if row["method"] in ours}
        failures = any(row["no_interval"] for row in self.summary)
        header = ["method", "budget", "width", "coverage", *["no interval"] * failures, *[f"{m} saves" for m in ours]]
        rows = []
        for row in self.summary:
            cell = (row["method"], row["budget"])
            rows.append(
                [row["method"], f"{row['budget']:,.10g}", figure(row["mean_width"]), f"{row['coverage']:.3f}"]
                + [str(row["no_interval"])] * failures
                + [percent(saved[cell]) if cell in saved else ""] * len(ours)
            )
        title = f"{self.name}: {self.estimand} is {figure(self.truth, 5)}\nData: {self.data}"
        return f"{title}\n{text_table(header, rows)}"


@dataclass(frozen=True)
class Job:
    """A run whose data is loaded and checked."""

    part: PurePath
    config: Experiment
    study: Study


def prepare(
    source: ConfigFile,
    data: Path | None,
    overrides: Mapping[str, Any],
    notify: Callable[[str], None],
    smoke: bool = False,
) -> list[Job]:
    """Load every scenario and outcome first, so that bad input stops the run before it starts."""
    jobs, said = [], set()
    for scenario, config in source.experiments(overrides).items():
        if smoke:
            ends = list(dict.fromkeys([min(config.budgets), max(config.budgets)]))
            trials = overrides.get("trials") or min(config.trials, SMOKE_TRIALS)
            config = config.model_copy(update={"budgets": ends, "trials": trials})
        choice = choose_data(config, source.folder, data)
        for outcome, label in choice.outcomes.items():
            study = load_study(config, choice, label, source.folder)
            jobs.append(Job(PurePath(scenario, outcome), config, study))
            for note in (choice.notice, *study.notes):
                if note and note not in said:
                    said.add(note)
                    notify(note)
    return jobs


def true_value(study: Study) -> float:
    solver = study.planners.brief.solver
    truth = solver.value(study.truth.labels)
    if not np.isfinite(truth):
        raise InputError(
            f"{study.provenance['source']}: {study.description} does not exist on this data: "
            f"{solver.why_no_fit()}. Drop or merge the covariate that does this."
        )
    return truth


def run_job(job: Job, jobs: int | None, progress: Progress | None) -> RunResult:
    config, study = job.config, job.study
    truth = true_value(study)
    cells = simulate(config, study, jobs, progress)
    summary = [scoring.summarise(cell, truth) for cell in cells]
    name = PurePath(config.name, job.part).as_posix()
    libraries = ["numpy", "scipy", "polars"]
    versions = {"sentinel": __version__, "python": platform.python_version()} | {n: version(n) for n in libraries}
    if study.provenance["trained"]:
        import xgboost

        versions["xgboost"] = xgboost.__version__
    record = {
        "format_version": FORMAT_VERSION,
        "name": name,
        "estimand": study.description,
        "truth": truth,
        "data": {"title": study.title} | study.provenance,
        "versions": versions,
        "config": config.model_dump(mode="json"),
        "designs": [
            {"method": cell.method} | cell.design.record() | {"examples": _rounded(cell.values[:3, :EXAMPLES].T)}
            for cell in cells
        ],
    }
    savings = scoring.savings(summary, study.planners)
    return RunResult(name, study.title, study.description, truth, summary, savings, job.part, record, cells)


def _rounded(rows: Any) -> list[dict[str, float]]:
    return [{name: float(f"{value:.6g}") for name, value in zip(COLUMNS, row, strict=False)} for row in rows]


def _trial_rows(cell: Cell, truth: float) -> pl.DataFrame:
    frame = pl.DataFrame(dict(zip(COLUMNS, cell.values, strict=True)))
    return frame.select(
        pl.lit(cell.method).alias("method"),
        pl.lit(cell.design.budget).alias("budget"),
        pl.int_range(pl.len()).alias("trial"),
        pl.col("estimate", "lower", "upper").fill_nan(None),
        pl.Series("covered", scoring.covered(cell.values[1], cell.values[2], truth)),
        pl.col("tasks").cast(pl.Int64),
        "spend",
    )


def write_results(results: list[RunResult], out: Path) -> None:
    with staged(out) as scratch:
        for result in results:
            folder = scratch / result._part
            folder.mkdir(parents=True, exist_ok=True)
            texts = {
                "summary.csv": records_csv(result.summary, end="\n"),
                "savings.csv": records_csv(result.savings, scoring.SAVINGS_COLUMNS, end="\n"),
                "run.json": json_text(result._record),
            }
            for name, text in texts.items():
                (folder / name).write_bytes(text.encode())
            with (folder / "trials.csv").open("wb") as file:
                for index, cell in enumerate(result._cells):
                    file.write(_trial_rows(cell, result.truth).write_csv(include_header=not index).encode())
