"""Prolific's bonus files, and its file of submissions.

A bonus file has no header, and one `ID,AMOUNT` a line in whole currency units. Prolific refuses an amount of zero,
recommends at most 200 lines, and pays a list again if it is sent again.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from itertools import count
from pathlib import Path

from sentinel_cli.files import staged

PARTICIPANT = re.compile(r"[0-9a-fA-F]{24}")
PAYABLE = ("APPROVED", "AWAITING REVIEW")
MOST_LINES = 200
NAME = "prolific-bonus-{}.csv"


def write_bonuses(folder: Path, bonuses: Mapping[str, Decimal]) -> list[Path]:
    """Earlier files go, so that none is uploaded by mistake."""
    lines = [f"{name.lower()},{amount:.2f}\n" for name, amount in bonuses.items() if amount > 0]
    parts = {NAME.format(at // MOST_LINES + 1): lines[at : at + MOST_LINES] for at in range(0, len(lines), MOST_LINES)}
    with staged(folder) as scratch:
        for name, part in parts.items():
            (scratch / name).write_bytes("".join(part).encode())
    for old in folder.glob(NAME.format("*")):
        if old.name not in parts:
            old.unlink()
    return [folder / name for name in parts]


def file_away(folder: Path, files: list[Path]) -> list[Path]:
    """Move the files of a recorded payment to a folder of their own, where no later one replaces them."""
    home = next(path for number in count(1) if not (path := folder / f"paid-{number}").exists())
    if files:
        home.mkdir()
    return [file.rename(home / file.name) for file in files]


def read_statuses(path: Path) -> dict[str, str]:
    """By participant. Of several submissions, one that can be paid counts."""
    from sentinel_cli.data.readers import read_table

    table, statuses = read_table(path, ("Participant id", "Status")), dict[str, str]()
    for person, status in zip(table.text("Participant id"), table.text("Status"), strict=True):
        if person and statuses.get(person.lower()) not in PAYABLE:
            statuses[person.lower()] = (status or "no status").upper().replace("_", " ")
    return statuses
