"""The figures of an experiment."""

import math
import textwrap
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, PercentFormatter

from sentinel_cli.report.runs import Collapse, Results, Run
from sentinel_cli.report.style import PLAIN, STYLES, Drawing, Line, budget_axis

OUTLIER = 3  # a mean width above this many times the widest median runs off the chart
SCHEMES: dict[str, tuple[str, Line]] = {
    "linear": ("pay per correct label", {"color": "#56B4E9", "marker": "s", "markersize": 9, "linewidth": 4}),
    "spot_check": ("spot checks", {"color": "black", "marker": "x", "linestyle": ":"}),
    "nonlinear_bound": ("least for any accuracy schedule", {"color": "#882255", "marker": "P", "linestyle": "--"}),
    "sentinel": ("sentinel pay", STYLES["sentinel"]),
}


def drawings(results: Results) -> Iterator[tuple[Path, Drawing]]:
    """Each figure's path, without a suffix, and how to draw it."""
    for run in results.runs:
        yield run.folder / "panels", partial(panels, run)
        if any(math.isfinite(row.saving) for row in run.savings):
            yield run.folder / "savings", partial(savings, run)
    for folder, runs in results.families().items():
        yield folder / "coverage", partial(coverage_by_scenario, runs)
        if len(crowds := _by_catch_rate(runs)) > 1:
            yield folder / "cost", partial(cost_by_catch_rate, crowds)
        if len({run.slip for run in runs} - {None}) > 1:
            yield folder / "slips", partial(by_slip_rate, [run for run in runs if run.slip is not None])
    for found in results.collapses:
        yield found.folder / "collapse", partial(collapse, found)


def _title(run: Run) -> str:
    return f"{run.name}: {run.estimand}\nData: {run.data}"


def _band(level: float, trials: float) -> tuple[float, float]:
    """Where an exact method's measured coverage falls 19 times in 20."""
    margin = 1.96 * math.sqrt(level * (1 - level) / trials)
    return level - margin, min(level + margin, 1)


