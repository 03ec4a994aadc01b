"""What the page is sent. Nothing here may say which tasks are audits."""

from dataclasses import dataclass, field
from typing import Literal

from sentinel_cli.exchange.media import Medium
from sentinel_cli.report.result import ONLY_IF_SET

Said = str | list[str]  # a field's text, or that of each of several
Cell = str | bool  # True stands for a file to fetch


@dataclass(frozen=True, kw_only=True)
class Welcome:
    role: str
    campaign: str
    id_parameter: str | None
    currency: str


@dataclass(frozen=True, kw_only=True)
class Column:
    heading: str
    medium: Medium
    paired: bool


@dataclass(frozen=True, kw_only=True)
class ShownTask:
    cells: list[Cell]
    prelabel: Said | None
    answer: Said | None
    revision: int
    missing: bool
    flagged: bool
    note: str


@dataclass(frozen=True, kw_only=True)
class ShownItem:
    """For the lead, as it was shown in this task."""

    task_id: str
    columns: list[Column]
    cells: list[Cell]


@dataclass(frozen=True, kw_only=True)
class ShownField:
    """`classes` are the buttons, if it has any; in a set, with a `separator`, several can be on."""

    name: str
    classes: tuple[str, ...] | None
    is_rating: bool
    separator: str
    allowed: str


@dataclass(frozen=True, kw_only=True)
class ShownPacket:
    id: int
    columns: list[Column]
    fields: list[ShownField]
    verdicts: bool
    may_leave: bool
    cannot_tell: str | None  # what an expert answers to say so
    tasks: list[ShownTask]


@dataclass(frozen=True, kw_only=True)
class Earned:
    tasks: str
    base: str
    bonus: str
    total: str


@dataclass(frozen=True, kw_only=True)
class Exit:
    code: str | None
    url: str | None


@dataclass(frozen=True, kw_only=True)
class Saved:
    """The reply to an answer: how often the instructions have changed, and whether there is a newer batch to go to."""

    changes: int
    moved_on: bool


@dataclass(frozen=True, kw_only=True)
class Work:
    """Where one person stands. `batch` and `size` describe an offer; a `notice` is for a visitor who cannot finish.

    The instructions have had so many `changes`, and the last brought the `new_lines`.
    """

    visitor: bool
    instructions: str
    changes: int
    new_lines: list[str]
    earned: Earned | None = field(default=None, metadata=ONLY_IF_SET)
    exit: Exit | None = field(default=None, metadata=ONLY_IF_SET)
    notice: str | None = field(default=None, metadata=ONLY_IF_SET)
    stage: Literal["working", "offer", "waiting", "over"] = "over"
    terms: list[str] | None = field(default=None, metadata=ONLY_IF_SET)
    packet: ShownPacket | None = field(default=None, metadata=ONLY_IF_SET)
    batch: int | None = field(default=None, metadata=ONLY_IF_SET)
    size: int | None = field(default=None, metadata=ONLY_IF_SET)


@dataclass(frozen=True)
class Download:
    name: str
    text: str


class Refusal(Exception):
    """A request that was not carried out. `status` is HTTP's, and the message is for the person who asked."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
