"""Making audits look like real tasks, and saying where that fails."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from sentinel_cli.arrays import decimals, quantile_bins
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.spelling import key
from sentinel_cli.wording import fixed

SUSPICIOUS = 0.002  # p-value at which a difference between audits and real tasks is reported


def _number_form(cell: str) -> str:
    """A number's punctuation and decimal places, without its value."""
    return re.sub(r"\d", "0", re.sub(r"^(\D*)\d+", r"\1", cell.lstrip("-")))


def shown_cells(real: Table, audits: Table, column: str) -> tuple[list[str], list[str]]:
    """A column's cells for real tasks and for audits, spelled and formatted alike."""
    mine, theirs = ([cell or "" for cell in table.text(column)] for table in (real, audits))
    spelling = {key(cell): cell for cell, _ in reversed(Counter(mine).most_common())}
    try:
        (left, left_bad), (right, right_bad) = real.loose_numbers(column), audits.loose_numbers(column)
    except InputError:  # 1,234 with no way to tell; it stays as it is
        return mine, theirs
    codes = any(re.match(r"0\d|\d{15}", cell) for cell in mine)
    if left_bad.any() or right_bad.any() or codes or np.isnan(left).all() or np.isnan(right).all():
        known = set(mine)
        return mine, [cell if cell in known else spelling.get(key(cell), cell) for cell in theirs]
    forms = [[_number_form(cell) for cell in cells if cell] for cells in (mine, theirs)]
    if len(set(forms[0] + forms[1])) == 1:
        return mine, theirs
    places = min(decimals(numbers[~np.isnan(numbers)]) for numbers in (left, right))
    left_cells, right_cells = (["" if np.isnan(n) else fixed(n, places) for n in side] for side in (left, right))
    return left_cells, right_cells


def match_gaps(real: list[str], audits: list[str], rng: np.random.Generator) -> list[str]:
    """Empty as large a share of the audits' cells as the real tasks have empty."""
    filled = [index for index, cell in enumerate(audits) if cell]
    short = round(real.count("") / len(real) * len(audits)) - audits.count("")
    emptied = set(rng.choice(filled, short, replace=False)) if short > 0 else set()
    return ["" if index in emptied else cell for index, cell in enumerate(audits)]


def _looks(cells: list[str]) -> list[str]:
    """What shows at a glance: the value of a code, the start and shape of a name or path."""
    if len(set(cells)) <= 20:
        return cells
    return ["text" if " " in cell else re.sub(r"\d+", "0", cell)[:4] for cell in cells]


def stand_apart(real: Sequence[object], audits: Sequence[object]) -> bool:
    """Whether a chi-square test tells the two samples apart; rare values are merged."""
    counts = Counter(real), Counter(audits)
    both = counts[0] + counts[1]
    common = [value for value in both if both[value] * len(audits) >= 2 * both.total()]
    table = np.array([[side[value] for value in common] for side in counts], float)
    table = np.column_stack([table, [len(real), len(audits)] - table.sum(1)])
    table = table[:, table.sum(0) > 0]
    expected = np.outer(table.sum(1), table.sum(0)) / table.sum()
    statistic = np.sum((table - expected) ** 2 / expected)
    return table.shape[1] > 1 and bool(chdtrc(table.shape[1] - 1, statistic) < SUSPICIOUS)


def gives_away(real: list[str], audits: list[str]) -> bool:
    """Whether a shown column tells audits from real tasks."""
    cells = real + audits
    if len(set(cells)) > 20 and all(re.fullmatch(r"(-?\d+(\.\d+)?)?", cell) for cell in cells):
        numbers = np.array([float(cell or "nan") for cell in cells])
        looks = list(np.where(np.isnan(numbers), -1, quantile_bins(numbers[~np.isnan(numbers)], numbers)))
    else:
        looks = list(_looks(cells))
    return stand_apart(looks[: len(real)], looks[len(real) :])


def giveaway_warning(column: str) -> str:
    return (
        f"The column `{column}` looks different on audits than on real tasks, so annotators may tell "
        "them apart. Make the gold bank more like the pool, or take the column out of dataset.show."
    )
