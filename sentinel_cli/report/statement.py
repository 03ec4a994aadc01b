"""A statement: sums that were written out to be sent. It is stored as it stands here, and its sums never change."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

ZERO = Decimal(0)
Route = Literal["direct", "prolific"]
State = Literal["written", "paid", "cancelled"]


@dataclass(frozen=True)
class Line:
    """One person's sum. `reward` is the part of `base` that Prolific pays itself, when their work is approved."""

    annotator: str
    base: Decimal
    bonus: Decimal
    reward: Decimal = ZERO

    @property
    def total(self) -> Decimal:
        return self.base + self.bonus


@dataclass(frozen=True)
class Event:
    what: State
    at: str


@dataclass(frozen=True, kw_only=True)
class Statement:
    """A direct statement holds all that is due, so a later one repeats its sums. A bonus file's are in no other.

    Attributes:
        events: Its history. The last one says how it stands.
        first: The first statement that the same call wrote.
        file: Its bonus file, within the campaign's folder. It has none if it holds only rewards.
        study: Whose people it holds, in words.
        replaced_by: A later direct statement that was recorded while this one was not.
    """

    number: int
    route: Route
    lines: list[Line]
    events: list[Event]
    first: int
    file: str = ""
    study: str = ""
    replaced_by: int | None = None

    @property
    def state(self) -> State:
        return self.events[-1].what

    @property
    def is_waiting(self) -> bool:
        """Whether it is a bonus file that may have been uploaded, and is not recorded."""
        return self.route == "prolific" and self.state == "written"

    @property
    def total(self) -> Decimal:
        return sum((line.total for line in self.lines), ZERO)

    @property
    def bonuses(self) -> dict[str, Decimal]:
        """What its bonus file pays."""
        return {line.annotator: line.total - line.reward for line in self.lines if line.total > line.reward}

    @property
    def people(self) -> set[str]:
        return {line.annotator for line in self.lines}

    @property
    def title(self) -> str:
        return f"{self.number} ({self.total})"
