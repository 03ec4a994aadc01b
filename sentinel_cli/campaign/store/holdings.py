"""Tasks that the page has dealt, and who may no longer work."""

import json
from collections.abc import Collection
from typing import Literal, NamedTuple

from sentinel_cli.campaign.store.database import Store


class Holding(NamedTuple):
    """Tasks that were dealt to one person. `touched` is when they last worked on them."""

    id: int
    batch: int
    packet: int
    person: str
    tasks: list[str]
    touched: float
    state: Literal["open", "finished", "returned"]


def holdings(store: Store, where: str, *values: object) -> list[Holding]:
    rows = store.db.execute(f"SELECT * FROM holdings WHERE {where} ORDER BY id", values)
    return [Holding(row[0], row[1], row[2], row[3], json.loads(row[4]), row[5], row[6]) for row in rows]


def set_state(store: Store, holding: Holding, state: str) -> None:
    store.db.execute("UPDATE holdings SET state = ? WHERE id = ?", [state, holding.id])


def barred(store: Store) -> set[str]:
    """Those who were stopped, or whose every link was withdrawn."""
    query = "SELECT person FROM stopped UNION SELECT person FROM links GROUP BY person HAVING MIN(withdrawn)"
    return {person for (person,) in store.db.execute(query)}


def team_numbers(store: Store) -> dict[str, int]:
    """In a fixed team, each member keeps the number of their first packet."""
    first = store.db.execute("SELECT person, packet, MIN(id) FROM holdings WHERE packet GROUP BY person")
    return {person: packet for person, packet, _ in first} if store.plan.display.team else {}


def vacant_numbers(store: Store) -> list[int]:
    """The packet numbers of a fixed team's members who were stopped, and whom nobody has replaced."""
    numbers, out = team_numbers(store), barred(store)
    return sorted(set(numbers.values()) - {number for person, number in numbers.items() if person not in out})


def take_back_from_barred(store: Store, batches: Collection[int]) -> None:
    """Withdraw what only a barred person could still answer in these batches, which frees the money that it holds.

    This is for batches that are closed or closing. In an open one, such tasks go to whoever can take them.
    """
    out, vacant = barred(store), vacant_numbers(store)
    for batch in batches:
        dealt = holdings(store, "batch = ?", batch)
        taken = {task for one in dealt if one.person not in out and one.state != "returned" for task in one.tasks}
        theirs = [one for one in dealt if one.person in out and one.state != "finished"]
        tasks = {task for one in theirs for task in one.tasks}
        tasks |= {task.task_id for task in store.tasks_of(batch) if task.packet in vacant}
        store.db.executemany("INSERT OR IGNORE INTO withdrawn VALUES (?)", [[task] for task in sorted(tasks - taken)])
        for holding in theirs:
            set_state(store, holding, "returned")


def take_back_from_closed(store: Store) -> None:
    take_back_from_barred(store, [batch.number for batch in store.batches if batch.closed])
