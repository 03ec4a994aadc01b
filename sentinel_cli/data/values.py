"""Single cells: which count as empty, and their text."""

from typing import Any

BLANKS = ("na", "n/a", "#n/a", "nan", "null", "none", ".", "-")  # in a column of numbers


def cell_text(value: Any) -> str | None:
    """A typed cell as text; a whole number has no `.0`."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value)
