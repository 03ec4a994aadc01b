"""Rows of text cells to a frame: finding the delimiter, and the rows that are data."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data.frame_table import FrameTable
from sentinel_cli.data.headers import Row, extra_header_rows, filled, find_header, looks_like_data, trimmed
from sentinel_cli.data.numerals import parse_numbers
from sentinel_cli.errors import InputError
from sentinel_cli.spelling import SPACES, key
from sentinel_cli.wording import count

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|"}
HEAD_ROWS = 60  # the header is looked for in these
CHUNK_ROWS = 100_000
RULES = "`=-"  # a row of nothing else is a code fence or a line under the header
TOTAL_WORDS = {"", "total", "totals", "grand total", "sum", "summe", "gesamt"}


@dataclass(frozen=True)
class Grid:
    """The cells below a header, without the empty rows."""

    frame: pl.DataFrame
    header: list[str]
    row_numbers: Array
    header_row: int
    extra_headers: int
    total_row: int | None
    lacks_header: bool

    def notes(self, name: str) -> tuple[str, ...]:
        extra = f"{name}: {count(self.extra_headers, 'row')} below the header left out, as Qualtrics' extra headings."
        total = f"{name}, row {self.total_row}: left out, as it totals the rows above."
        return (extra,) * bool(self.extra_headers) + (total,) * bool(self.total_row)

    def table(self, name: str, delimiter: str) -> FrameTable:
        return FrameTable(
            name,
            self.header,
            self.frame.height,
            self.row_numbers,
            likely_mark=None if delimiter == ";" else "point",
            notes=self.notes(name),
            lacks_header=self.lacks_header,
            frame=self.frame.lazy(),
        )


def grid_of(frame: pl.DataFrame, header: list[str], index: int, has_wanted: bool) -> Grid:
    used = frame.select(pl.any_horizontal(pl.all().str.contains(f"[^{SPACES}{RULES}]")).fill_null(False)).to_series()
    frame, numbers = frame.filter(used), np.flatnonzero(used.to_numpy()) + index + 2
    extra, total = extra_header_rows(header, frame.head(2).rows()), None
    frame, numbers = frame[extra:], numbers[extra:]
    if _ends_in_total(frame):
        frame, numbers, total = frame[:-1], numbers[:-1], int(numbers[-1])
    lacks_header = not has_wanted and looks_like_data(header, frame.head(HEAD_ROWS).rows())
    return Grid(frame, header, numbers, index + 1, extra, total, lacks_header)


def _ends_in_total(frame: pl.DataFrame) -> bool:
    """Whether the last row has no text but "Total", and holds the sum of a column."""
    if frame.height < 4:
        return False
    last = pl.Series([key(cell or "").rstrip(":") for cell in frame.row(-1)], dtype=pl.String)
    words = set(last.filter(parse_numbers(last, "point").is_null()))
    if not words or not words <= TOTAL_WORDS:
        return False
    for column, mark in product(frame, ("point", "comma")):
        ends = pl.concat([column.head(HEAD_ROWS), column.tail(1)]).str.strip_chars(SPACES)
        *first, total = parse_numbers(ends, mark).fill_null(0)
        if len(column) > 10_000 and min(first) >= 0 and not total > sum(first):  # which spares a long file the sums
            continue
        numbers = parse_numbers(column.str.strip_chars(SPACES), mark).fill_null(0).to_numpy()
        if np.count_nonzero(numbers) > 3 and np.isclose(numbers[:-1].sum(), numbers[-1], rtol=1e-4, atol=0):
            return True
    return False


def from_rows(rows: Iterable[Row], wanted: Sequence[str], name: str) -> Grid:
    stream = iter(rows)
    head = list(islice(stream, HEAD_ROWS))
    index, (hits, width) = find_header(head, wanted)
    if not width:
        raise InputError(f"{name} is empty. It needs a header row and rows below it.")
    header = trimmed(head[index])
    schema = {f"c{i}": pl.String for i in range(len(header))}
    chunks, chunk, done = [pl.DataFrame(schema=schema)], head[index + 1 :], index + 1
    while chunk or (chunk := list(islice(stream, CHUNK_ROWS))):
        for number, row in enumerate(chunk):
            if len(row) != len(header):
                if filled(row[len(header) :]):
                    raise InputError(
                        f"{name}, row {done + number + 1}: {len(row)} cells under {len(header)} headings. Put "
                        "quotes around a cell that holds the delimiter, or name the delimiter with `delimiter`."
                    )
                chunk[number] = [*row, *[None] * len(header)][: len(header)]
        chunks.append(pl.DataFrame(dict(zip(schema, zip(*chunk, strict=True), strict=True)), schema=schema))
        chunk, done = [], done + len(chunk)
    return grid_of(pl.concat(chunks), header, index, hits > 0)


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[Row]:
    csv.field_size_limit(2**31 - 1)
    yield from csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _well_quoted(raw: bytes, delimiter: str) -> bool:
    """Whether every quote opens or closes a whole cell, as the fast parser needs."""
    if b'"' not in raw:
        return True
    data = np.frombuffer(raw, np.uint8)
    quotes, borders = np.flatnonzero(data == ord('"')), list(f'{delimiter}\r\n"'.encode())
    before, after = data[np.maximum(quotes[::2] - 1, 0)], data[np.minimum(quotes[1::2] + 1, len(data) - 1)]
    return len(quotes) % 2 == 0 and bool(np.isin(before, borders).all() and np.isin(after, borders).all())


def _closed(text: str, delimiter: str, name: str) -> Iterator[Row]:
    """The rows, refusing a quote that swallows the rows after it."""
    end, held, number = "\ue000", None, 0
    strict, checked = _rows(text, delimiter, strict=True), 0  # follows behind, as far as the last doubtful row
    for number, row in enumerate(_rows(f"{text}\n{end}", delimiter)):
        if held is not None:
            yield held
        held = row
        if any(
            cell.count("\n") > 1 and cell.count(delimiter) >= cell.count("\n") * max(len(row) - 1, 1)
            for cell in filled(row)
        ):
            try:
                next(islice(strict, number - checked, None), None)
                checked = number + 1
            except csv.Error:
                break
    else:
        if held == [end]:
            return
    raise InputError(
        f"{name}, row {number + 1}: a quote opens a cell and is not closed there. "
        'Close it, and double any quote inside the cell ("").'
    )


class Layout(NamedTuple):
    """`header` is empty unless it is the first row. `has_wanted` says whether it holds a wanted column."""

    delimiter: str
    header: list[str]
    has_wanted: bool


def find_layout(text: str, wanted: Sequence[str], delimiter: str | None) -> Layout:
    options = [DELIMITERS.get(delimiter, delimiter)] if delimiter else DELIMITERS.values()
    heads = {option: list(islice(_rows(text[:2_000_000], option), HEAD_ROWS)) for option in options}
    chosen = max(heads, key=lambda option: find_header(heads[option], wanted)[1])
    index, (hits, width) = find_header(heads[chosen], wanted)
    return Layout(chosen, header=trimmed(heads[chosen][0]) if width and index == 0 else [], has_wanted=hits > 0)


def parse_quickly(raw: bytes, layout: Layout) -> pl.DataFrame | None:
    """The rows below the first. None where it takes the slow parser, which also says which row is wrong."""
    if not layout.header or raw.count(b"\r") != raw.count(b"\r\n") or not _well_quoted(raw, layout.delimiter):
        return None
    try:
        frame = pl.read_csv(raw, has_header=False, separator=layout.delimiter, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    return frame[1:] if frame.width == len(layout.header) else None


def from_text(text: str, wanted: Sequence[str], name: str, delimiter: str | None) -> FrameTable:
    text = text.replace("\r\r\n", "\n")
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text):  # Excel's hint, which is no row of data
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    layout = find_layout(text, wanted, delimiter)
    if (frame := parse_quickly(text.encode(), layout)) is not None:
        return grid_of(frame, layout.header, 0, layout.has_wanted).table(name, layout.delimiter)
    return from_rows(_closed(text, layout.delimiter, name), wanted, name).table(name, layout.delimiter)
