"""The figures of a comparison."""

import numpy as np
from matplotlib.figure import Figure

from sentinel_cli.report.answer import Answered
from sentinel_cli.report.campaign_figures import COLOR, MOST_LINES, MOST_ROWS, shortened
from sentinel_cli.wording import level_text


def differences(rows: list[tuple[str, float, float, float]], estimand: str, level: float) -> Figure:
    """Each row is a title, a lower end, an estimate and an upper end."""
    rows = [row for row in rows if np.isfinite(row[1:]).all()][:MOST_ROWS]
    figure = Figure(figsize=(8, 1.1 + 0.3 * len(rows)))
    axes, heights = figure.subplots(), np.arange(len(rows))
    lower, value, upper = np.array([row[1:] for row in rows], float).reshape(-1, 3).T
    axes.axvline(0, color="grey", linewidth=1)
    axes.hlines(heights, lower, upper, color=COLOR, linewidth=3)
    axes.plot(value, heights, "o", color=COLOR, markersize=7)
    axes.set_yticks(heights, [shortened(row[0], 50) if len(rows) > 1 else "" for row in rows])
    axes.set(
        ylim=(len(rows) - 0.4, -0.6),
        xlabel=f"change in {shortened(estimand, 60)}, with its {level_text(level)} interval",
    )
    axes.margins(x=0.1)
    return figure


def trend(answers: dict[str, Answered], estimand: str) -> Figure:
    """A line for each result, through the sources in their order."""
    lines: dict[str, list[tuple[float, ...]]] = {}
    for place, answer in enumerate(answers.values()):
        for one in answer.results:
            lines.setdefault(answer.title_of(one), []).append((place, one.lower, one.estimate, one.upper))
    figure, titles = Figure(figsize=(8, 3.4)), list(lines)[:MOST_LINES]
    axes = figure.subplots()
    for index, title in enumerate(titles):
        places, lower, value, upper = np.array(lines[title], float).T
        places, color = places + 0.03 * (index - (len(titles) - 1) / 2), COLOR if len(titles) == 1 else f"C{index}"
        axes.vlines(places, lower, upper, color=color, linewidth=3)
        axes.plot(places, value, "o-", color=color, markersize=7, linewidth=1, label=shortened(title, 30))
    axes.set_xticks(range(len(answers)), [shortened(name, 24) for name in answers], rotation=30 * (len(answers) > 4))
    axes.set(xlim=(-0.5, len(answers) - 0.5), ylabel=shortened(estimand, 40))
    if len(titles) > 1:
        figure.legend(
            loc="outside upper center", ncols=4, title=f"the first {MOST_LINES} results" * (len(lines) > MOST_LINES)
        )
    return figure
