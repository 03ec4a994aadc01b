"""What a campaign keeps for the people who work on it: the instructions as they change, and where its media are."""

import os
from pathlib import Path

from sentinel_cli.campaign.store import settings
from sentinel_cli.campaign.store.database import Store
from sentinel_cli.config.schema import Campaign
from sentinel_cli.errors import InputError
from sentinel_cli.files import decode, write_file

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
        source = folder / Path(config.instructions or "").expanduser()
        store.put(settings.INSTRUCTIONS_SOURCE, {f"{_from(out, source.parent)}/{source.name}": text})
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


def _text_of(path: Path) -> str:
    """Empty if the file is gone, or an editor is in the middle of saving it."""
    if not os.path.isfile(path):
        return ""
    if path.stat().st_size > LONGEST:
        raise InputError(f"{path} has over 200 KB, so people still see the earlier instructions. Shorten it.")
    return decode(path.read_bytes(), str(path))[0]


def edited(store: Store, folder: Path) -> tuple[Path, str] | None:
    """The config's file of instructions or the campaign's copy, with its text, if that was edited since last read."""
    if store.batches and store.batches[-1].ending:  # the edit is meant for another campaign
        return None
    known = {INSTRUCTIONS_FILE: store.get(settings.INSTRUCTIONS)} | store.get(settings.INSTRUCTIONS_SOURCE)
    for name, before in known.items():
        if (text := _text_of(folder / name)).strip() and text != before:
            return folder / name, text
    return None


def take_edit(store: Store, folder: Path, batch: int) -> list[str]:
    """Put an edit in force from this batch on. Returns what to tell the lead."""
    if not (found := edited(store, folder)):
        return []
    path, text = found
    sources = store.get(settings.INSTRUCTIONS_SOURCE)
    store.put(
        settings.INSTRUCTIONS_SOURCE, {name: text if folder / name == path else one for name, one in sources.items()}
    )
    if not change(store, folder, text, batch):
        return []
    return [f"{os.path.normpath(path)} was edited, so the instructions have changed. People at the page are told."]


def change(store: Store, folder: Path, text: str, batch: int) -> bool:
    """Whether that made a difference."""
    before = store.get(settings.INSTRUCTIONS)
    store.put(settings.INSTRUCTIONS, text)
    write_file(folder / INSTRUCTIONS_FILE, text)
    if text.split() == before.split():
        return False
    store.put(settings.INSTRUCTIONS_BEFORE, [*store.get(settings.INSTRUCTIONS_BEFORE), before])
    store.put(settings.INSTRUCTIONS_CHANGED, [*store.get(settings.INSTRUCTIONS_CHANGED), batch])
    return True


def new_lines(store: Store) -> list[str]:
    """Those that the last change brought."""
    earlier = store.get(settings.INSTRUCTIONS_BEFORE)
    if not (earlier and earlier[-1]):
        return []
    known = set(earlier[-1].splitlines())
    return [line for line in store.get(settings.INSTRUCTIONS).splitlines() if line.strip() and line not in known]
