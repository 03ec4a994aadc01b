"""Parquet, text files and data frames."""

import gzip
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.data import delimited
from sentinel_cli.data.containers import MAX_TEXT_BYTES, Request, parquet_parts
from sentinel_cli.data.frame_table import FrameTable, cell_table
from sentinel_cli.data.large import read_large
from sentinel_cli.data.records import read_records
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.files import decode


def read_parquet(request: Request) -> Table:
    request.accept("Parquet")
    path = request.path.resolve()
    if not path.is_dir():
        frame = pl.scan_parquet(path, glob=False)
    elif parts := parquet_parts(path):
        frame = pl.scan_parquet(parts, glob=False, hive_partitioning="=" in parts[0].parent.name)
    else:
        raise InputError(f"{request.name} is a folder with no Parquet files in it. Name a file.")
    height = frame.select(pl.len()).collect().item()
    return FrameTable(request.name, [name.strip() for name in frame.collect_schema().names()], height, frame=frame)


def _refuse_if_huge(size: int, name: str) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{name} is above the limit of 4 GB for text. Save it as Parquet.")


def _read_text(path: Path, name: str, encoding: str | None) -> tuple[str, bool]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"\x1f\x8b"
    try:
        with gzip.open(path) if zipped else path.open("rb") as stream:
            parts, size = [], 0
            while size <= MAX_TEXT_BYTES and (part := stream.read(2**26)):
                parts.append(part)
                size += len(part)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(f"{name} is a damaged gzip file. Compress or download it again.") from None
    _refuse_if_huge(size, name)
    return decode(b"".join(parts), name, encoding)


def read_text(request: Request) -> Table:
    name = request.name
    _refuse_if_huge(request.path.stat().st_size, name)
    if large := read_large(request):
        return large
    text, assumed = _read_text(request.path, name, request.options.encoding)
    is_json = {".json", ".jsonl", ".ndjson"} & {suffix.lower() for suffix in request.path.suffixes[-2:]}
    if is_json or "".join(text[:200].split()).startswith(('{"', '[{"')):
        table = read_records(text, request)
    else:
        request.accept("CSV", "encoding", "delimiter")
        table = delimited.from_text(text, request.wanted, name, request.options.delimiter)
    note = f"{name} is not all UTF-8, so Windows-1252 was assumed. If its accents look wrong, set `encoding`."
    return replace(table, notes=table.notes + (note,) * assumed)


def from_frame(frame: Any, title: str) -> Table:
    """Cell by cell, so that a pandas frame needs no Arrow library and may mix types in a column."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        frame = frame.lazy().collect()
        columns = [
            (cells.name, cells.to_list() if cells.dtype in (pl.Boolean, pl.Object) else cells) for cells in frame
        ]
    elif hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        named_index = any(name is not None and name not in frame.columns for name in frame.index.names)
        frame = frame.reset_index(drop=not named_index)
        columns = [
            (str(name), [None if gap else cell for cell, gap in zip(cells.array, cells.isna(), strict=True)])
            for name, cells in frame.items()
        ]
    else:
        raise InputError(f"Give a file's path, or a pandas or polars data frame, not a {type(frame).__name__}.")
    return cell_table(title, columns, np.arange(len(frame)) + 1)
