"""What a new campaign keeps for the people who will work on it: the instructions, and where its media are."""

import os
from pathlib import Path

from sentinel_cli.campaign.store import settings
from sentinel_cli.campaign.store.database import Store
from sentinel_cli.config.schema import Campaign
from sentinel_cli.errors import InputError
from sentinel_cli.files import decode

INSTRUCTIONS_FILE = "instructions.md"
LONGEST = 200_000  # bytes


def read_instructions(config: Campaign, folder: Path) -> str | None:
    if not config.instructions:
        return None
    path = folder / Path(config.instructions).expanduser()
    if not os.path.isfile(path) or path.stat().st_size > LONGEST:
        raise InputError(f"`instructions` must name a text or Markdown file of at most 200 KB, and {path} is none.")
    return decode(path.read_bytes(), str(path))[0]


def save_instructions(store: Store, config: Campaign, folder: Path, out: Path, scratch: Path) -> None:
    """The config's paths start at `folder`. The campaign is written to `scratch`, and then moves to `out`."""
    if text := read_instructions(config, folder):
        store.put(settings.INSTRUCTIONS, text)
        (scratch / INSTRUCTIONS_FILE).write_bytes(text.encode())
    files = (config.dataset.path, config.gold.path or config.dataset.path)
    pool, gold = (_from(out, (folder / Path(file).expanduser()).parent) for file in files)
    store.put(settings.FOLDERS, (pool, gold))


def _from(start: Path, folder: Path) -> str:
    """Relative, so that a campaign can move together with its files."""
    try:
        return Path(os.path.relpath(folder.resolve(), start.resolve())).as_posix()
    except ValueError:  # another drive
        return str(folder.resolve())
