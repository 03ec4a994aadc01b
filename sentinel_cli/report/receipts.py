"""What became of the rows that were handed in, and of a file that was written."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sentinel_cli.report.result import ONLY_IF_SET, Result
from sentinel_cli.wording import some

OUTCOMES = {
    "new": "new",
    "revised": "revised; the old answer is kept on record",
    "unchanged": "already collected",
    "outdated": "older than the answer on record",
    "too_late": "too late: changed after their batch was closed, or given after it was withdrawn",
    "not_blind": "changed after their batch was closed; kept apart from the blind labels",
    "skipped": "skipped; not counted or paid",
    "blank": "blank; not counted or paid",
    "draft": "drafts, never submitted",
    "rejected": "rejected; not counted or paid",
    "discarded": "discarded; not counted or paid",
    "unanswered": "not answered yet",
    "unknown_label": "with an unknown label; correct and collect again",
    "out_of_range": "outside the range; correct and collect again",
    "outlier": "far from all other labels; correct, or collect again with --keep-outliers",
    "no_annotator": "with no annotator; fill in and collect again",
    "unknown_id": "with an unknown task id",
    "other_campaign": "from another campaign",
}
STORED = ("new", "revised", "unchanged")


@dataclass(frozen=True)
class Receipt:
    """One file's row numbers, for each of the `OUTCOMES` that occurred. A `repeated` file was collected before."""

    file: str
    rows: dict[str, list[int]]
    repeated: bool = False

    def record(self) -> dict[str, Any]:
        counts = {outcome: len(self.rows.get(outcome, ())) for outcome in OUTCOMES}
        aside = {outcome: rows for outcome, rows in self.rows.items() if outcome not in STORED}
        return {"file": self.file, "repeated": self.repeated, **counts, "set_aside_rows": aside}

    def lines(self) -> list[str]:
        if self.repeated:
            return [f"{self.file}: collected before, so nothing changed."]
        lines = [f"{self.file}:"]
        for outcome, words in OUTCOMES.items():
            rows = self.rows.get(outcome)
            if rows and outcome in ("new", "unchanged"):
                lines.append(f"  {len(rows):,} {words}")
            elif rows:
                lines.append(f"  {len(rows):,} {words} ({'rows' if len(rows) > 1 else 'row'} {some(sorted(rows))})")
        return lines


@dataclass(frozen=True, repr=False)
class Collected(Result):
    """A receipt for each file, and how many of the campaign's `tasks` are now `answered`."""

    files: list[Receipt]
    answered: int
    tasks: int
    warnings: list[str]

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"files": [receipt.record() for receipt in self.files]}

    def lines(self) -> list[str]:
        receipts = [line for receipt in self.files for line in receipt.lines()]
        return [*receipts, f"{self.answered:,} of {self.tasks:,} tasks are answered."]


@dataclass(frozen=True, repr=False)
class Written(Result):
    file: Path

    def lines(self) -> list[str]:
        return [f"Wrote {self.file}."]


@dataclass(frozen=True, repr=False)
class Exported(Result):
    """`sources` counts the items by who gave their best label."""

    file: Path
    items: int
    sources: dict[str, int]
    warnings: list[str]
    held_out: int | None = field(default=None, metadata=ONLY_IF_SET)

    def lines(self) -> list[str]:
        sources = ", ".join(f"{source} {items:,}" for source, items in self.sources.items())
        return [
            f"Wrote {self.items:,} items to {self.file}. Sources: {sources}.",
            "`label` still holds the AI's errors. For a mean or a share, use the `corrected` columns."
            if self.held_out is None
            else f"Another {self.held_out:,} are held out. Tune on this file alone, and score with `--by held_out`.",
        ]


@dataclass(frozen=True, repr=False)
class Attached(Result):
    """The file's `rows` `matched` so many of the campaign's `items`, and brought these `columns`."""

    columns: list[str]
    matched: int
    rows: int
    items: int
    warnings: list[str]

    def lines(self) -> list[str]:
        return [
            f"Attached {some(self.columns, 20)}. Of the file's {self.rows:,} ids, {self.matched:,} match one of the "
            f"campaign's {self.items:,} items."
        ]
