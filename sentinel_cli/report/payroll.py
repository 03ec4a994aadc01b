"""What to pay each person, in exact decimal money."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from sentinel_cli.report.result import Result
from sentinel_cli.wording import text_table


@dataclass(frozen=True)
class Payout:
    """One line of payouts.csv."""

    annotator: str
    tasks: int
    base: Decimal
    bonus: Decimal
    total: Decimal
    sentinels: int
    caught: int
    controls: int
    spoiled: int
    explanation: str


@dataclass(frozen=True, repr=False)
class Payroll(Result):
    """`total` goes to people. With the `audit_cost` it passes the budget by `over_budget`, which is normally 0."""

    payouts: list[Payout]
    total: Decimal
    audit_cost: Decimal
    budget: Decimal
    warnings: list[str]
    over_budget: Decimal
    file: Path

    def lines(self) -> list[str]:
        rows = [[one.annotator, *map(str, (one.tasks, one.base, one.bonus, one.total))] for one in self.payouts]
        audits = f", plus {self.audit_cost:.2f} for audits," if self.audit_cost else ""
        return [
            text_table(["annotator", "tasks", "base", "bonus", "total"], rows),
            "",
            f"In all {self.total}{audits} of a budget of {self.budget}. {self.file} explains each line.",
        ]
