"""What each pay scheme costs as the AI gets better."""

from dataclasses import dataclass
from pathlib import Path

from sentinel_cli.report.result import Result
from sentinel_cli.wording import figure, text_table


@dataclass(frozen=True, repr=False)
class CollapseTable(Result):
    """Each of the `rows` has an AI error rate, then what a task costs under each pay scheme."""

    format_version: int
    effort: float
    rho: float
    check_cost: float
    behavior: dict[str, float]
    rows: list[dict[str, float]]
    figures: list[Path]

    def lines(self) -> list[str]:
        rows = [[f"{100 * row['error_rate']:g}%", *map(figure, list(row.values())[1:])] for row in self.rows]
        return [
            f"Cost of a task beyond base pay, to hold effort {self.effort:g}.",
            f"Spot checks and sentinels are {100 * self.rho:g}% of tasks and cost {self.check_cost:g} each.",
            text_table(["AI error rate", "linear", "spot checks", "nonlinear bound", "sentinel"], rows),
            f"The figure is {self.figures[0]}.",
        ]
