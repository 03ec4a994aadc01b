"""What to pay each person, in exact decimal money."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from sentinel_cli.report.result import NOT_IN_JSON, Result
from sentinel_cli.report.statement import Statement
from sentinel_cli.wording import text_table


@dataclass(frozen=True)
class Payout:
    """One line of payouts.csv. An expert's `reviews` count among the `tasks`, and their price in `base`.

    `total` is all that was earned, of which `paid` is recorded as sent, and `waiting` is in a bonus file that is not
    yet recorded. The rest is `due`.
    """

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
    reviews: int
    paid: Decimal
    due: Decimal
    waiting: Decimal


@dataclass(frozen=True, repr=False)
class Payroll(Result):
    """`total` goes to people. With the `fee` and the `audit_cost`, it passes the budget by `over_budget`.

    Attributes:
        prolific_files: The bonus files that this call wrote, or recorded.
        statement: The number of the statement to send and record next, if there is one.
        statements: All that were ever written, each with its history.
        done: What this call recorded or cancelled, in words.
        steps: What to send, and the commands that record it.
    """

    payouts: list[Payout]
    total: Decimal
    audit_cost: Decimal
    budget: Decimal
    warnings: list[str]
    over_budget: Decimal
    file: Path
    fee: Decimal
    prolific_files: list[Path] | None = None
    prolific_files_are_new: bool = True
    marked_paid: Decimal | None = None
    statement: int | None = None
    statements: list[Statement] = field(default_factory=list)
    done: list[str] = field(default_factory=list, metadata=NOT_IN_JSON)
    steps: list[str] = field(default_factory=list, metadata=NOT_IN_JSON)

    @property
    def paid(self) -> Decimal:
        return sum((one.paid for one in self.payouts), 0 * self.total)

    @property
    def waiting(self) -> Decimal:
        return sum((one.waiting for one in self.payouts), 0 * self.total)

    @property
    def due(self) -> Decimal:
        return self.total - self.paid - self.waiting

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"paid": self.paid, "due": self.due, "waiting": self.waiting}

    def lines(self) -> list[str]:
        header = ["annotator", "tasks", "base", "bonus", "total", "paid", *(["waiting"] if self.waiting else []), "due"]
        rows = [[str(getattr(one, name)) for name in header] for one in self.payouts]
        extras = [f"{cost:.2f} {why}" for cost, why in ((self.fee, "in fees"), (self.audit_cost, "for audits")) if cost]
        audits = f", plus {' and '.join(extras)}," if extras else ""
        of_budget = f" of a budget of {self.budget}" if self.budget else ""
        waiting = f", {self.waiting} waits in Prolific's statements" if self.waiting else ""
        no_bonus = ["No bonus is due through Prolific."] if self.prolific_files == [] and not self.waiting else []
        return [
            text_table(header, rows),
            "",
            f"In all {self.total}{audits}{of_budget}. {self.file} explains each line.",
            f"Of the {self.total} earned, {self.paid} is paid{waiting} and {self.due} is due.",
            *self.done,
            *no_bonus,
        ]

    def last_lines(self) -> list[str]:
        return self.steps
