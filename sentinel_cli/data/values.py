"""Single cells: which count as empty, and their text."""

import json
from datetime import timedelta
from typing import Any

import numpy as np

from sentinel_cli.arrays import Array

BLANKS = ("na", "n/a", "#n/a", "nan", "null", "none", ".", "-")  # in a column of numbers


def cell_text(value: Any) -> str | None:
    """A typed cell as text. A whole number has no `.0`; lists and records are JSON."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, np.generic):
        return cell_text(_plain(value))
    if isinstance(value, float):
        return None if value != value else str(int(value) if value.is_integer() and abs(value) < 1e16 else value)
    if isinstance(value, list | tuple | dict | np.ndarray):
        return json.dumps(value, default=_plain, ensure_ascii=False)
    if isinstance(value, timedelta):
        minutes, rest = divmod(abs(value) // timedelta(microseconds=1), 60_000_000)
        clock = f"{minutes // 60}:{minutes % 60:02}:{rest / 1e6:09.6f}".removesuffix(".000000")
        return f"-{clock}" if value < timedelta() else clock
    return str(value)


def _plain(value: Any) -> Any:
    """What JSON can hold of any other value."""
    if isinstance(value, np.ndarray):
        return list(value)
    if isinstance(value, np.floating):
        return float(str(value))
    if isinstance(value, np.datetime64 | np.timedelta64):
        return cell_text(value.astype(f"{value.dtype.kind}8[us]").item())
    return value.item() if isinstance(value, np.generic) else cell_text(value)


def widened(array: Array) -> Array:
    """Short floats as the 64-bit ones that they stand for, so that a 32-bit 0.7 is not below 0.7."""
    if array.dtype.kind != "f" or array.dtype.itemsize >= 8:
        return array
    values, found = np.unique(array, return_inverse=True)
    return np.fromiter(map(float, map(str, values)), float, len(values))[found]
