"""What to pay each person, in exact decimal money."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from sentinel_cli.report.result import Result
from sentinel_cli.wording import text_table


@dataclass(frozen=True)
class Payout:
    """One line of payouts.csv. An expert's `reviews` count among the `tasks`, and their price in `base`.

    `total` is all that was earned, of which `paid` is recorded as sent.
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


@dataclass(frozen=True, repr=False)
class Payroll(Result):
    """`total` goes to people. With the `fee` and the `audit_cost`, it passes the budget by `over_budget`."""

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

    def lines(self) -> list[str]:
        rows = [
            [one.annotator, *map(str, (one.tasks, one.base, one.bonus, one.total, one.paid, one.due))]
            for one in self.payouts
        ]
        extras = [f"{cost:.2f} {why}" for cost, why in ((self.fee, "in fees"), (self.audit_cost, "for audits")) if cost]
        audits = f", plus {' and '.join(extras)}," if extras else ""
        of_budget = f" of a budget of {self.budget}" if self.budget else ""
        return [
            text_table(["annotator", "tasks", "base", "bonus", "total", "paid", "due"], rows),
            "",
            f"In all {self.total}{audits}{of_budget}. {self.file} explains each line.",
            f"Of the {self.total} earned, {self.paid} is paid and {self.due} is due.",
            *self._payment_lines(),
        ]

    @property
    def paid(self) -> Decimal:
        return sum((one.paid for one in self.payouts), 0 * self.total)

    @property
    def due(self) -> Decimal:
        return self.total - self.paid

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"paid": self.paid, "due": self.due}

    def _payment_lines(self) -> list[str]:
        lines = (
            [] if self.marked_paid is None else [f"Recorded {self.marked_paid} as paid. No later file pays it again."]
        )
        files = ", ".join(map(str, self.prolific_files or ()))
        if files and self.marked_paid is None:
            lines.append(f"Upload to Prolific, once only: {files}. Then run `sentinel pay --prolific --mark-paid`.")
        elif files and self.prolific_files_are_new:
            lines.append(f"These bonuses are new, and no later file will hold them. Upload them now, once: {files}.")
        elif files:
            lines.append(
                f"That includes the bonus files written earlier, now in {files}. Upload them only if you have not."
            )
        elif self.prolific_files is not None:
            lines.append("No bonus is due through Prolific.")
        return lines
