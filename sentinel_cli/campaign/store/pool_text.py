"""The pool's own text, kept in the campaign so that later rounds do not need the pool file.

Each column is stored as Parquet, in parts, so that a few rows of a long pool are cheap to fetch.
"""

import io

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store.database import Store
from sentinel_cli.campaign.store.settings import Setting

PART_ROWS, PART_BYTES = 20_000, 2**22  # the most in a part, the second on average


def _part_rows(name: str) -> Setting[int]:
    return Setting(f"part_rows/{name}", int, PART_ROWS)


def save_column(store: Store, name: str, cells: pl.Series) -> None:
    size = int(cells.str.len_bytes().cast(pl.Int64).sum()) if cells.dtype == pl.String else 0
    rows = min(PART_BYTES * len(cells) // (size + 1) + 1, PART_ROWS)
    if rows < min(PART_ROWS, len(cells)):
        store.put(_part_rows(name), rows)
    for part, start in enumerate(range(0, len(cells), rows)):
        data = io.BytesIO()
        cells.slice(start, rows).to_frame("cell").write_parquet(data, statistics=False)
        store.db.execute("INSERT INTO cells VALUES (?, ?, ?)", [name, part, data.getvalue()])


def read_cells(store: Store, name: str, items: Array) -> list[str]:
    """A column's text for these items; empty where the pool had none."""
    cells, rows = np.empty(len(items), object), store.get(_part_rows(name))
    for part in np.unique(items // rows).tolist():
        mine = items // rows == part
        cells[mine] = _read_part(store, name, part).gather(items[mine] % rows).fill_null("").to_list()
    return list(cells)


def read_column(store: Store, name: str) -> pl.Series:
    parts = store.db.execute("SELECT part FROM cells WHERE name = ? ORDER BY part", [name]).fetchall()
    return pl.concat([_read_part(store, name, part) for (part,) in parts], rechunk=True)


def _read_part(store: Store, name: str, part: int) -> pl.Series:
    """The file is free again before the part is unpacked."""
    ((data,),) = store.db.execute("SELECT data FROM cells WHERE name = ? AND part = ?", [name, part]).fetchall()
    return pl.read_parquet(data)["cell"]
