"""The pool's own text, kept in the campaign so that later rounds do not need the pool file.

Each column is stored as Parquet, in parts, so that a few rows of a long pool are cheap to fetch.
"""

import io

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store.database import Store

PART_ROWS = 20_000


def save_column(store: Store, name: str, cells: pl.Series) -> None:
    for part, start in enumerate(range(0, len(cells), PART_ROWS)):
        data = io.BytesIO()
        cells.slice(start, PART_ROWS).to_frame("cell").write_parquet(data, statistics=False)
        store.db.execute("INSERT INTO cells VALUES (?, ?, ?)", [name, part, data.getvalue()])


def read_cells(store: Store, name: str, items: Array) -> list[str]:
    """A column's text for these items; empty where the pool had none."""
    cells = np.empty(len(items), object)
    for part in np.unique(items // PART_ROWS).tolist():
        mine = items // PART_ROWS == part
        cells[mine] = _read_part(store, name, part).gather(items[mine] % PART_ROWS).fill_null("").to_list()
    return list(cells)


def read_column(store: Store, name: str) -> pl.Series:
    parts = store.db.execute("SELECT part FROM cells WHERE name = ? ORDER BY part", [name]).fetchall()
    return pl.concat([_read_part(store, name, part) for (part,) in parts], rechunk=True)


def _read_part(store: Store, name: str, part: int) -> pl.Series:
    """The file is free again before the part is unpacked."""
    ((data,),) = store.db.execute("SELECT data FROM cells WHERE name = ? AND part = ?", [name, part]).fetchall()
    return pl.read_parquet(data)["cell"]
