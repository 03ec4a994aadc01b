"""Large text files, read a block at a time so that memory holds their cells once.

This takes only tidy files: CSV in UTF-8 with its header first, and JSON Lines. At any surprise it gives up, and the
usual readers, which hold the text several times over, read the file or say what is wrong with it.
"""

import codecs
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from sentinel_cli.data import delimited
from sentinel_cli.data.containers import Request
from sentinel_cli.data.frame_table import FrameTable, tidy
from sentinel_cli.data.records import numbered_values, records_table
from sentinel_cli.errors import InputError

BLOCK_BYTES = 2**23
LEAST_BLOCKS = 4


def read_large(request: Request) -> FrameTable | None:
    """None if the file is small, or not tidy."""
    suffix = request.path.suffix.lower()
    if request.path.stat().st_size < LEAST_BLOCKS * BLOCK_BYTES or request.options.encoding:
        return None
    try:
        if suffix in (".jsonl", ".ndjson"):
            return _json_lines(request)
        return _delimited(request) if suffix in (".csv", ".tsv") else None
    except (InputError, UnicodeError):
        return None


def _blocks(request: Request, *, quotes: bool) -> Iterator[bytes]:
    """Each ends with a line, and with `quotes` outside any quoted cell."""
    with request.path.open("rb") as file:
        if file.read(3) != codecs.BOM_UTF8:
            file.seek(0)
        while first := file.read(BLOCK_BYTES) + file.readline():
            lines, is_open = [first], quotes and first.count(b'"') % 2
            while is_open and (line := file.readline()):
                lines.append(line)
                is_open ^= line.count(b'"') % 2
            block = b"".join(lines)
            if "\0" in block.decode() or block.endswith(b"\x1a") or block.count(b"\r") != block.count(b"\r\n"):
                raise UnicodeError
            yield block


def _tidied(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.select(tidy(pl.col(name), dtype) for name, dtype in frame.schema.items())


def _delimited(request: Request) -> FrameTable | None:
    request.accept("CSV", "encoding", "delimiter")
    frames, layout = [], None
    for block in _blocks(request, quotes=True):
        if layout is None:
            text = block.decode()
            if text.lstrip().startswith(("{", "[", "sep=", '"sep=')):
                return None
            layout = delimited.find_layout(text, request.wanted, request.options.delimiter)
        else:  # a stand-in for the header, which tells the parser the width
            block = f"{layout.delimiter.join('x' * len(layout.header))}\n".encode() + block
        if (frame := delimited.parse_quickly(block, layout)) is None:
            return None
        frames.append(_tidied(frame))
    if layout is None:
        return None
    grid = delimited.grid_of(pl.concat(frames, rechunk=False), layout.header, 0, layout.has_wanted)
    return replace(grid.table(request.name, layout.delimiter), is_tidy=True)


def _json_lines(request: Request) -> FrameTable | None:
    request.accept("JSON", "encoding")
    tables, lines = list[FrameTable](), 0
    for block in _blocks(request, quotes=False):
        values = [(lines + line, value) for line, value in numbered_values(block.decode(), request.name)]
        table, lines = records_table(values, request.name), lines + block.count(b"\n")
        if len(set(table.header)) < len(table.header):
            return None
        tables.append(replace(table, frame=_tidied(table.frame.collect()).lazy()))
    if sum(map(len, tables)) < 2:  # one object, which may hold the list of rows
        return None
    header = list(dict.fromkeys(name for table in tables for name in table.header))
    frames, masks = [], []
    for table in tables:
        places = {index: header.index(name) for index, name in enumerate(table.header)}
        frames.append(table.frame.collect().rename({str(old): f"c{new}" for old, new in places.items()}))
        masks.append(np.zeros((len(header), len(table)), bool))
        for index, mask in table.typed.items():
            masks[-1][places[index]] = mask
    rows = np.concatenate([table.rows(np.arange(len(table))) for table in tables])
    typed = {index: mask for index, mask in enumerate(np.hstack(masks)) if mask.any()}
    frame = pl.concat(frames, how="diagonal", rechunk=False).lazy()
    return FrameTable(request.name, header, len(rows), rows, frame=frame, typed=typed, is_tidy=True)
