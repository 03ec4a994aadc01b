"""A campaign's progress, and how each annotator is doing."""

from dataclasses import dataclass
from decimal import Decimal

from sentinel_cli.report.result import Result
from sentinel_cli.wording import count, rate_text, text_table


@dataclass(frozen=True)
class AnnotatorStatus:
    """One person's work. A rate and its limits are None until an audit measures it.

    `flag` names a pattern of answers that suggests the items were not read.
    """

    annotator: str
    tasks: int
    sentinels: int
    caught: int
    controls: int
    spoiled: int
    catch_rate: float | None
    catch_lower: float | None
    catch_upper: float | None
    spoil_rate: float | None
    spoil_lower: float | None
    spoil_upper: float | None
    owed: Decimal
    flag: str | None


@dataclass(frozen=True, repr=False)
class Status(Result):
    """Progress and spend.

    Attributes:
        answered: Tasks with an answer.
        answers: The answers in force; more than `answered` if two people did one task.
        set_aside: The number of rows not used, for each reason.
        spend: What is `owed` to people, plus the `audit_cost`.
    """

    name: str
    level: float
    tasks: int
    answered: int
    answers: int
    set_aside: dict[str, int]
    budget: Decimal
    owed: Decimal
    audit_cost: Decimal
    spend: Decimal
    annotators: list[AnnotatorStatus]
    warnings: list[str]

    def lines(self) -> list[str]:
        if not self.annotators:
            return self.progress_lines()
        return [*self.progress_lines(), "", text_table(*self.annotator_table())]

    def progress_lines(self) -> list[str]:
        audits = f", with {self.audit_cost:.2f} for audits" if self.audit_cost else ""
        lines = [
            f"{self.answered:,} of {count(self.tasks, 'task')} answered.",
            f"Spent {self.spend:,.2f} of {self.budget:,.2f}{audits}.",
        ]
        if self.set_aside:
            reasons = (f"{rows:,} {reason.replace('_', ' ')}" for reason, rows in self.set_aside.items())
            lines.append(f"Rows set aside: {', '.join(reasons)}.")
        return lines

    def annotator_table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [
                one.annotator,
                f"{one.tasks:,}",
                rate_text(one.catch_rate, one.catch_lower, one.catch_upper),
                rate_text(one.spoil_rate, one.spoil_lower, one.spoil_upper),
                str(one.owed),
                one.flag or "",
            ]
            for one in self.annotators
        ]
        return ["annotator", "tasks", "catch rate", "spoil rate", "owed", "flag"], rows
