"""Reading result folders."""

import csv
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sentinel_cli.errors import InputError

READS_FORMAT = 1
TEXT_COLUMNS = ("method", "baseline")

Row = dict[str, Any]


@dataclass(frozen=True)
class Run:
    folder: Path
    record: Row
    summary: list[Row]
    savings: list[Row]

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row["method"] for row in self.summary))

    @property
    def budgets(self) -> list[float]:
        return sorted({row["budget"] for row in self.summary})

    @property
    def level(self) -> float:
        return float(self.record["config"]["level"])

    def series(self, method: str, column: str) -> tuple[list[float], list[float]]:
        points = sorted((row["budget"], row[column]) for row in self.summary if row["method"] == method)
        return [budget for budget, _ in points], [value for _, value in points]


@dataclass(frozen=True)
class Collapse:
    folder: Path
    record: Row
    rows: list[Row]


@dataclass(frozen=True)
class Results:
    runs: list[Run]
    collapses: list[Collapse]

    def families(self) -> dict[Path, list[Run]]:
        """The runs of each config that has several, by the folder that holds them all."""
        found: dict[Path, list[Run]] = {}
        for run in self.runs:
            if depth := run.record["name"].count("/"):
                found.setdefault(run.folder.resolve().parents[depth - 1], []).append(run)
        return {folder: runs for folder, runs in found.items() if len(runs) > 1}


def _rows(path: Path, needed: set[str]) -> list[Row]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        if missing := needed - set(reader.fieldnames or ()):
            raise KeyError(f"{path.name} lacks {', '.join(sorted(missing))}")
        return [
            {name: cell if name in TEXT_COLUMNS else float(cell) if cell else math.nan for name, cell in row.items()}
            for row in reader
        ]


def _record(path: Path, needed: set[str]) -> Row:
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
            return Collapse(
                folder, _record(path, {"effort", "rho"}), _rows(folder / "collapse.csv", {"error_rate", "sentinel"})
            )
        return Run(
            folder,
            _record(path, {"name", "estimand", "truth", "data", "config", "examples"}),
            _rows(
                folder / "summary.csv",
                {
                    "method",
                    "budget",
                    "mean_width",
                    "median_width",
                    "coverage",
                    "trials",
                    "rmse",
                    "mean_spend",
                    "no_interval",
                },
            ),
            _rows(folder / "savings.csv", {"method", "baseline", "budget", "saving", "both_cover"}),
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
