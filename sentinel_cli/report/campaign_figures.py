"""The figures of a campaign."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from sentinel_cli.report.status import Status

MOST_ANNOTATORS = 40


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
