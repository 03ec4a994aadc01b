"""The figures of a campaign: its answers, and its annotators."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from sentinel_cli.report.answer import Answered
from sentinel_cli.report.status import Status
from sentinel_cli.report.style import STYLES
from sentinel_cli.wording import level_text

MOST_ANNOTATORS = 40
MOST_ROWS, MOST_LINES = 60, 10
COLOR = STYLES["sentinel-measured"]["color"]


def drawn(answer: Answered) -> list[int]:
    """The places of the results that fit on one axis. A mean rating and its shares do not, so one gives way."""
    results, headline = answer.results, answer.headline
    places = [at for at, one in enumerate(results) if all(map(math.isfinite, (one.lower, one.estimate, one.upper)))]
    if headline and len({one.name for one in results}) > 1:
        places = [at for at in places if (results[at].name == headline.name) == bool(answer.by)]
    return places


def intervals(answer: Answered) -> Figure:
    """A row for each result, beside the AI's own figure."""
    results = [answer.results[at] for at in drawn(answer)[:MOST_ROWS]]
    figure = Figure(figsize=(8, 1.3 + 0.27 * len(results)))
    axes, heights = figure.subplots(), np.arange(len(results))
    lower, value, upper, alone = np.array([(one.lower, one.estimate, one.upper, one.ai_only) for one in results]).T
    axes.hlines(heights, lower, upper, color=COLOR, linewidth=3)
    axes.plot(
        value, heights, "o", color=COLOR, markersize=7, label=f"checked, with its {level_text(answer.level)} interval"
    )
    if np.isfinite(alone).any():
        axes.plot(alone, heights, "x", color="black", markersize=6, label="the AI alone")
    if lower.min() < 0 < upper.max():
        axes.axvline(0, color="grey", linewidth=1, zorder=1)
    named = len({one.name for one in results}) > 1
    rows = [
        ([one.label or ""] if len(answer.labels) > 1 else [])
        + ([one.group or "(all)"] if answer.by else [])
        + ([answer.row_name(one)] if named else [])
        for one in results
    ]
    axes.set_yticks(heights, [shortened(": ".join(row), 50) for row in rows])
    axes.set(ylim=(len(results) - 0.4, -0.6), xlabel=shortened(answer.estimand, 90))
    axes.margins(x=0.1)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def timeline(answer: Answered) -> Figure:
    """Each result over its days, weeks or months, beside the AI's own figure."""
    results = [one for one in (answer.results[at] for at in drawn(answer)) if one.group and one.group[0].isdigit()]
    figure, names = Figure(figsize=(8, 3.8)), list(dict.fromkeys(one.name for one in results))
    axes = figure.subplots()
    for index, name in enumerate(names[:MOST_LINES]):
        own, color = [one for one in results if one.name == name], COLOR if len(names) == 1 else f"C{index}"
        dates = np.array([one.group for one in own], "datetime64[D]")
        lower, value, upper, alone = np.array([(one.lower, one.estimate, one.upper, one.ai_only) for one in own]).T
        label = shortened(name, 30) if len(names) > 1 else f"checked, with its {level_text(answer.level)} interval"
        axes.fill_between(dates, lower, upper, color=color, alpha=0.2, linewidth=0)
        axes.plot(dates, value, "o-", color=color, markersize=4, label=label)
        if len(names) == 1 and np.isfinite(alone).any():
            axes.plot(dates, alone, "x--", color="black", linewidth=1, markersize=5, label="the AI alone")
    groups = sorted({one.group or "" for one in results})
    ticks = groups[:: len(groups) // 8 + 1]
    axes.set_xticks(np.array(ticks, "datetime64[D]"), ticks)
    axes.set(xlabel=shortened(answer.by or "", 60), ylabel=shortened(answer.estimand, 45))
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def is_confusion(answer: Answered) -> bool:
    names = [one.name for one in answer.results]
    return (
        not answer.by and len(answer.labels) < 2 and all(name.startswith("true ") and ", AI " in name for name in names)
    )


def confusion(answer: Answered) -> Figure:
    cells = [one.name.removeprefix("true ").split(", AI ", 1) for one in answer.results]
    true = list(dict.fromkeys(cell[0] for cell in cells))
    said = [cell[1] for cell in cells[: len(cells) // len(true)]]
    shares = np.array([one.estimate for one in answer.results]).reshape(len(true), -1)
    side = min(2.5 + 0.5 * len(said), 9)
    figure = Figure(figsize=(side + 1.5, min(1.8 + 0.5 * len(true), 8.5)))
    axes, top = figure.subplots(), np.nanmax(np.abs(shares)) or 1.0
    signed = np.nanmin(shares) < 0
    image = axes.pcolormesh(shares, cmap="RdBu" if signed else "Blues", vmin=-top if signed else 0, vmax=top)
    figure.colorbar(image, label="share of all items")
    axes.set_xticks(np.arange(len(said)) + 0.5, [shortened(name, 20) for name in said], rotation=90 * (len(said) > 5))
    axes.set_yticks(np.arange(len(true)) + 0.5, [shortened(name, 20) for name in true])
    axes.set(xlabel="the AI's label", ylabel="the true class", ylim=(len(true), 0))
    axes.grid(False)
    for (row, column), share in np.ndenumerate(shares if len(said) <= 10 else np.empty((0, 0))):
        color = "white" if abs(share) > 0.6 * top else "black"
        axes.text(column + 0.5, row + 0.5, f"{share:.3f}", ha="center", va="center", color=color)
    return figure


def shortened(text: str, most: int) -> str:
    text = "".join(filter(str.isprintable, text))
    return text if len(text) <= most else f"{text[: most - 3]}..."


def annotators(status: Status) -> Figure:
    """The busiest annotators' rates, with their intervals."""
    people = sorted(status.annotators, key=lambda one: -one.tasks)[:MOST_ANNOTATORS]
    figure = Figure(figsize=(8, 1.1 + 0.4 * len(people)))
    axes = figure.subplots()
    catch = [(one.catch_lower, one.catch_rate, one.catch_upper) for one in people]
    spoil = [(one.spoil_lower, one.spoil_rate, one.spoil_upper) for one in people]
    for name, rates, color, marker, offset in (
        ("catch", catch, "#0072B2", "o", -0.14),
        ("spoil", spoil, "#E69F00", "s", 0.14),
    ):
        lower, value, upper = np.array(rates, float).T
        known = ~np.isnan(value)
        heights, lower, value, upper = np.flatnonzero(known) + offset, lower[known], value[known], upper[known]
        axes.hlines(heights, lower, upper, color=color, linewidth=2)
        axes.plot(value, heights, marker, color=color, markersize=7, label=f"{name} rate")
    axes.set_yticks(range(len(people)), ["".join(filter(str.isprintable, one.annotator))[:30] for one in people])
    axes.set(xlim=(-0.02, 1.02), ylim=(len(people) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def by_scale(answer: Answered) -> list[Answered]:
    """Of several labels, the shares get one figure and the amounts another. Over time, each label gets its own."""
    amounts = {one.label or "" for one in answer.results if abs(one.estimate) > 1}
    groups = [{one} for one in answer.labels] if answer.is_timeline else [set(answer.labels) - amounts, amounts]
    parts = [replace(answer, results=[one for one in answer.results if one.label in group]) for group in groups]
    if answer.is_timeline:
        parts = [replace(one, estimand=f"{one.labels[0]}: {one.estimand}") for one in parts[:MOST_LINES]]
    return [one for one in parts if one.results] if len(answer.labels) > 1 else [answer]
