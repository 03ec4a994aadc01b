"""What stands beside the answers: people's flags and notes, the lead's choices, and changes that were not blind."""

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


def note(store: Store, task_id: str, annotator: str, text: str) -> None:
    """Nor has a note."""
    store.db.execute(
        "INSERT INTO notes VALUES (?, ?, 0, ?) ON CONFLICT DO UPDATE SET text = excluded.text",
        [task_id, annotator, text],
    )


class Remark(NamedTuple):
    flagged: bool = False
    text: str = ""


def by_task_and_person(store: Store, only: str | None = None) -> dict[tuple[str, str], Remark]:
    query = "SELECT * FROM notes WHERE (flagged OR text != '') AND annotator = IFNULL(?, annotator) ORDER BY rowid"
    return {
        (task_id, name): Remark(bool(flagged), text) for task_id, name, flagged, text in store.db.execute(query, [only])
    }
