"""The groups that one or more columns make, for slices and for strata."""

import math
from collections.abc import Sequence

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import column_and_period
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.data.table import Table
from sentinel_cli.intake.rows.dates import periods

EMPTY = "(empty)"


def crossed(table: Table, by: Sequence[str]) -> tuple[Array, list[str]]:
    """Each row's group, and the names of those that occur, such as `small/de`. Numbers come in their own order."""
    group, names = np.zeros(len(table), np.int64), [list[str]()]
    for one in by:
        codes, values = _values(table, one)
        both = group * len(values) + codes
        if len(names) * len(values) <= len(table):
            used = np.bincount(both) > 0
            found, group = np.flatnonzero(used), (np.cumsum(used) - 1)[both]
        else:
            found, group = np.unique(both, return_inverse=True)
        names = [[*names[at // len(values)], values[at % len(values)]] for at in found.tolist()]
    return group, ["/".join(parts) for parts in names]


def _values(table: Table, by: str) -> tuple[Array, list[str]]:
    column, period = column_and_period(by)
    if period:
        table = cell_table(table.name, [(column, periods(table, column, period))], np.arange(len(table)))
    codes, names = table.codes(column)
    names = [*names, EMPTY]
    order = sorted(range(len(names)), key=lambda at: _number(names[at]))
    return np.argsort(order)[codes], [_written(names[at]) for at in order]


def _written(name: str) -> str:
    return f"{_number(name):.15g}" if name.endswith(".0") and _number(name) < math.inf else name


def _number(text: str) -> float:
    try:
        return float(text) if math.isfinite(float(text)) else math.inf
    except ValueError:
        return math.inf
