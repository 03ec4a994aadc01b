"""SPSS and Stata files, with the codes that they declare as missing."""

import codecs
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
import pyreadstat

from sentinel_cli.data.containers import Request
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.data.table import Table
from sentinel_cli.data.values import cell_text, widened
from sentinel_cli.errors import InputError


def read_statistical(request: Request) -> Table:
    kind = request.path.suffix.lower()[-3:]
    read = getattr(pyreadstat, f"read_{kind}")
    if kind == "por":
        request.accept("portable SPSS")
        data, about = read(str(request.path), output_format="dict")
    else:
        request.accept("SPSS or Stata", "encoding")
        data, about = read(str(request.path), output_format="dict", user_missing=True, encoding=_encoding(request))
    columns, declared = {}, {}
    for name, values in data.items():
        cells = list(values)
        if letters := about.missing_user_values.get(name):  # Stata's .a to .z
            cells = [f".{cell}" if cell in letters else cell for cell in cells]
        if about.readstat_variable_types[name] == "float":
            cells = _widened(cells)
        codes = [f".{letter}" for letter in letters or ()]
        for span in about.missing_ranges.get(name, []):
            low, high = span["lo"], span["hi"]
            inside = (cell for cell in set(cells) if isinstance(cell, type(low)) and low <= cell <= high)
            codes += [cell_text(cell) or "" for cell in inside]
        if codes:
            declared[name] = codes
        is_plain = set(map(type, cells)) - {type(None)} in ({float}, {int})
        columns[name] = pl.Series(cells) if is_plain else cells
    table = cell_table(request.name, columns.items(), np.arange(len(next(iter(columns.values()), ()))) + 1)
    assumed = kind == "dta" and not request.options.encoding and _lacks_encoding(request, data)
    note = f"{request.name} names no encoding, so Windows-1252 was assumed. If its accents look wrong, set `encoding`."
    return replace(table, missing_codes=declared, notes=(note,) * assumed)


def _encoding(request: Request) -> str | None:
    encoding = request.options.encoding
    try:
        return encoding and codecs.lookup(encoding).name.removesuffix("-sig")
    except LookupError:
        raise InputError(f"{request.name}: `encoding` is {encoding}, which is unknown. Name one like cp1251.") from None


def _widened(cells: list[Any]) -> list[Any]:
    wide = widened(np.array([cell if isinstance(cell, float) else 0 for cell in cells], np.float32)).tolist()
    return [number if isinstance(cell, float) else cell for cell, number in zip(cells, wide, strict=True)]


def _lacks_encoding(request: Request, data: dict[str, list[object]]) -> bool:
    """Whether a file from before Stata 14 has text that depends on a code page."""
    with request.path.open("rb") as file:
        start = file.read(31)
    if start.startswith(b"<stata_dta>") and not start.endswith(b"117"):
        return False
    return any(isinstance(cell, str) and not cell.isascii() for cells in data.values() for cell in cells)
