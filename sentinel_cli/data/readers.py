"""One reader for pools, gold banks and answers, whatever their format."""

import zipfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.array_table import array_table
from sentinel_cli.data.containers import Request, unpacked, zip_kind
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.wording import did_you_mean

Frame: TypeAlias = Any  # of pandas or polars, neither of which is imported for the annotation


def read_table(
    path: Path, wanted: Sequence[str] = (), options: FileFormat | None = None, *, strict: bool = True
) -> Table:
    """Open any supported file. `wanted` column names help to find the header and the sheet.

    An option that does not apply to the format is refused, or ignored if not `strict`.
    """
    options = options or FileFormat()
    if not (path.is_file() or path.is_dir()):
        nearby = [other.name for other in path.parent.glob("*")] if path.parent.is_dir() else []
        raise InputError(f"There is no file {path}.{did_you_mean(path.name, nearby) or ' Check the path.'}")
    return replace(_read(Request(path, str(path), wanted, options, strict), _kind(path)), mark=options.decimal)


def read_frame(frame: Frame, title: str, options: FileFormat, *, strict: bool = True) -> Table:
    """A pandas or polars data frame. Its rows are numbered from 1."""
    from sentinel_cli.data.formats import from_frame

    Request(Path(), title, (), options, strict).accept("a data frame")
    return replace(from_frame(frame, title), mark=options.decimal)


def _read(request: Request, kind: str) -> Table:
    try:
        return _reader(kind)(request)
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception as error:  # each library has its own errors for a damaged file
        reason = str(error).partition("\n")[0]
        raise InputError(f"{request.name} cannot be read as {kind} ({reason}). Export it again.") from None


def _reader(kind: str) -> Callable[[Request], Table]:
    """Only the library that the format needs is imported."""
    if kind in ("NPZ", "zip"):
        return _npz if kind == "NPZ" else _zipped
    if kind == "Excel":
        from sentinel_cli.data.excel import read_excel

        return read_excel
    if kind == "SPSS or Stata":
        from sentinel_cli.data.statistical import read_statistical

        return read_statistical
    from sentinel_cli.data.formats import read_parquet, read_text

    return read_parquet if kind == "Parquet" else read_text


def _zipped(request: Request) -> Table:
    from sentinel_cli.data.frame_table import FrameTable

    with unpacked(request.path) as path:
        if (kind := _kind(path)) == "zip":
            raise InputError(f"{request.name} is a zip that holds another zip. Unzip it, and name the table.")
        table = _read(replace(request, path=path), kind)
        # Parquet would be read later, when the unpacked file is gone.
        return replace(table, frame=table.frame.collect().lazy()) if isinstance(table, FrameTable) else table


def _kind(path: Path) -> str:
    """By content first, since downloads are often misnamed."""
    if path.is_dir():
        return "Parquet"
    with path.open("rb") as file:
        magic = file.read(4)
    suffix = path.suffix.lower()
    if magic == b"PAR1" or suffix == ".parquet":
        return "Parquet"
    if suffix == ".npz":
        return "NPZ"
    if suffix in (".sav", ".zsav", ".por", ".dta"):
        return "SPSS or Stata"
    if magic in (b"PK\x03\x04", b"PK\x05\x06"):
        return zip_kind(path)
    return "Excel" if magic == b"\xd0\xcf\x11\xe0" else "text"


def _npz(request: Request) -> Table:
    path, names = request.path, {header_key(name) for name in request.wanted}
    columns: dict[str, Array] = {}
    single: dict[str, Array] = {}  # settings, unless the table has one row
    with zipfile.ZipFile(path), np.load(path, allow_pickle=False) as archive:
        for name in sorted(archive.files, key=lambda name: header_key(name) not in names):
            try:
                array = archive[name]
                if array.shape == (1,):
                    single[name] = array
                array = np.squeeze(array)
                problem = "is not one column" if array.ndim != 1 else ""
            except ValueError:
                problem = "holds pickled objects, which are never loaded"
            if not problem and any(len(array) != len(other) for other in columns.values()):
                problem = "differs in length from the others"
            if problem and header_key(name) in names and name not in single:
                raise InputError(f"{request.name}: the array `{name}` {problem}. Save plain arrays of one length.")
            if not problem:
                columns[name] = array
    columns = columns or single
    encoded = [name for name, array in columns.items() if array.dtype.kind == "S"]
    request.accept("NPZ", *["encoding"] * bool(encoded))
    encoding = request.options.encoding or "UTF-8"
    for name in encoded:
        try:
            columns[name] = np.char.decode(columns[name], encoding)
        except (UnicodeError, LookupError):
            raise InputError(f"{request.name}: the array `{name}` is not text in {encoding}. Set `encoding`.") from None
    return array_table(request.name, columns)
