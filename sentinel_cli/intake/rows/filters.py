"""Which rows meet a condition, such as `AGE >= 18` or `created < 2026-03-01`?"""

import operator
import re

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.fields import FILTER, filter_column
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some

ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
BOOLEANS = {"1": "true", "0": "false", "true": "1", "false": "0"}  # SPSS and Stata hold them as numbers


def passes(table: Table, text: str, role: str, unmatched: list[str]) -> Array:
    """`role` is the key that holds the condition. A value that occurs nowhere adds a sentence to `unmatched`."""
    match, column = FILTER.fullmatch(text), filter_column(text)
    assert match
    table.find(column, role)
    test, value = match["test"], (match["value"] or "").strip("'\"")
    if test is None:
        return ~table.empty(column, BLANKS)
    try:
        limit = float(value)
    except ValueError:
        limit = None
    is_date = bool(re.match(r"\d{4}[-/]\d\d[-/]\d\d($|[T ])", value))
    if test in ORDERS:
        if limit is not None:
            return ORDERS[test](table.numbers(column, allow_empty=True), limit)
        if not is_date:
            raise InputError(f"{role}: `{text}` compares with {quoted(value)}. Give a number, or a date as 2026-03-01.")
        return ORDERS[test](_seconds_after(table, column, value), 0)
    table = table.with_missing_codes()
    codes, names = table.codes(column)
    same = {key(value), BOOLEANS.get(key(value))}
    equal = np.array([*(key(name) in same for name in names), False])[codes]
    if limit is not None and not value.startswith("00") and table.is_numeric(column):
        equal |= table.loose_numbers(column)[0] == limit
    if is_date and all(re.match(r"\d{4}[-/]", name) for name in names):
        equal |= _seconds_after(table, column, value) == 0
    if not equal.any():
        unmatched.append(
            f"{role}: `{text}` names {quoted(value)}, which occurs nowhere. `{column}` holds {some(names, 12)}."
        )
    return ~equal if test == "!=" else equal


def _seconds_after(table: Table, column: str, value: str) -> Array:
    """NaN for an empty cell. A date without a time stands for its whole day."""
    from sentinel_cli.intake.rows.dates import as_moment, read_moments

    if (limit := as_moment(value)) is None:
        raise InputError(f"{quoted(value)} is not a date. Write it as 2026-03-01, or as 2026-03-01 14:30.")
    moments = read_moments(table, column)
    return ((moments if ":" in value else moments.dt.truncate("1d")) - limit).dt.total_seconds().cast(float).to_numpy()
