"""What tells one item from another."""

from typing import TYPE_CHECKING

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import ID_JOINT
from sentinel_cli.data.table import Table

if TYPE_CHECKING:
    import polars as pl

REPEATED = (
    "Ids must not repeat. If another column tells such rows apart, list both, as in `id: [id, epoch]`. If they are "
    "several people's labels of one item, name the column that says who as gold.raters. Otherwise remove the "
    "duplicates."
)


def id_columns(name: str | None) -> list[str]:
    return name.split(ID_JOINT) if name else []


def with_id(table: Table, name: str | None) -> Table:
    """A file as it was read, and with an id of several columns as one more, if it has them all."""
    parts = id_columns(name)
    if len(parts) < 2 or table.has(name or "") or not all(map(table.has, parts)):
        return table
    from sentinel_cli.data.frame_table import with_columns

    first, *others = (plain_ids(table.text(part)) for part in parts)
    for other in others:
        first = first + ID_JOINT + other
    return with_columns(table, {name or "": first})


def check_ids(table: Table, column: str) -> Array:
    """Refuse empty and repeated ids; returns their fingerprints."""
    prints = table.fingerprints([column])
    table.refuse(table.empty(column), column, "Every row needs an id. Fill it in, or remove dataset.id.")
    ordered = np.sort(prints)
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        suspects = np.flatnonzero(np.isin(prints, repeated))
        bad = np.zeros(len(table), bool)
        bad[suspects] = table.take(suspects).text(column).is_duplicated().to_numpy()
        table.refuse(bad, column, REPEATED)
    return prints


def match_ids(pool: Table, other: Table, column: str) -> Array:
    """For each row of the `other` table, the position of its id in the pool, or -1."""
    ours, theirs = plain_ids(pool.text(column)), plain_ids(other.text(column))
    found = np.flatnonzero(ours.is_in(theirs.drop_nulls().implode()).fill_null(False).to_numpy())
    place = dict(zip(ours.gather(found), found.tolist(), strict=True))
    return np.array([place.get(one, -1) for one in theirs], int)


def plain_ids(ids: "pl.Series") -> "pl.Series":
    """A spreadsheet may have made 12.0 of 12."""
    return ids.str.replace(r"^(-?\d+)\.0+$", "$1")
