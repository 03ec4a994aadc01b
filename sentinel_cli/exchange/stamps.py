"""Time stamps in their usual spellings, as text in UTC that sorts."""

import re
from collections.abc import Collection
from datetime import UTC, datetime, timedelta

EITHER_ORDER = re.compile(r"(?<![\d:./-])(\d\d?)[-/. ](\d\d?)[-/. ](?:\d{4}|\d\d)(?!\d)")
UNIX = re.compile(r"(\d{10})(\d{3}|\d{6}|\d{9}|\.\d+)?")
SPREADSHEET = re.compile(r"[4-6]\d{4}([.,]\d+)?")  # days since the end of 1899
# North American names, as Mechanical Turk wrote them. CST and BST each name several zones, and are not read.
ZONES = {
    "UTC": 0,
    "GMT": 0,
    "Z": 0,
    "PST": -8,
    "PDT": -7,
    "MST": -7,
    "MDT": -6,
    "EST": -5,
    "EDT": -4,
    "CET": 1,
    "CEST": 2,
}


def _text(moment: datetime) -> str:
    return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC).isoformat(timespec="microseconds")


def iso_stamp(text: str | None) -> str | None:
    try:
        return _text(datetime.fromisoformat(text)) if text else None
    except (ValueError, OverflowError):
        return None


def _zone(name: str | None, offset: int | None) -> int | None:
    return offset if offset is not None or name is None else 3600 * ZONES[name]


def _spelled(text: str, day_first: bool | None) -> str | None:
    from dateutil import parser

    if fields := EITHER_ORDER.search(text):
        first, second = int(fields[1]), int(fields[2])
        if day_first is None and first != second and max(first, second) <= 12:
            return None
    text = re.sub(r"(?:GMT|UTC)(?=[+-]\d)|\s*\(.*\)$", "", text)  # dateutil would turn GMT+1 round
    try:
        one, other = (
            parser.parse(text, default=default, dayfirst=bool(fields and day_first), tzinfos=_zone)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        return _text(one) if one == other else None  # they differ where a part of the date is missing
    except (ValueError, OverflowError, KeyError):
        return None


def read_stamps(cells: Collection[str]) -> dict[str, str | None]:
    """Each cell's time. None if it is no time, or if no cell settles whether the day or the month comes first."""
    dates = [(int(found[1]), int(found[2])) for found in map(EITHER_ORDER.search, cells) if found]
    orders = {first > 12 for first, second in dates if max(first, second) > 12}
    day_first = orders.pop() if len(orders) == 1 else None

    def read(cell: str) -> str | None:
        if unix := UNIX.fullmatch(cell):
            return _text(datetime.fromtimestamp(float(f"{unix[1]}.{(unix[2] or '0').lstrip('.')}"), UTC))
        if SPREADSHEET.fullmatch(cell):
            return _text(datetime(1899, 12, 30) + timedelta(seconds=round(86_400 * float(cell.replace(",", ".")))))
        return iso_stamp(cell) or _spelled(cell, day_first)

    return {cell: read(cell) for cell in cells}
