"""The file that a reader is asked for, which may be a folder of Parquet parts or a zip."""

import hashlib
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.errors import InputError
from sentinel_cli.wording import some

MAX_TEXT_BYTES = 4 * 2**30


@dataclass(frozen=True)
class Request:
    """`name` is what messages call the file, which may have been unpacked to `path`."""

    path: Path
    name: str
    wanted: Sequence[str]
    options: FileFormat
    strict: bool

    def accept(self, kind: str, *usable: str) -> None:
        """Refuse the options that this kind of file has no use for. `decimal` serves every kind."""
        for option in ("sheet", "records", "encoding", "delimiter"):
            if self.strict and option not in usable and getattr(self.options, option):
                raise InputError(f"{self.name} is read as {kind}, to which `{option}` does not apply. Remove it.")


def _is_bookkeeping(path: PurePath) -> bool:
    return any(part.startswith((".", "_")) and "=" not in part for part in path.parts)


def parquet_parts(folder: Path) -> list[Path]:
    found = (path for path in folder.rglob("*.parquet") if path.is_file())
    return sorted(path for path in found if not _is_bookkeeping(path.relative_to(folder)))


def sha256(path: Path) -> str:
    """Of a file's bytes, or of the names and bytes of a folder's parts."""
    if path.is_dir():
        parts = [f"{sha256(part)}  {part.relative_to(path).as_posix()}\n" for part in parquet_parts(path)]
        return hashlib.sha256("".join(parts).encode()).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def zip_kind(path: Path) -> str:
    """Workbooks and NPZ files are zip files too."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except zipfile.BadZipFile:
        return "zip" if path.suffix.lower() == ".zip" else "Excel"
    if any(name.startswith("xl/") or name == "content.xml" for name in names):
        return "Excel"
    return "NPZ" if names and all(name.endswith(".npy") for name in names) else "zip"


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The one file in a zip."""
    with zipfile.ZipFile(path) as archive, TemporaryDirectory() as folder:
        files = [file for file in archive.infolist() if not file.is_dir()]
        files = [file for file in files if not _is_bookkeeping(PurePath(file.filename))] or files
        if len(files) != 1:
            listed = f" ({some([file.filename for file in files])})" * bool(files)
            raise InputError(f"{path} is a zip of {len(files)} files{listed}. Unzip it, and name the table.")
        if files[0].file_size > MAX_TEXT_BYTES or files[0].flag_bits & 1:
            raise InputError(f"{path} is a zip that has a password or holds over 4 GB. Unzip it first.")
        target = Path(folder, "table" + "".join(PurePath(files[0].filename).suffixes[-2:]))
        with archive.open(files[0]) as source, target.open("wb") as copy:
            shutil.copyfileobj(source, copy)
        yield target
