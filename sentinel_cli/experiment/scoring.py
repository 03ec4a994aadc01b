"""Trials to summary rows and budget savings."""

from typing import TypedDict

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.build import Planners
from sentinel_cli.config.schema import BASELINES
from sentinel_cli.design.budgets import WidthCurve
from sentinel_cli.experiment.runner import Cell
from sentinel_cli.report.coverage import coverage_floor


class SummaryRow(TypedDict):
    """A row of summary.csv: one method at one budget."""

    method: str
    budget: float
    mean_width: float
    coverage: float
    rmse: float
    mean_spend: float
    max_spend: float
    bias: float
    median_width: float
    expected_width: float
    mean_tasks: float
    trials: int
    no_interval: int
    zero_width: int


class SavingRow(TypedDict):
    """A row of savings.csv. There is no saving where no budget gives the baseline's width."""

    method: str
    baseline: str
    budget: float
    median_width: float
    equal_budget: float | None
    saving: float | None
    both_cover: int


def covered(lower: Array, upper: Array, truth: float) -> Array:
    """A missing interval does not cover. The slack forgives rounding after an exact census."""
    slack = 1e-9 * max(abs(truth), 1e-3)
    return (lower - slack <= truth) & (truth <= upper + slack)


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else np.nan


def summarise(cell: Cell, truth: float) -> SummaryRow:
    estimate, lower, upper, tasks, spend = cell.values
    finite = np.isfinite(lower) & np.isfinite(upper)
    widths, errors = upper[finite] - lower[finite], estimate[np.isfinite(estimate)] - truth
    with np.errstate(over="ignore"):
        return {
            "method": cell.method,
            "budget": cell.design.budget,
            "mean_width": _mean(widths),
            "coverage": _mean(covered(lower, upper, truth)),
            "rmse": _mean(errors**2) ** 0.5,
            "mean_spend": min(_mean(spend), float(spend.max())),
            "max_spend": float(spend.max()),
            "bias": _mean(errors),
            "median_width": float(np.median(widths)) if len(widths) else np.nan,
            "expected_width": cell.design.expected_width,
            "mean_tasks": _mean(tasks),
            "trials": len(spend),
            "no_interval": int(np.count_nonzero(~finite)),
            "zero_width": int(np.count_nonzero(widths == 0)),
        }


def savings(summary: list[SummaryRow], planners: Planners) -> list[SavingRow]:
    """What each sentinel method needs for the width that a baseline got at a budget.

    The two measured widths at that budget give a ratio, and the method's own
    curve of expected width turns the ratio into a budget. No other row is used.
    Widths are medians: a few huge odds-ratio intervals would inflate a baseline's mean.
    """
    level, rows = planners.config.level, []
    floor = coverage_floor(level, summary[0]["trials"])
    for method in dict.fromkeys(row["method"] for row in summary if row["method"] not in BASELINES):
        curve = WidthCurve(planners[method])
        own = {row["budget"]: row for row in summary if row["method"] == method}
        for row in (row for row in summary if row["method"] in BASELINES):
            budget, width, ours = row["budget"], row["median_width"], own[row["budget"]]
            equal = curve.budget_for(budget, width / ours["median_width"]) if ours["median_width"] * width > 0 else None
            saved = SavingRow(
                method=method,
                baseline=row["method"],
                budget=budget,
                median_width=width,
                equal_budget=equal,
                saving=None if equal is None else 1 - equal / budget,
                both_cover=int(min(row["coverage"], ours["coverage"]) >= floor),
            )
            rows.append(saved)
    return rows
