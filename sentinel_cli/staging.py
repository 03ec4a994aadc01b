"""Scratch folders, and moving their files into place all together or not at all."""

import errno
import os
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sentinel_cli.errors import InputError

PREFIX = ".partial-"
STALE_SECONDS = 24 * 3600  # where there are no locks to ask
OWNER_ONLY = 0o700


def _lock(folder: Path, held: ExitStack, wait: bool) -> bool | None:
    """Lock until `held` closes or the process dies. False if someone else has it, None where there are no locks."""
    if sys.platform == "win32":
        return None
    import fcntl

    try:
        handle = os.open(folder, os.O_RDONLY)
        held.callback(os.close, handle)
        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        return False if isinstance(error, BlockingIOError) else None
    return True


def _sweep(folder: Path) -> None:
    for old in folder.glob(f"{PREFIX}*"):
        with ExitStack() as held, suppress(OSError):
            free = old.is_dir() and _lock(old, held, wait=False)
            if free or (free is None and time.time() - old.stat().st_mtime > STALE_SECONDS):
                shutil.rmtree(old)


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A new folder in `folder`, locked while in use. Those that dead processes left there are removed."""
    with ExitStack() as held:
        with ExitStack() as turn:  # so that nobody sweeps the new folder before it is locked
            _lock(folder, turn, wait=True)
            _sweep(folder)
            try:
                scratch = Path(tempfile.mkdtemp(prefix=PREFIX, dir=folder))
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(folder)) from None
            _lock(scratch, held, wait=False)
        held.callback(shutil.rmtree, scratch, ignore_errors=True)
        yield scratch


def move_all(source: Path, folder: Path, spare: Path, exclusive: bool) -> None:
    """Move the files under `source` into `folder`, or undo it all. Replaced files wait in `spare` meanwhile."""
    moves = [(path, folder / path.relative_to(source)) for path in sorted(source.rglob("*"))]
    for path, target in moves:
        if path.is_file() and (target.is_dir() or (exclusive and target.exists())):
            raise InputError(f"{target} exists and is not overwritten. Move it, or choose another --out.")
    with ExitStack() as undo:
        for number, (path, target) in enumerate(moves):
            try:
                if path.is_dir():
                    _make_like(path, target, undo)
                else:
                    _move(path, target, spare / str(number), exclusive, undo)
            except OSError as error:
                if error.errno not in (errno.EBUSY, errno.ETXTBSY, errno.EACCES, errno.EPERM):
                    raise OSError(error.errno, error.strerror, str(target)) from None
                raise InputError(
                    f"{target} cannot be written ({error.strerror}). If a program has it open, close it and try "
                    "again; otherwise check its permissions. Nothing was changed."
                ) from None
        undo.pop_all()


def _make_like(model: Path, target: Path, undo: ExitStack) -> None:
    mode = stat.S_IMODE(model.stat().st_mode)
    if not target.is_dir():
        target.mkdir(mode)
        undo.callback(target.rmdir)
    elif mode & 0o777 == OWNER_ONLY:
        target.chmod(mode)


def _move(path: Path, target: Path, backup: Path, exclusive: bool, undo: ExitStack) -> None:
    if exclusive or not target.exists():
        if exclusive:  # claim the name, against another process doing the same
            target.touch(0o600, exist_ok=False)
        undo.callback(target.unlink, missing_ok=True)
        os.replace(path, target)
        return
    try:
        os.link(target, backup)
    except OSError:  # not every file system has links
        shutil.copy2(target, backup)
    os.replace(path, target)
    undo.callback(os.replace, backup, target)
