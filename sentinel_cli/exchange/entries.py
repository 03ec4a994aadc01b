"""A row of an answers file, before it is judged."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entry:
    """`status` is set where the file itself says that the row is no answer."""

    row: int
    task_id: str
    annotator: str
    label: str
    stamp: str | None = None
    status: str | None = None
    edited: bool = False
