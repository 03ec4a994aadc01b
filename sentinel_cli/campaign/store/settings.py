"""What a campaign keeps by name in its table `state`, each with its type."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Generic, TypeVar

T = TypeVar("T")
Amounts = dict[str, tuple[Decimal, Decimal]]  # base pay and bonus, by person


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


ADDRESS = Setting("address", str, "http://127.0.0.1:8000")  # where the page was last served
INSTRUCTIONS = Setting("instructions", str, "")
FOLDERS = Setting("folders", tuple[str, str], ("..", ".."))  # of the pool's and the gold's media
PANEL = Setting("panel", Panel, Panel())
LEFT_OUT = Setting("left_out", dict[str, str], {})  # whom a study's submissions keep out of bonus files, and why


def codes_of(file_id: int) -> Setting[dict[str, float]]:
    """What the codes in a file of answers were said to mean."""
    return Setting(f"codes/{file_id}", dict[str, float], {})


def written(route: str) -> Setting[Amounts]:
    """The sums that `pay` last wrote for a route."""
    return Setting(f"written/{route}", Amounts, {})
