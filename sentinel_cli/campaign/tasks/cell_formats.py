"""Writing audits' numbers, dates and codes the way that real tasks have them.

A style is used only if it writes the real tasks' own cells back, and only where an audit keeps its meaning.
"""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time
from itertools import product

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.spelling import key
from sentinel_cli.wording import fixed

NUMBER = re.compile(r"-?([$€£¥]\s?)?-?[\d.,' ]*\d(\s?[$€£¥%])?")
NEARLY_ALL = 0.98
ROUNDING = 0.01  # of the real tasks' span, or of its own size: the most that an audit's number may move
PROBE = 300  # distinct real cells that a style is tried on

DAYS = (
    *(mark.join(order) for mark in "-/." for order in (("%Y", "%m", "%d"), ("%m", "%d", "%Y"), ("%d", "%m", "%Y"))),
    *("%m/%d/%y", "%d/%m/%y", "%d.%m.%y", "%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)
CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p")
TIMES = ("", *map("".join, product((" ", "T", ", "), CLOCKS, ("", "Z", " UTC", "+00:00"))))


def codes_like(real: list[str], audits: list[str]) -> list[str]:
    known, spelling = set(real), {key(cell): cell for cell, _ in reversed(Counter(real).most_common())}
    return [cell if cell in known else spelling.get(key(cell), cell) for cell in audits]


@dataclass(frozen=True)
class NumberStyle:
    """Zeros at the end are dropped down to `fewest` places, and zeros in front fill `width` digits."""

    before: str
    after: str
    mark: str
    group: str
    places: int
    fewest: int
    width: int

    def scaled(self, number: float) -> float:
        return number * 100 if "%" in self.after else number

    def write(self, number: float) -> str:
        text = fixed(self.scaled(number), self.places)
        whole, _, part = text.lstrip("-").partition(".")
        whole, part = f"{int(whole):,}".replace(",", self.group), part.rstrip("0").ljust(self.fewest, "0")
        digits = whole.zfill(self.width) + (self.mark + part if part else "")
        return "-" * text.startswith("-") + self.before + digits + self.after


def _affixes(cell: str) -> tuple[str, str] | None:
    match = NUMBER.fullmatch(cell)
    return (match[1] or "", match[2] or "") if match and not re.search(r"\d{15}", cell.split(".")[0]) else None


def _number_style(values: dict[str, float]) -> NumberStyle | None:
    affixes = Counter(map(_affixes, values)).most_common(1)[0][0]
    if affixes is None:
        return None
    width = min((len(cell) for cell in values if re.fullmatch(r"0\d+", cell)), default=0)
    styles = []
    for mark, group in product(".,", ("", ",", ".", " ", "'")):
        places = max(len(re.sub(r"\D", "", cell.partition(mark)[2])) for cell in values)
        if mark != group:
            styles += [NumberStyle(*affixes, mark, group, places, n, width) for n in (places, 0, 1) if n <= places]
    fits = {style: sum(style.write(number) == cell for cell, number in values.items()) for style in styles}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] >= NEARLY_ALL * len(values) else None


def numbers_like(real: list[str], real_numbers: Array, audits: list[str], audit_numbers: Array) -> list[str] | None:
    """None unless the real cells are mostly numbers, in one style."""
    values = {cell: float(number) for cell, number in zip(real, real_numbers, strict=True) if np.isfinite(number)}
    if 2 * len(values) <= len(set(real) - {""}) or not (style := _number_style(dict(list(values.items())[:PROBE]))):
        return None
    least, most = min(values.values()), max(values.values())
    unit = (style.before + style.after).strip()

    def restyled(cell: str, number: float) -> str:
        affixes = _affixes(cell)
        if cell in values or affixes is None or not np.isfinite(number):
            return cell
        own = "".join(affixes).strip()
        if own and unit and own != unit:
            return cell
        if (own == "%") != (unit == "%") and not least / 3 <= number <= 3 * most:  # 12.5 may be 12.5% or 1250%
            return cell
        exact = style.scaled(number)
        rounded = round(exact, style.places)
        room = ROUNDING * max(style.scaled(most - least), abs(exact))
        lost = abs(rounded - exact) > room or (exact and not rounded and style.places < 2)
        return cell if lost else style.write(number)

    return [restyled(cell, float(number)) for cell, number in zip(audits, audit_numbers, strict=True)]


def _moments(cells: list[str], form: str) -> list[datetime] | None:
    try:
        return [datetime.strptime(cell, form) for cell in cells]
    except ValueError:
        return None


def _readings(cells: list[str]) -> dict[str, list[datetime]]:
    """The formats that read every cell. None, if they disagree on what the cells mean."""
    if not cells or not all(len(cell) < 45 and re.search(r"\d[-/. ,]+\w+[-/. ]\d|\d, \d{4}", cell) for cell in cells):
        return {}
    forms = map("".join, product(DAYS, TIMES if ":" in cells[0] else [""]))
    found = {form: moments for form in forms if (moments := _moments(cells, form))}
    return found if len(set(map(tuple, found.values()))) == 1 else {}


def _write_date(moment: datetime, form: str, bare: str, digits: int) -> str:
    """The fields named in `bare` have no zero in front, and a second's fraction has `digits`."""
    form = re.sub("%f", f"{moment.microsecond:06d}"[:digits], form)
    for field in bare:
        form = form.replace(f"%{field}", str(int(moment.strftime(f"%{field}"))))
    return moment.strftime(form)


def dates_like(real: list[str], audits: list[str]) -> list[str] | None:
    """None unless both are dates, and each settles its own order of day and month."""
    mine, theirs = (list(dict.fromkeys(filter(None, cells))) for cells in (real, audits))
    mine = mine[:PROBE]
    readings = _readings(mine)
    if not readings or not (given := _readings(theirs)):
        return None
    meant = dict(zip(theirs, next(iter(given.values())), strict=True))
    for (form, moments), bare, digits in product(readings.items(), ("", "dmHI", "dm", "HI", "d", "dHI"), (6, 3)):
        if all(_write_date(moment, form, bare, digits) == cell for moment, cell in zip(moments, mine, strict=True)):
            whole = {cell: moment for cell, moment in meant.items() if "%M" in form or moment.time() == time()}
            return [_write_date(whole[cell], form, bare, digits) if cell in whole else cell for cell in audits]
    return None
