"""The file formats that are read into polars."""

import gzip
import json
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data import delimited
from sentinel_cli.data.frame_table import FrameTable
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.data.values import cell_text
from sentinel_cli.errors import InputError
from sentinel_cli.files import decode

MAX_TEXT_BYTES = 4 * 2**30


def _typed(path: Path, frame: pl.LazyFrame) -> Table:
    height = frame.select(pl.len()).collect().item()
    return FrameTable(str(path), [name.strip() for name in frame.collect_schema().names()], height, frame=frame)


def _from_grid(path: Path, grid: delimited.Grid) -> Table:
    notes = (f"{path}, row {grid.total_row}: left out, as it totals the rows above.",) * bool(grid.total_row)
    return FrameTable(str(path), grid.header, grid.frame.height, grid.row_numbers, notes=notes, frame=grid.frame.lazy())


def _parquet(path: Path, wanted: Sequence[str], options: FileFormat) -> Table:
    return _typed(path, pl.scan_parquet(path.resolve(), glob=False))


def _statistical(path: Path, wanted: Sequence[str], options: FileFormat) -> Table:
    import pyreadstat

    frame, _ = getattr(pyreadstat, f"read_{path.suffix.lower()[-3:]}")(str(path), output_format="polars")
    return _typed(path, frame.lazy())


def _excel(path: Path, wanted: Sequence[str], options: FileFormat) -> Table:
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    names = [n for n in book.sheet_names if not options.sheet or header_key(n) == header_key(options.sheet)]
    if not names:
        raise InputError(f"{path} has no sheet `{options.sheet}`. Its sheets: {', '.join(book.sheet_names)}.")

    def rows(name: str, most: int | None = None) -> list[list[str | None]]:
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most)
        return [[cell_text(cell) for cell in row] for row in cells]

    if len(names) > 1:
        fits = {name: delimited.find_header(rows(name, delimited.HEAD_ROWS), wanted)[1] for name in names}
        best = max(fits, key=lambda name: fits[name])
        names = [name for name in names if fits[best][0] and fits[name][0] == fits[best][0]] or [best]
    if len(names) > 1:
        raise InputError(f"{path}: the sheets {', '.join(names)} all have these columns. Pick one with `sheet`.")
    return _from_grid(path, delimited.from_rows(rows(names[0]), wanted, str(path)))


def _read_text(path: Path, encoding: str | None) -> tuple[str, bool]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    try:
        with gzip.open(path) if zipped else path.open("rb") as stream:
            parts, size = [], 0
            while size <= MAX_TEXT_BYTES and (part := stream.read(2**26)):
                parts.append(part)
                size += len(part)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{path} is a damaged gzip file. Compress or download it again.") from None
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{path} is above the limit of 4 GB for text. Save it as Parquet.")
    return decode(b"".join(parts), str(path), encoding)


def _text(path: Path, wanted: Sequence[str], options: FileFormat) -> Table:
    text, assumed = _read_text(path, options.encoding)
    is_json = {".json", ".jsonl", ".ndjson"} & {suffix.lower() for suffix in path.suffixes[-2:]}
    if is_json or text[:200].lstrip().replace(" ", "").replace("\n", "").startswith(('{"', '[{"')):
        table = _records(path, text)
    else:
        grid, delimiter = delimited.from_text(text, wanted, str(path), options.delimiter)
        table = replace(_from_grid(path, grid), likely_mark=None if delimiter == ";" else "point")
    note = f"{path} is not all UTF-8, so Windows-1252 was assumed. If its accents look wrong, set `encoding`."
    return replace(table, notes=table.notes + (note,) * assumed)


def _records(path: Path, text: str) -> Table:
    """JSON Lines, or a JSON list of objects. Nested values are kept as JSON text."""
    number = 0
    try:
        if text.lstrip().startswith("["):
            numbered = list(enumerate(json.loads(text), 1))
        else:
            numbered = []
            for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1):
                if line.strip():
                    numbered.append((number, json.loads(line.lstrip("\ufeff"))))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}, line {number or getattr(error, 'lineno', 1)}: not valid JSON "
            f"({getattr(error, 'msg', 'nested too deeply')}). Give a list of objects, or one object a line."
        ) from None
    columns: dict[str, list[str | None]] = {}
    for position, (number, record) in enumerate(numbered):
        if not isinstance(record, dict):
            raise InputError(f'{path}, row {number}: not an object. Each row should be like {{"id": 1}}.')
        for name, value in record.items():
            if name not in columns:
                columns[name] = [None] * len(numbered)
            columns[name][position] = _json_cell(value)
    frame = pl.LazyFrame(columns, schema=dict.fromkeys(columns, pl.String))
    rows = np.array([number for number, _ in numbered], int)
    return FrameTable(str(path), [name.strip() for name in columns], len(numbered), rows, frame=frame)


def from_frame(frame: Any, title: str) -> Table:
    """Cell by cell, so that a pandas frame needs no Arrow library and may mix types in a column."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        columns = [(column.name, _values(column)) for column in frame.lazy().collect()]
    elif hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        named_index = any(name is not None and name not in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=not named_index)
        columns = [
            (str(name), [None if gap else cell for cell, gap in zip(cells.array, cells.isna(), strict=True)])
            for name, cells in frame.items()
        ]
    else:
        raise InputError(f"Give a file's path, or a pandas or polars data frame, not a {type(frame).__name__}.")
    texts = {str(index): [_json_cell(cell) for cell in cells] for index, (_, cells) in enumerate(columns)}
    held = pl.DataFrame(texts, schema=dict.fromkeys(texts, pl.String))
    return FrameTable(title, [name.strip() for name, _ in columns], held.height, frame=held.lazy())


def _values(column: pl.Series) -> list[Any]:
    """A float is printed by its own type, so that a 32-bit 0.1 stays 0.1."""
    if column.dtype.is_float():
        column = column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.to_list()


def _json_cell(value: Any) -> str | None:
    text = json.dumps(value, default=str) if isinstance(value, list | dict) else cell_text(value)
    return text if text is None or text.isascii() else text.encode(errors="replace").decode()


READERS = {"Parquet": _parquet, "SPSS or Stata": _statistical, "Excel": _excel, "text": _text}
