"""What stands beside the answers: people's flags, the lead's choices, and changes that were not blind."""

from typing import NamedTuple

from sentinel_cli.campaign.store.database import Store


class Ruling(NamedTuple):
    """An item's label, apart from its looks. `task_id` is the task whose answer was changed, if one was."""

    label: float
    task_id: str | None


def rulings(store: Store, *, blind: bool) -> dict[tuple[int, int], Ruling]:
    """By item and the label's place: the lead's `blind` choices among three looks, or else the changes."""
    rows = store.db.execute("SELECT item, place, label, task_id FROM rulings WHERE blind = ? ORDER BY item", [blind])
    return {(item, place): Ruling(label, task_id) for item, place, label, task_id in rows}


def rule(store: Store, item: int, place: int, ruling: Ruling, *, blind: bool) -> None:
    store.db.execute("INSERT OR REPLACE INTO rulings VALUES (?, ?, ?, ?, ?)", [item, place, blind, *ruling])


def drop_change(store: Store, task_id: str) -> None:
    store.db.execute("DELETE FROM rulings WHERE task_id = ? AND NOT blind", [task_id])


def flag(store: Store, task_id: str, annotator: str, flagged: bool = True) -> None:
    """A flag has no part in any estimate or payout."""
    store.db.execute(
        "INSERT INTO notes VALUES (?, ?, ?, '') ON CONFLICT DO UPDATE SET flagged = excluded.flagged",
        [task_id, annotator, flagged],
    )


def flags(store: Store) -> list[tuple[str, str]]:
    """Each with its task and who gave it."""
    return store.db.execute("SELECT task_id, annotator FROM notes WHERE flagged ORDER BY rowid").fetchall()
