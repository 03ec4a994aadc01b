"""What a reader is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.errors import InputError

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
        for option in ("sheet", "encoding", "delimiter"):
            if self.strict and option not in usable and getattr(self.options, option):
                raise InputError(f"{self.name} is read as {kind}, to which `{option}` does not apply. Remove it.")
