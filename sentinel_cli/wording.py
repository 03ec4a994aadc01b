"""Phrases that messages, tables and pages share."""

import difflib
import math
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import Any


def did_you_mean(word: str, options: Iterable[str]) -> str:
    """A suggestion with a leading space, or nothing."""
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(word.casefold(), folded, 1)
    return f" Did you mean `{folded[close[0]]}`?" if close else ""


def some(items: Collection[Any], most: int = 5) -> str:
    """The first few of a list, and how many more there are."""
    shown = ", ".join(str(item) for item in islice(items, most))
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def count(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def quoted(value: Any) -> str:
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def figure(value: float | None, digits: int = 3) -> str:
    """A number to a few significant digits, without an exponent at everyday sizes."""
    if value is None or math.isnan(value):
        return "n/a"
    if abs(value) < 1e-14:  # float error, where an exact zero was meant
        return "0"
    if not 1e-6 < abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def fixed(number: float, places: int) -> str:
    """A number with exactly these decimal places, and never as -0."""
    return f"{round(number, places) + 0.0:.{places}f}"


def percent(value: float | None) -> str:
    return "n/a" if value is None or math.isnan(value) else f"{value:.0%}"


def price(amount: float) -> str:
    """Planned money: to the cent, or to three digits for a trifle."""
    return f"{amount:,.2f}" if amount >= 0.1 else f"{amount:.3g}"


def with_currency(amount: object, currency: str | None) -> str:
    return f"{amount} {currency}" if currency else str(amount)


def rate_text(rate: float | None, lower: float | None, upper: float | None) -> str:
    return "not measured" if rate is None else f"{percent(rate)} ({percent(lower)} to {percent(upper)})"


def level_text(level: float) -> str:
    return f"{100 * level:g}%"


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Aligned plain text: the first column to the left, the others to the right."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]).rstrip() for line in lines
    )
