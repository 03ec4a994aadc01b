"""A row of an answers file before it is judged, and the label that its cell may wrap in lists and records."""

import ast
import json
from dataclasses import dataclass, field
from typing import Any

from sentinel_cli.data.values import cell_text
from sentinel_cli.labels.scale import LARGEST_ANSWER

FLAG, UNSURE = "flag", "cannot_tell"  # columns, or controls, beside the label
LABEL_KEYS = ("choices", "number", "rating")


@dataclass(frozen=True)
class Entry:
    """`status` is set where the file itself says that the row is no answer.

    A file's digest is made of its entries' reprs, so a new field must stay out of the repr.

    Attributes:
        verdict: The same as `status`, from a tool's own column: rejected, discarded or draft.
        email: The annotator's, where an export gives it beside their number.
        value: The label as a number, where the cell's type or the file's own column settles it.
        flagged: Whether the person marked the item for the lead.
    """

    row: int
    task_id: str
    annotator: str
    label: str
    stamp: str | None = None
    status: str | None = None
    edited: bool = False
    verdict: str | None = field(default=None, repr=False)
    email: str = field(default="", repr=False)
    value: float | None = field(default=None, repr=False)
    flagged: bool = field(default=False, repr=False)

    @property
    def person(self) -> str:
        return self.email or self.annotator


def unsure_names(field: str | None) -> tuple[str, str]:
    """The columns or controls that say "can't tell": of a whole item, and of this one of several fields."""
    return UNSURE, f"{UNSURE}_{field}"


def parsed(cell: str | None) -> Any:
    """A list or record, from JSON or as Python prints it. Any other cell stays as it is."""
    if not cell or cell[0] not in "[{":
        return cell
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        pass
    try:
        value = ast.literal_eval(cell)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return cell
    return value if repr(value) == cell else cell  # NumPy prints ['a' 'b'], which Python reads as ['ab']


def _leaves(value: Any) -> list[Any]:
    if isinstance(value, list):
        return [leaf for part in value for leaf in _leaves(part)]
    if isinstance(value, dict) and (keys := [name for name in LABEL_KEYS if name in value]):
        return _leaves([value[name] for name in keys])
    return [] if value is None else [value]


def label_of(value: Any) -> tuple[str, float | None]:
    """The text of the label that a value wraps, and its number if JSON had it as one."""
    leaves = _leaves(value)
    typed = len(leaves) == 1 and type(leaves[0]) in (int, float) and abs(leaves[0]) < LARGEST_ANSWER
    return ", ".join(cell_text(leaf) or "" for leaf in leaves), float(leaves[0]) if typed else None
