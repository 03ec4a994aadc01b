"""Where a task's image or recording is, and whether its format tells an audit from a real task."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from sentinel_cli.exchange.media import FILES, media_type
from sentinel_cli.wording import some

if TYPE_CHECKING:
    from sentinel_cli.data.table import Table
    from sentinel_cli.intake.dataset import Dataset

REMOTE = re.compile(r"https?://", re.I)
PROBE = 300  # files of each side that are opened


@dataclass(frozen=True)
class Places:
    """Where media may come from: the folders of the pool's and the gold's files, and other sites' `hosts`."""

    pool: Path
    gold: Path
    hosts: Sequence[str] = ()

    def file(self, cell: str, from_gold: bool) -> Path | None:
        """Only a media file inside one of the two folders, wherever links lead."""
        if not any(ending.search(cell) for ending in FILES.values()) or "\0" in cell:
            return None
        for folder in (self.gold, self.pool) if from_gold else (self.pool,):
            try:
                path = (folder / cell).resolve()
                if (
                    path.is_relative_to(folder.resolve())
                    and any(e.search(path.name) for e in FILES.values())
                    and path.is_file()
                ):
                    return path
            except (OSError, RuntimeError):
                continue
        return None


def is_local(cell: str) -> bool:
    return bool(cell) and not (REMOTE.match(cell) or cell.startswith("data:"))


def giveaway_notes(dataset: "Dataset", folder: Path) -> list[str]:
    """The page hides a file's name, but not its first bytes; a task file shows its ending. Paths start at `folder`."""
    from sentinel_cli.campaign.tasks.disguise import forms_apart

    config, notes = dataset.config, []
    pool, gold = (
        folder / Path(one).expanduser() for one in (config.dataset.path, config.gold.path or config.dataset.path)
    )
    places = Places(pool.parent, gold.parent)
    for column in dataset.shown if len(dataset.gold.table) else ():
        real = _formats(dataset.table, column, places, from_gold=False)
        audits = _formats(dataset.gold.table, column, places, from_gold=True)
        if real and audits and forms_apart(real, audits):
            of_gold, of_pool = (some([name for name, _ in Counter(side).most_common()], 3) for side in (audits, real))
            notes.append(
                f"The files in `{column}` are {of_gold} in the gold, and {of_pool} in the pool. That marks the "
                "audits, so people can earn the bonus without checking the rest. Convert both to one format, and "
                "plan again."
            )
    return notes


def _formats(table: "Table", column: str, places: Places, *, from_gold: bool) -> list[str]:
    """Of a spread of the column's media: the ending, and what the first bytes say that it is."""
    found = []
    for cell in table.take(np.arange(0, len(table), len(table) // PROBE + 1)).text(column).drop_nulls():
        if match := next(filter(None, (ending.search(cell) for ending in FILES.values())), None):
            name = f".{match[1]}" if match[1] else cell.partition(";")[0][:30]
            if is_local(cell) and (path := places.file(cell, from_gold)):
                with path.open("rb") as file:
                    name += f" ({media_type(file.read(16))})"
            found.append(name)
    return found
