"""Prolific's bonus files, and its file of submissions.

A bonus file has no header, and one `ID,AMOUNT` a line in whole currency units. Prolific refuses an amount of zero,
recommends at most 200 lines, and pays a list again if it is sent again. It refuses an id that did not take part in
the study, but pays a bonus on a submission in any status.
"""

import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

PARTICIPANT = re.compile(r"[0-9a-fA-F]{24}")
PAYABLE = ("APPROVED", "AWAITING REVIEW")  # the statuses in which Prolific pays the reward, now or by itself later
AT_WORK = ("RESERVED", "ACTIVE")
MOST_LINES = 200
NAME = "prolific-bonus-{}.csv"


def bonus_text(bonuses: Mapping[str, Decimal]) -> str:
    return "".join(f"{name.lower()},{amount:.2f}\n" for name, amount in bonuses.items() if amount > 0)


def read_statuses(path: Path) -> dict[str, str]:
    """By participant. Of several submissions, one that can be paid counts."""
    from sentinel_cli.data.readers import read_table

    table, statuses = read_table(path, ("Participant id", "Status")), dict[str, str]()
    for person, status in zip(table.text("Participant id"), table.text("Status"), strict=True):
        if person and statuses.get(person.lower()) not in PAYABLE:
            statuses[person.lower()] = (status or "no status").upper().replace("_", " ")
    return statuses