def _examples(axes: Axes, run: Run) -> None:
    budget = run.budgets[len(run.budgets) // 2]
    designs = [cell for cell in run.examples if cell.budget == budget]
    for row, cell in enumerate(designs):
        style = STYLES[cell.method]
        for index, (estimate, *ends) in enumerate(np.array([cell.estimate, cell.lower, cell.upper], float).T):
            if np.isfinite([estimate, *ends]).all():
                height = row + 0.15 * (index - (len(cell.estimate) - 1) / 2)
                axes.plot(ends, [height] * 2, color=style["color"], linewidth=2)
                axes.plot(estimate, height, color=style["color"], marker=style["marker"], markersize=4)
    axes.axvline(run.truth, color="black", linewidth=1, linestyle="--")
    axes.set_yticks(range(len(designs)), [design.method for design in designs])
    axes.set(ylim=(len(designs) - 0.5, -0.5), xlabel="estimate (dashed: the truth)")
    axes.set_title(f"Example intervals at budget {budget:,.10g}")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(False, axis="y")


def _widths(axes: Axes, run: Run) -> None:
    for method in run.methods:
        scores = run.scores(method)
        widths = [row.mean_width or math.nan for row in scores]
        axes.plot([row.budget for row in scores], widths, label=method, **STYLES[method])
    drawn = [row for row in run.summary if row.mean_width > 0]
    if drawn:
        least, most = min(row.mean_width for row in drawn), max(row.mean_width for row in drawn)
        most = min(most, OUTLIER * max(max(row.median_width for row in drawn), least))
        axes.set(yscale="log", ylim=(least / 1.15, most * 1.15))
        steps = [1, 2, 5] if most > 5 * least else [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]
        axes.yaxis.set_major_locator(LogLocator(subs=steps, numticks=30))
        axes.yaxis.set_major_formatter(PLAIN)
        axes.yaxis.set_minor_formatter(NullFormatter())
    cut = any(row.mean_width > axes.get_ylim()[1] for row in drawn)
    axes.set_title("Mean interval width" + (" (some off the top)" if cut else ""))
    budget_axis(axes, run.budgets)


def _coverage(axes: Axes, run: Run) -> None:
    axes.axhspan(*_band(run.level, run.summary[0].trials), color="#DDDDDD", linewidth=0)
    axes.axhline(run.level, color="black", linewidth=1)
    for method in run.methods:
        scores = run.scores(method)
        axes.plot([row.budget for row in scores], [row.coverage for row in scores], **STYLES[method])
    lowest = min(run.level - 0.1, *(row.coverage - 0.03 for row in run.summary))
    axes.set(ylim=(lowest, 1.01), title="Coverage (grey: Monte Carlo band)")
    budget_axis(axes, run.budgets)


def panels(run: Run) -> Figure:
    figure = Figure(figsize=(12.5, 4.4))
    for axes, draw in zip(figure.subplots(1, 3), (_examples, _widths, _coverage), strict=True):
        draw(axes, run)
    figure.suptitle(_title(run))
    figure.legend(loc="outside lower center", ncols=len(run.methods))
    return figure


def savings(run: Run) -> Figure:
    ours = list(dict.fromkeys(row.method for row in run.savings))
    figure = Figure(figsize=(max(4.2 * len(ours), 8), 4.2))
    known = [row.saving for row in run.savings if math.isfinite(row.saving)]
    for axes, method in zip(figure.subplots(1, len(ours), sharey=True, squeeze=False)[0], ours, strict=True):
        for baseline in dict.fromkeys(row.baseline for row in run.savings):
            points = sorted((r.budget, r.saving) for r in run.savings if (r.method, r.baseline) == (method, baseline))
            label = f"against {baseline}" if method == ours[0] else None
            axes.plot(*zip(*points, strict=True), label=label, **STYLES[baseline])
        for row in run.savings:
            if row.method == method and not row.both_cover:
                style = STYLES[row.baseline] | {"markerfacecolor": "white", "markersize": 8}
                axes.plot(row.budget, row.saving, **style)
        axes.axhline(0, color="black", linewidth=1)
        axes.set(title=f"Budget that {method} saves", ylim=(max(min(0, *known), -2) - 0.05, 1.02))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        budget_axis(axes, run.budgets, "the baseline's budget")
    figure.suptitle(_title(run))
    unfair = not all(row.both_cover for row in run.savings)
    note = "Hollow: one of the two covers too rarely, so its width is not a fair one" if unfair else None
    figure.legend(loc="outside lower center", ncols=3, title=note)
    return figure


def coverage_by_scenario(runs: list[Run]) -> Figure:
    """Every method's coverage side by side, at the least and the greatest budget."""
    every = sorted({budget for run in runs for budget in run.budgets})
    budgets = sorted({every[0], every[-1]})
    methods = list(dict.fromkeys(method for run in runs for method in run.methods))
    sources = [textwrap.fill(f"({run.source}{', stand-in' if run.stand_in else ''})", 36) for run in runs]
    names = [f"{run.name.partition('/')[2]}\n{source}" for run, source in zip(runs, sources, strict=True)]
    thickness = 0.8 / len(methods)
    figure = Figure(figsize=(12.5, 1.6 + len(runs) * (0.22 * len(methods) + 0.15)))
    for axes, budget in zip(figure.subplots(1, len(budgets), sharey=True, squeeze=False)[0], budgets, strict=True):
        for index, method in enumerate(methods):
            values = [{row.budget: row.coverage for row in run.scores(method)}.get(budget, math.nan) for run in runs]
            heights = np.arange(len(runs)) + thickness * (index - (len(methods) - 1) / 2)
            label, style = method if budget == budgets[0] else None, STYLES[method]
            axes.hlines(heights, 0, values, color=style["color"], linewidth=3)
            axes.plot(values, heights, label=label, **style | {"linestyle": "", "markersize": 7})
            for height, value in zip(heights, values, strict=True):
                axes.text(1.03, height, f"{value:.2f}" if math.isfinite(value) else "", va="center", fontsize=9)
        axes.axvspan(*_band(runs[0].level, runs[0].summary[0].trials), color="#DDDDDD", linewidth=0, zorder=0)
        axes.axvline(runs[0].level, color="black", linewidth=1)
        axes.set(xlim=(0, 1.12), ylim=(len(runs) - 0.5, -0.5), title=f"Budget {budget:,.10g}")
        axes.set_xlabel("coverage (line: the nominal level)")
        axes.set_yticks(range(len(runs)), names, fontsize=9)
        axes.grid(False, axis="y")
    figure.suptitle(f"{runs[0].family}: coverage in each run, with its data")
    figure.legend(loc="outside lower center", ncols=len(methods))
    return figure


def _against_expert(run: Run) -> dict[float, float]:
    """By budget: what `sentinel-reviewed` needs for the width of `expert`, as a share of that budget."""
    rows = (row for row in run.savings if (row.method, row.baseline) == ("sentinel-reviewed", "expert"))
    return {row.budget: 1 - row.saving for row in rows}


def _by_catch_rate(runs: list[Run]) -> list[Run]:
    """The runs that set a crowd of known catch rate against the expert alone, from the worst crowd to the best."""
    crowds = {run.catch_rate: run for run in runs if run.catch_rate is not None and _against_expert(run)}
    return [crowds[rate] for rate in sorted(crowds)]


def cost_by_catch_rate(runs: list[Run]) -> Figure:
    figure = Figure(figsize=(8, 4.8))
    axes, rates = figure.subplots(), np.array([run.catch_rate for run in runs], float)
    axes.axhline(1, color="black", linewidth=1, linestyle=":", label="uniform expert labels with PPI++")
    colors, markers = cycle(("#E69F00", "#0072B2", "#009E73")), cycle("so^")
    for budget, color, marker in zip(runs[0].budgets, colors, markers, strict=False):
        costs = [_against_expert(run).get(budget, math.nan) for run in runs]
        label = f"sentinel-reviewed, against a budget of {budget:,.10g}"
        axes.plot(rates, costs, color=color, marker=marker, label=label)
    axes.set_xticks(rates, [f"{run.catch_rate:.0%}\n{run.name.partition('/')[2]}" for run in runs])
    axes.set(xlabel="the simulated annotators' catch rate", ylabel="cost for the same width", ylim=(0, None))
    axes.set_ylim(top=axes.get_ylim()[1] * 1.05)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title(f"{runs[0].family}: {runs[0].estimand}\nData: {runs[0].data}")
    axes.legend(loc="lower left")
    return figure


def by_slip_rate(runs: list[Run]) -> Figure:
    """Coverage and width at the greatest budget, with one look and with more."""
    figure, budget = Figure(figsize=(10, 4.4)), max(runs[0].budgets)
    coverage, width = figure.subplots(1, 2)
    ways = [
        ("one look", "sentinel-reviewed", False, STYLES["uniform"]),
        ("two looks at every item, with PPI++", "expert", True, STYLES["expert"]),
        ("second looks", "sentinel-reviewed", True, STYLES["sentinel"]),
    ]
    for label, method, second_look, style in ways:
        own = [run for run in runs if run.second_look == second_look]
        scores = [
            (run.slip, row.coverage, row.mean_width)
            for run in own
            for row in run.scores(method)
            if row.budget == budget
        ]
        slips, covered, widths = np.array(sorted(scores), float).reshape(-1, 3).T
        coverage.plot(slips, covered, label=label, **style)
        width.plot(slips, widths, **style)
    coverage.axhspan(*_band(runs[0].level, runs[0].summary[0].trials), color="#DDDDDD", linewidth=0, zorder=0)
    coverage.set(ylabel="coverage of the settled value", ylim=(-0.03, 1))
    width.set(ylabel="mean width", ylim=(0, 1.05 * width.get_ylim()[1]))
    for axes in (coverage, width):
        axes.set(xlabel="the simulated experts' slips", xticks=sorted({run.slip or 0.0 for run in runs}))
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.suptitle(f"{runs[0].family}: {runs[0].estimand}, at budget {budget:,.10g}\nData: {runs[0].data}")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def collapse(found: Collapse) -> Figure:
    figure = Figure(figsize=(8, 4.8))
    axes = figure.subplots()
    rates = [row["error_rate"] for row in found.rows]
    for column, (label, style) in SCHEMES.items():
        axes.plot(rates, [row[column] or math.nan for row in found.rows], label=label, **style)
    axes.set(xscale="log", yscale="log", xlabel="the AI's error rate", ylabel="cost of a task beyond base pay")
    axes.invert_xaxis()
    axes.xaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    axes.yaxis.set_major_formatter(PLAIN)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_formatter(NullFormatter())
    axes.set_title(f"Pay needed to hold effort {found.effort:g} as the AI improves (from the model; no data)")
    axes.legend()
    return figure
