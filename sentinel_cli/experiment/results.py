"""Running a config from data to result files."""

import platform
import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from importlib import import_module
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.load import ConfigFile
from sentinel_cli.config.schema import BASELINES, Experiment
from sentinel_cli.errors import InputError
from sentinel_cli.experiment import scoring
from sentinel_cli.experiment.runner import Cell, Progress, simulate
from sentinel_cli.experiment.sources import parts
from sentinel_cli.experiment.study import Study, load_study
from sentinel_cli.files import json_text, records_csv, staged
from sentinel_cli.inference.estimands.derived import OneOf
from sentinel_cli.report.runs import Examples
from sentinel_cli.version import __version__
from sentinel_cli.wording import figure, percent, text_table

FORMAT_VERSION = 1
EXAMPLES = 5  # trials a cell whose intervals run.json keeps for the figures
SMOKE_TRIALS = 20
TRIAL_COLUMNS = ("method", "budget", "trial", "estimate", "lower", "upper", "covered", "tasks", "spend")
TRIAL_LINE = "%s,%r,%d,%.12g,%.12g,%.12g,%d,%d,%.12g\n"


@dataclass(frozen=True, repr=False)
class RunResult:
    """One outcome or scenario. `summary` and `savings` hold the rows of the CSV files."""

    name: str
    data: str
    estimand: str
    truth: float
    summary: list[scoring.SummaryRow]
    savings: list[scoring.SavingRow]
    _part: PurePath
    _record: dict[str, Any]
    _cells: list[Cell] = field(compare=False)

    @property
    def trials(self) -> dict[str, Array]:
        """The columns of trials.csv, ready for a data frame."""
        cells = [_trial_columns(cell, self.truth) for cell in self._cells]
        return {name: np.concatenate([cell[name] for cell in cells]) for name in TRIAL_COLUMNS}

    def __repr__(self) -> str:
        ours = [row["method"] for row in self.summary if row["method"] not in BASELINES][:1] * bool(self.savings)
        saved = {
            (row["baseline"], row["budget"]): percent(row["saving"]) + (" " if row["both_cover"] else "*")
            for row in self.savings
            if row["method"] in ours
        }
        failures = any(row["no_interval"] for row in self.summary)
        header = ["method", "budget", "width", "coverage", *["no interval"] * failures, *[f"{m} saves" for m in ours]]
        rows = []
        for row in self.summary:
            cell = (row["method"], row["budget"])
            rows.append(
                [row["method"], f"{row['budget']:,.10g}", figure(row["mean_width"]), f"{row['coverage']:.3f}"]
                + [str(row["no_interval"])] * failures
                + [saved.get(cell, "")] * len(ours)
            )
        caveat = ""
        if "*" in "".join(saved.values()):
            caveat = "\n* One of the two covers too rarely, so its width is not a fair one."
        title = f"{self.name}: {self.estimand} is {figure(self.truth, 5)}\nData: {self.data}"
        return f"{title}\n{text_table(header, rows)}{caveat}"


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
    for part in parts(source, overrides, data):
        config = part.config
        if smoke:
            ends = list(dict.fromkeys([min(config.budgets), max(config.budgets)]))
            trials = overrides.get("trials") or min(config.trials, SMOKE_TRIALS)
            config = config.model_copy(update={"budgets": ends, "trials": trials})
        study = load_study(replace(part, config=config), source.folder)
        jobs += _each_result(part.folder, config, study) if study.names else [Job(part.folder, config, study)]
        for note in study.notes:
            if note not in said:
                said.add(note)
                notify(note)
    return jobs


def _each_result(folder: PurePath, config: Experiment, study: Study) -> list[Job]:
    """A run for each result of an estimand that has several. All have the same design and the same draws."""
    plain, jobs = [re.sub(r"\W+", "-", name).strip("-")[:60] for name in study.names], []
    for index, name in enumerate(study.names):
        is_clear = plain[index] and [one.casefold() for one in plain].count(plain[index].casefold()) == 1
        planners = replace(study.planners, estimand=OneOf(study.planners.estimand, index))
        one = replace(study, planners=planners, description=f"{study.description} ({name})", names=())
        jobs.append(Job(folder / (plain[index] if is_clear else f"{index + 1}-{plain[index]}".strip("-")), config, one))
    return jobs


def true_value(study: Study) -> float:
    solver = study.planners.brief.solver
    truth = solver.value(study.truth.settled(solver.pool.labels))
    if not np.isfinite(truth):
        raise InputError(
            f"{study.provenance['source']}: {study.description} does not exist on this data: "
            f"{solver.why_no_fit()}. Drop or merge the covariate that does this."
        )
    return truth


def run_job(job: Job, jobs: int | None, progress: Progress | None, processes: bool = False) -> RunResult:
    config, study = job.config, job.study
    truth = true_value(study)
    cells = simulate(config, study, jobs, progress, processes)
    summary = [scoring.summarise(cell, truth) for cell in cells]
    name = PurePath(config.name, job.part).as_posix()
    used = {"numpy": True, "scipy": "sentinel-measured" in config.methods, "xgboost": study.provenance["trained"]}
    versions = {"sentinel": __version__, "python": platform.python_version()}
    versions |= {library: import_module(library).__version__ for library in used if used[library]}
    record = {
        "format_version": FORMAT_VERSION,
        "name": name,
        "estimand": study.description,
        "truth": truth,
        "data": {"title": study.title} | study.provenance,
        "versions": versions,
        "config": config.model_dump(mode="json", by_alias=True),
        "designs": [{"method": cell.method} | cell.design.record() for cell in cells],
        "examples": [asdict(_examples(cell)) for cell in cells],
    }
    savings = scoring.savings(summary, study.planners)
    return RunResult(name, study.title, study.description, truth, summary, savings, job.part, record, cells)


def _examples(cell: Cell) -> Examples:
    estimate, lower, upper = ([float(f"{value:.6g}") for value in row] for row in cell.values[:3, :EXAMPLES])
    return Examples(cell.method, cell.design.budget, estimate, lower, upper)


def _trial_columns(cell: Cell, truth: float) -> dict[str, Array]:
    estimate, lower, upper, tasks, spend = cell.values
    method, budget = np.full(len(spend), cell.method), np.full(len(spend), cell.design.budget)
    covered = scoring.covered(lower, upper, truth)
    values = method, budget, np.arange(len(spend)), estimate, lower, upper, covered, tasks.astype(int), spend
    return dict(zip(TRIAL_COLUMNS, values, strict=True))


def write_results(results: list[RunResult], out: Path) -> None:
    with staged(out) as scratch:
        for result in results:
            folder = scratch / result._part
            folder.mkdir(parents=True, exist_ok=True)
            savings = records_csv(result.savings, list(scoring.SavingRow.__annotations__), end="\n")
            (folder / "summary.csv").write_bytes(records_csv(result.summary, end="\n").encode())
            (folder / "savings.csv").write_bytes(savings.encode())
            (folder / "run.json").write_bytes(json_text(result._record).encode())
            with (folder / "trials.csv").open("wb") as file:
                file.write(f"{','.join(TRIAL_COLUMNS)}\n".encode())
                for cell in result._cells:
                    columns = [column.tolist() for column in _trial_columns(cell, result.truth).values()]
                    lines = "".join(TRIAL_LINE % row for row in zip(*columns, strict=True))
                    file.write(lines.replace("nan", "").encode())
