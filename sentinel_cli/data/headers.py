"""Which row is the header, and whether there is one."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from sentinel_cli.data.table import header_key, wanted_keys
from sentinel_cli.data.values import BLANKS
from sentinel_cli.spelling import SPACES

NUMBER = re.compile(r"[+-]?\d*[.,]?\d+([eE][+-]?\d+)?")

Row = Sequence[str | None]


def filled(row: Row) -> list[str]:
    return [cell for cell in row if cell and cell.strip(SPACES)]


def trimmed(row: Row) -> list[str]:
    return [(cell or "").strip(SPACES) for cell in row]


def find_header(rows: Sequence[Row], wanted: Sequence[str]) -> tuple[int, tuple[int, int]]:
    """The header's index, and how convincing it is: wanted names found, then width.

    With no wanted name in sight, it is the first row as wide as most rows are.
    """
    names = wanted_keys(wanted)
    hits = [len(names & {header_key(cell) for cell in filled(row)}) for row in rows]
    widths = [len(filled(row)) for row in rows]
    if not any(widths):
        return 0, (0, 0)
    usual = Counter(width for width in widths if width).most_common(1)[0][0]
    used = [i for i, width in enumerate(widths) if width]
    for above, below in pairwise(used):
        widths[above] += _index_columns(trimmed(rows[above]), trimmed(rows[below]))
    index = max(range(len(rows)), key=lambda i: (hits[i], widths[i] >= usual))
    return index, (hits[index], min(widths[index], usual))


def _index_columns(row: list[str], below: list[str]) -> int:
    """How many columns lack a heading because they are a data frame's index."""
    start = next(i for i, cell in enumerate(row) if cell)
    index = filled(below[:start])
    is_title = len(filled(row)) == 1 and not all(cell.isdecimal() for cell in index)
    return 0 if is_title else len(index)


def extra_header_rows(header: list[str], rows: Sequence[Row]) -> int:
    """Qualtrics follows the header with the questions' text and, except in Excel, with import ids."""
    for number, row in enumerate(rows[:2], 1):
        if (cells := filled(row)) and all(cell.lstrip().startswith('{"ImportId"') for cell in cells):
            return number
    return int(bool(rows) and ("ResponseId", "Response ID") in zip(header, rows[0], strict=False))


def looks_like_data(header: list[str], rows: Sequence[Row]) -> bool:
    """Whether some heading is like the cells below it, and none is a word above numbers."""
    body = [cells for row in rows if (cells := trimmed(row)) != header]
    if len(header) == 1 and all(len(row[0].split()) == len(header[0].split()) for row in body):
        header, body = header[0].split(), [row[0].split() for row in body]
    if len(header) > 1 and filled(header) == [str(number) for number in range(len(filled(header)))]:
        return False  # a data frame's default headings
    alike = False
    for heading, column in zip(header, zip(*body, strict=True), strict=False):
        cells = [cell for cell in column if cell and cell.lower() not in BLANKS]
        if heading and cells and all(map(NUMBER.fullmatch, cells)):
            if not NUMBER.fullmatch(heading):
                return False
            first, *numbers = (float(cell.replace(",", ".")) for cell in (heading, *cells))
            spread = max(max(numbers) - min(numbers), 1)
            alike |= min(numbers) - spread <= first <= max(numbers) + spread
        else:
            alike |= heading in cells
    return alike
