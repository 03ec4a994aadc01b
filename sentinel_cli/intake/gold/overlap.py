"""Finding the gold items that are also in the pool.

A false match would put another item's truth into the estimate, while a missed one
only buys a label twice. So every doubt goes against the match.
"""

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array, decimals
from sentinel_cli.config.dataset import Columns
from sentinel_cli.data.table import Table
from sentinel_cli.intake.rows.ids import check_ids
from sentinel_cli.spelling import key
from sentinel_cli.wording import count


def find_overlap(table: Table, gold: Table, data: Columns, shown: list[str], notes: list[str]) -> tuple[Array, Array]:
    """Pool and gold positions of items with the same id, if there is one, content and AI output."""
    pool_keys = check_ids(table, data.id) if data.id else None
    by_id = pool_keys is not None and gold.has(data.id or "")
    if by_id:
        gold_keys = check_ids(gold, data.id or "")
    elif shown:
        pool_keys, gold_keys = table.fingerprints(shown), gold.fingerprints(shown)
    else:
        return np.empty(0, int), np.empty(0, int)
    assert pool_keys is not None
    keys, first, repeats = np.unique(gold_keys, return_index=True, return_counts=True)
    pool_rows = np.flatnonzero(pl.Series(pool_keys).is_in(pl.Series(keys).implode()).to_numpy())
    place = np.searchsorted(keys, pool_keys[pool_rows])
    # Content that repeats, such as a category, does not identify an item.
    single = (repeats[place] == 1) & (np.bincount(place, minlength=len(keys))[place] == 1)
    pool_rows, gold_rows = pool_rows[single], first[place[single]]
    if not len(pool_rows):
        return pool_rows, gold_rows

    compared = [*shown, *filter(None, (data.prediction, data.prelabel, data.confidence))]
    mine, theirs = table.take(pool_rows).loaded(compared), gold.take(gold_rows)
    same = np.ones(len(pool_rows), bool)
    for column in compared:
        same &= _agree(mine, theirs, column)
    if same.mean() < 0.8:  # two files that are both numbered from 1, say: the rest agree by chance
        same[:] = False
    if by_id and not same.all():
        notes.append(
            f"{count(np.sum(~same), 'id')} in {gold.name} also in {table.name}, but the content or the AI's "
            "output does not agree: taken as different items."
        )
    return pool_rows[same], gold_rows[same]


def _agree(mine: Table, theirs: Table, column: str) -> Array:
    """Equal text, or numbers that are equal to the coarser file's decimals."""
    texts = [[key(cell or "") for cell in table.text(column)] for table in (mine, theirs)]
    same = np.array([left == right for left, right in zip(*texts, strict=True)])
    if not same.all() and mine.is_numeric(column) and theirs.is_numeric(column):
        left, right = (table.loose_numbers(column)[0] for table in (mine, theirs))
        places = min(decimals(numbers[np.isfinite(numbers)]) for numbers in (left, right))
        same |= np.abs(left - right) <= 0.51 * 10.0 ** -max(places, 1)
    return same
