"""One reader for pools, gold banks and answers, whatever their format."""

import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.array_table import array_table
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.wording import did_you_mean

Frame: TypeAlias = Any  # of pandas or polars, neither of which is imported for the annotation


def read_table(path: Path, wanted: Sequence[str] = (), options: FileFormat | None = None) -> Table:
    """Open any supported file. `wanted` column names help to find the header and the sheet."""
    options = options or FileFormat()
    if not path.is_file():
        nearby = [other.name for other in path.parent.glob("*")] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}.{did_you_mean(path.name, nearby) or ' Check the path.'}")
    kind = _kind(path)
    try:
        if kind == "NPZ":
            table = _npz(path, wanted)
        else:
            from sentinel_cli.data.formats import READERS

            table = READERS[kind](path, wanted, options)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        reason = str(error).partition("\n")[0]
        raise InputError(f"{path} cannot be read as {kind} ({reason}). Export it again.") from None
    return replace(table, mark=options.decimal)


def read_frame(frame: Frame, title: str, options: FileFormat) -> Table:
    """A pandas or polars data frame. Its rows are numbered from 1."""
    from sentinel_cli.data.formats import from_frame

    return replace(from_frame(frame, title), mark=options.decimal)


def _kind(path: Path) -> str:
    """By content first, since downloads are often misnamed."""
    with path.open("rb") as file:
        magic = file.read(4)
    suffix = path.suffix.lower()
    if magic == b"PAR1" or suffix == ".parquet":
        return "Parquet"
    if suffix == ".npz":
        return "NPZ"
    if suffix in (".sav", ".zsav", ".por", ".dta"):
        return "SPSS or Stata"
    return "Excel" if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0") else "text"


def _npz(path: Path, wanted: Sequence[str]) -> Table:
    names = {header_key(name) for name in wanted}
    columns: dict[str, Array] = {}
    with zipfile.ZipFile(path), np.load(path, allow_pickle=False) as archive:
        for name in sorted(archive.files, key=lambda name: header_key(name) not in names):
            try:
                array = np.squeeze(archive[name])
                problem = "is not one column" if array.ndim != 1 else ""
            except ValueError:
                problem = "holds pickled objects, which are never loaded"
            if not problem and any(len(array) != len(other) for other in columns.values()):
                problem = "differs in length from the others"
            if problem and header_key(name) in names:
                raise InputError(f"{path}: the array `{name}` {problem}. Save plain arrays of one length.")
            if not problem:
                columns[name] = array.astype(str) if array.dtype.kind == "S" else array
    return array_table(str(path), columns)
