"""What a campaign keeps by name in its table `state`, each with its type."""

from dataclasses import dataclass
from typing import Generic, TypeVar, cast

from sentinel_cli.report.statement import Statement

T = TypeVar("T")


@dataclass(frozen=True)
class Setting(Generic[T]):
    """`default` stands for a setting that was never stored."""

    name: str
    kind: type[T]
    default: T


@dataclass(frozen=True)
class Panel:
    """How a panel's people arrive and leave."""

    id_parameter: str = "PROLIFIC_PID"
    code: str | None = None
    exit_url: str | None = None


@dataclass(frozen=True)
class Sign:
    """A figure that shows how the AI errs, with its interval."""

    words: str
    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class After:
    """The campaign that this one started from: its true `labels`, those `kept`, and those that serve as `audits`."""

    name: str
    labels: int
    kept: int
    audits: int
    spares_trial: bool
    signs: list[Sign]


AFTER = Setting[After | None]("after", cast(type, After | None), None)
ADDRESS = Setting("address", str, "http://127.0.0.1:8000")  # where the page was last served
INSTRUCTIONS = Setting("instructions", str, "")
INSTRUCTIONS_BEFORE = Setting("instructions_before", list[str], [])  # the text that each change replaced
INSTRUCTIONS_CHANGED = Setting("instructions_changed", list[int], [])  # the first batch that each change reached
INSTRUCTIONS_SOURCE = Setting("instructions_source", dict[str, str], {})  # the config's file, with its last text
FOLDERS = Setting("folders", tuple[str, str], ("..", ".."))  # of the pool's and the gold's media
PANEL = Setting("panel", Panel, Panel())
SUBMISSIONS = Setting("submissions", dict[str, str], {})  # each person's status in the last file of submissions
USES_PROLIFIC = Setting("uses_prolific", bool, False)
STATEMENTS = Setting("statements", list[Statement], [])


def codes_of(file_id: int) -> Setting[dict[str, float]]:
    """What the codes in a file of answers were said to mean."""
    return Setting(f"codes/{file_id}", dict[str, float], {})
