"""Tasks that the page has dealt, and who may no longer work."""

import json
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
