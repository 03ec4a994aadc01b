"""Reading text in any common encoding, and writing files whole or not at all."""

import codecs
import csv
import io
import json
import math
import re
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sentinel_cli.errors import InputError
from sentinel_cli.staging import move_all, scratch_folder

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
STRAY_BYTE = re.compile("[\udc80-\udcff]")
FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
PLAIN_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][+-]?\d+)?")


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether Windows-1252 had to be assumed for it."""
    marked = next((codec for mark, codec in MARKS if raw.startswith(mark)), None)
    head = raw[:2000]
    if not marked and not encoding and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    codec = marked or encoding
    text: str | None
    try:
        text, assumed = raw.decode(codec or "utf-8"), False
    except (UnicodeError, LookupError):
        text, assumed = (None if codec else _western(raw)), True
    if text is None:
        raise InputError(
            f"{name} is not text in {codec or 'UTF-8, UTF-16 or Windows-1252'}. "
            "Save it as UTF-8; for a data file, you can instead name its encoding with `encoding`."
        )
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(f"{name}, line {line}: a NUL byte, so the file is damaged or not text. Export it again.")
    return text.lstrip("\ufeff").rstrip("\x1a"), assumed


def _western(raw: bytes) -> str | None:
    """Windows-1252, or UTF-8 with a few such bytes pasted in; None if it looks like neither."""
    text = raw.decode("utf-8", "surrogateescape")
    stray, foreign = len(STRAY_BYTE.findall(text)), len(text) - len(text.encode("ascii", "ignore"))
    try:
        if stray <= foreign / 2:
            return STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) & 0xFF]).decode("cp1252"), text)
        # Western words have an accent here and there; other scripts fill whole words.
        runs = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", raw)))
        return None if runs > foreign / 2 else raw.decode("cp1252")
    except UnicodeError:
        return None


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if FORMULA.match(cell) and not PLAIN_NUMBER.fullmatch(cell) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]], end: str = "\r\n") -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator=end).writerows(
        [as_text(cell) if isinstance(cell, str) else _finite(cell) for cell in row] for row in (header, *rows)
    )
    return out.getvalue()


def records_csv(records: Sequence[Mapping[str, Any]], header: Sequence[str] = (), end: str = "\r\n") -> str:
    names = list(header or records[0])
    return csv_text(names, ([record[name] for name in names] for record in records), end)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def json_text(value: Any) -> str:
    """Strict JSON: a number that is not finite becomes null, and a Decimal its exact text."""
    return json.dumps(_finite(value), indent=2, allow_nan=False, default=str) + "\n"


def check_folder(folder: Path) -> None:
    for path in (folder, *folder.parents):
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file. Choose a folder to write to.")


@contextmanager
def staged(folder: Path, exclusive: bool = False) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` once all are written.

    After an error or Ctrl-C, `folder` is as it was. Other files in it are left alone.
    With `exclusive`, no file is ever replaced.
    """
    check_folder(folder)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with scratch_folder(folder) as scratch:
            new = scratch / "new"
            new.mkdir()
            try:
                yield new
            except OSError as error:
                if isinstance(error.filename, str):  # the scratch path would mean nothing to a reader
                    error.filename = error.filename.replace(str(new), str(folder))
                raise
            with _uninterrupted():
                move_all(new, folder, scratch, exclusive)
    finally:
        for path in created:
            with suppress(OSError):
                path.rmdir()


def write_file(path: Path, text: str, exclusive: bool = False) -> None:
    with staged(path.parent, exclusive) as scratch:
        (scratch / path.name).write_bytes(text.encode())


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ignore Ctrl-C for the instant that finished files take to move."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
