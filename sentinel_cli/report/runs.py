"""Reading result folders."""

import csv
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from sentinel_cli.errors import InputError

READS_FORMAT = 1
TEXT_COLUMNS = ("method", "baseline")


@dataclass(frozen=True)
class Score:
    """The columns of summary.csv that reports use: one method at one budget."""

    method: str
    budget: float
    mean_width: float
    median_width: float
    coverage: float
    trials: float
    rmse: float
    mean_spend: float
    no_interval: float


@dataclass(frozen=True)
class Saving:
    """The columns of savings.csv that reports use."""

    method: str
    baseline: str
    budget: float
    saving: float
    both_cover: float


@dataclass(frozen=True)
class Examples:
    """The first few intervals of one method at one budget; None where a trial had none."""

    method: str
    budget: float
    estimate: Sequence[float | None]
    lower: Sequence[float | None]
    upper: Sequence[float | None]


@dataclass(frozen=True)
class Run:
    """One folder of results. `name` is the config's name, `family`, then any scenario and outcome.

    `catch_rate` is that of the simulated people, if the config set one. So is the experts' `slip`.
    """

    folder: Path
    name: str
    family: str
    estimand: str
    truth: float
    level: float
    data: str
    source: str
    stand_in: bool
    catch_rate: float | None
    slip: float | None
    second_look: bool
    summary: list[Score]
    savings: list[Saving]
    examples: list[Examples]

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row.method for row in self.summary))

    @property
    def budgets(self) -> list[float]:
        return sorted({row.budget for row in self.summary})

    def scores(self, method: str) -> list[Score]:
        """From the least budget to the greatest."""
        return sorted((row for row in self.summary if row.method == method), key=lambda row: row.budget)


@dataclass(frozen=True)
class Collapse:
    folder: Path
    effort: float
    rows: list[dict[str, float]]


@dataclass(frozen=True)
class Results:
    runs: list[Run]
    collapses: list[Collapse]

    def families(self) -> dict[Path, list[Run]]:
        """The runs of each config that has several, by the folder that holds them all."""
        found: dict[Path, list[Run]] = {}
        for run in self.runs:
            if depth := run.name.count("/"):
                found.setdefault(run.folder.resolve().parents[depth - 1], []).append(run)
        return {folder: runs for folder, runs in found.items() if len(runs) > 1}


def _rows(path: Path, needed: set[str]) -> list[dict[str, Any]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        if missing := needed - set(reader.fieldnames or ()):
            raise KeyError(f"{path.name} lacks {', '.join(sorted(missing))}")
        return [
            {name: cell if name in TEXT_COLUMNS else float(cell) if cell else math.nan for name, cell in row.items()}
            for row in reader
        ]


def _typed_rows(path: Path, kind: Any) -> list[Any]:
    """Each row as the dataclass `kind`, which names the columns needed."""
    names = {column.name for column in fields(kind)}
    return [kind(**{name: row[name] for name in names}) for row in _rows(path, names)]


def _record(path: Path, needed: set[str]) -> dict[str, Any]:
    record = json.loads(path.read_text("utf-8-sig"))
    if record["format_version"] > READS_FORMAT:
        raise InputError(
            f"{path} has format {record['format_version']}, and this Sentinel reads {READS_FORMAT}. Upgrade Sentinel."
        )
    if missing := needed - record.keys():
        raise KeyError(f"{path.name} lacks {', '.join(sorted(missing))}")
    return dict(record)


def _read(path: Path) -> Run | Collapse:
    folder = path.parent
    try:
        if path.name == "collapse.json":
            effort = _record(path, {"effort", "rho"})["effort"]
            return Collapse(folder, effort, _rows(folder / "collapse.csv", {"error_rate", "sentinel"}))
        record = _record(path, {"name", "estimand", "truth", "data", "config", "examples"})
        return Run(
            folder=folder,
            name=record["name"],
            family=record["config"]["name"],
            estimand=record["estimand"],
            truth=record["truth"],
            level=float(record["config"]["level"]),
            data=record["data"]["title"],
            source=record["data"]["source"],
            stand_in=record["data"]["stand_in"],
            catch_rate=record["config"]["annotators"]["catch_rate"],
            slip=(record["config"].get("experts") or {}).get("slip"),
            second_look=(record["config"].get("review") or {}).get("second_look", False),
            summary=_typed_rows(folder / "summary.csv", Score),
            savings=_typed_rows(folder / "savings.csv", Saving),
            examples=[Examples(**cell) for cell in record["examples"]],
        )
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"The results in {folder} are incomplete or damaged ({error}). Run the config again."
        ) from None


def find_results(folder: Path) -> Results:
    """Every run at or below a folder."""
    paths = [path for name in ("run.json", "collapse.json") for path in sorted(folder.rglob(name))]
    found = [_read(path) for path in paths if not any(p.startswith(".") for p in path.relative_to(folder).parts)]
    if not found:
        raise InputError(f"There are no results in {folder}. Give a folder that `sentinel run` wrote to.")
    return Results([one for one in found if isinstance(one, Run)], [one for one in found if isinstance(one, Collapse)])
