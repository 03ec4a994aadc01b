"""One step of a campaign with an expert: what was learned, and who must do what now."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from sentinel_cli.report.result import ONLY_IF_SET, Result, plain
from sentinel_cli.wording import count, figure, level_text


@dataclass(frozen=True)
class PanelStudy:
    """What to enter in Prolific. `minutes` is None if the config does not say how long a check takes.

    A published study keeps its reward, and its places can only rise. So a batch either fits the study that was made for
    an earlier one, `add_to_batch`, or needs a new study.
    """

    places: int
    reward: Decimal
    minutes: int | None
    add_to_batch: int | None = field(default=None, metadata=ONLY_IF_SET)

    def line(self) -> str:
        places = count(self.places, "place")
        if self.add_to_batch:
            return (
                f"On Prolific, add to the study that you made for batch {self.add_to_batch}, whose reward of "
                f"{self.reward} fits, until it has {places} free."
            )
        time = count(self.minutes, "minute") if self.minutes else "the time that a packet takes you"
        return f"On Prolific, make a new study with {places}, a reward of {self.reward} and {time}."

    def forecast(self) -> str:
        return (
            f"On Prolific, expect about {count(self.places, 'place')} in all, at a reward near {self.reward}. Publish "
            "nothing yet: each batch says whether to add places or to make a new study."
        )


def packet_advice(tasks: Path) -> str:
    return (
        f"Send each person one file from {tasks.parent / 'packets'}. Keep {tasks.name} to yourself: it holds every "
        "packet, and audits repeat in it."
    )


@dataclass(frozen=True)
class OpenBatch:
    """A batch that waits for answers.

    Attributes:
        audience: `expert` or `annotators`; `for` in JSON.
        files: The tasks, the terms, and Label Studio's import and labeling config.
        team: Whether each packet number belongs to one member of a fixed team.
        most_cost: What it costs if every task is answered and every bonus earned.
        answers_allowed: What a label may be, in words.
        label_columns: The columns of an answer file that hold labels.
    """

    number: int
    audience: str
    files: list[Path]
    tasks: int
    packets: int
    team: bool
    bonus: Decimal
    most_cost: Decimal
    answers_allowed: str
    label_columns: list[str]
    prolific: PanelStudy | None = None
    packet_files: list[Path] | None = None

    @property
    def file(self) -> Path:
        """The tasks, as CSV."""
        return self.files[0]

    def record(self) -> dict[str, Any]:
        """The keys that it adds to a command's JSON."""
        return (
            {
                "batch": {"number": self.number, "for": self.audience, "file": self.file},
                "files": self.files,
                "batch_tasks": self.tasks,
                "batch_packets": self.packets,
                "batch_most_cost": self.most_cost,
            }
            | ({"prolific": plain(self.prolific)} if self.prolific else {})
            | ({"packet_files": self.packet_files} if self.packet_files else {})
        )

    def summary(self) -> list[str]:
        """For someone who sends no files."""
        return [self.lines()[0], *([self.prolific.line()] if self.prolific else [])]

    def lines(self) -> list[str]:
        tasks, terms, imports, labeling = self.files
        if self.audience == "expert":
            cost = f", for {self.most_cost:,}" if self.most_cost else ""
            lines = [
                f"Batch {self.number} is for the expert: {count(self.tasks, 'item')} to label{cost}.",
                f"Send {tasks} with {terms}.",
            ]
        else:
            whom = (
                "each packet number to the same person in every batch"
                if self.team
                else "each packet to a different person"
            )
            lines = [
                f"Batch {self.number} is for annotators: {count(self.tasks, 'task')} in "
                f"{count(self.packets, 'packet')}, for at most {self.most_cost:,}. The bonus is {self.bonus}.",
                f"{packet_advice(tasks)} Announce {terms}, and give {whom}.",
            ]
        columns = f"two new columns: `{self.label_columns[0]}` ({self.answers_allowed})"
        columns = f"new columns: {self.answers_allowed};" if self.label_columns[1:] else columns
        return [
            *lines,
            f"Answers go in {columns} and `annotator` (who gave it).",
            f"For Label Studio, use {imports} and {labeling}.",
            "Then run `sentinel collect` and `sentinel next`. Or let `sentinel serve` do all this on a page.",
            *([self.prolific.line()] if self.prolific else []),
        ]


@dataclass(frozen=True, repr=False)
class Step(Result):
    """The result of `next`.

    Attributes:
        batch: The open batch, or None when the campaign is done.
        learned: What the last batch showed, and what follows from it.
        width: Of the interval, after the last batch of reviews.
        held: Money kept for unanswered tasks of closed batches, since late answers are paid.
    """

    batch: OpenBatch | None
    learned: list[str]
    level: float
    width: float | None
    spend: Decimal
    held: Decimal
    budget: Decimal
    warnings: list[str]

    def _record(self) -> dict[str, Any]:
        return super()._record() | (self.batch.record() if self.batch else {})

    def lines(self) -> list[str]:
        lines = list(self.learned)
        if self.width is not None:
            lines.append(f"The {level_text(self.level)} interval is {figure(self.width)} wide so far.")
        if self.budget:
            held = f", and {self.held:,} is held for late answers" if self.held else ""
            lines.append(f"Spent {self.spend:,} of {self.budget:,}{held}.")
        if self.batch is None:
            return [*lines, "", "The campaign is done. Run `sentinel estimate`, `sentinel pay` and `sentinel report`."]
        return [*lines, "", *self.batch.lines()]
