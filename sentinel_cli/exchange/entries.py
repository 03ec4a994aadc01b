"""A row of an answers file, before it is judged."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Entry:
    """`status` is set where the file itself says that the row is no answer.

    A file's digest is made of its entries' reprs, so a new field must stay out of the repr.

    Attributes:
        verdict: The same as `status`, from a tool's own column: rejected, discarded or draft.
        email: The annotator's, where an export gives it beside their number.
        value: The label as a number, where the cell's type or the file's own column settles it.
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

    @property
    def person(self) -> str:
        return self.email or self.annotator
