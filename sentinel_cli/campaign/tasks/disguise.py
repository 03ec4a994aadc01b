"""Making audits look like real tasks, and saying where that fails."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.special import chdtrc

from sentinel_cli.arrays import quantile_bins
from sentinel_cli.campaign.tasks import cell_formats
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError

SUSPICIOUS = 0.002  # p-value at which a difference between audits and real tasks is reported
# A number with a unit, a time with a zone, or a date with a month's name.
WITH_LETTERS = re.compile(
    r"\W*\d.*|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun).*\d{4}.*", re.I
)


def shown_cells(real: Table, audits: Table, column: str) -> tuple[list[str], list[str]]:
    """A column's cells for real tasks, as they are, and for audits, in the real tasks' style where that is clear."""
    mine, theirs = ([cell or "" for cell in table.text(column)] for table in (real, audits))
    styled = cell_formats.dates_like(mine, theirs)
    if styled is None:
        with suppress(InputError):  # 1,234 with no way to tell; it stays as it is
            styled = cell_formats.numbers_like(
                mine, real.loose_numbers(column)[0], theirs, audits.loose_numbers(column)[0]
            )
    return mine, cell_formats.codes_like(mine, styled or theirs)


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


def _form(cell: str) -> str:
    """How a number or a date is written, without its value."""
    if len(cell) > 40 or not re.search(r"\d", cell) or len(re.findall(r"[^\W\d]+", cell)) > 3:
        return "text" if cell else ""
    if re.search(r"[^\W\d]", cell) and not WITH_LETTERS.fullmatch(cell):
        return "text"
    marks = "padded " if re.search(r"(?<![\d:.,])0\d", cell) else ""
    if date := re.match(r"(\d\d?)[-/.](\d\d?)[-/.]\d", cell):
        marks += "day first " * (int(date[1]) > 12) + "month first " * (int(date[2]) > 12)
    else:
        marks += " ".join(str(len(digits)) for digits in re.findall(r"[.,](\d+)", cell))
    shape = re.sub(r"\d+", "0", re.sub(r"[^\W\d]{3,}", "a", cell.lstrip("-")))
    return f"{marks} {shape}"


def forms_apart(real: list[str], audits: list[str]) -> bool:
    """Whether formats differ: by the test, or as most audits have one that no real task has."""
    known = set(real)
    strange = sum(form not in known for form in audits)
    return stand_apart(real, audits) or (len(real) >= 5 * len(known) and 2 * strange > len(audits))


def gives_away(real: list[str], audits: list[str]) -> bool:
    """Whether a shown column tells audits from real tasks."""
    cells = real + audits
    if len(set(cells)) > 20 and all(re.fullmatch(r"(-?\d+(\.\d+)?)?", cell) for cell in cells):
        numbers = np.array([float(cell or "nan") for cell in cells])
        looks = list(np.where(np.isnan(numbers), -1, quantile_bins(numbers[~np.isnan(numbers)], numbers)))
    else:
        looks = list(_looks(cells))
    return stand_apart(looks[: len(real)], looks[len(real) :]) or forms_apart(
        [*map(_form, real)], [*map(_form, audits)]
    )


def giveaway_warning(column: str) -> str:
    return (
        f"The column `{column}` looks different on audits than on real tasks, so annotators may tell "
        "them apart. Make the gold bank more like the pool, or take the column out of dataset.show."
    )
