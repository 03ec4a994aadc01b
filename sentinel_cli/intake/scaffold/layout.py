"""How a file is laid out: which list holds its items, what identifies one, and who labelled it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from sentinel_cli.config.dataset import ID_JOINT, FileFormat
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.records import SeveralLists
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.ids import match_ids, with_id
from sentinel_cli.intake.scaffold.columns import WHO
from sentinel_cli.intake.scaffold.profiles import Profile, sampled
from sentinel_cli.spelling import key

ID = r"(^|[\W_])(id|key|uuid)$"
ITEM = r"^(item|doc|document|clip|example|sample|task|case)$"
REPEAT = r"epoch|run|trial|seed|attempt|repeat|turn"
FAR_LONGER = 5


def open_items(path: Path) -> tuple[Table, str | None]:
    """The table, and its list's name if the file has several and one is far longer than the rest."""
    try:
        return read_table(path), None
    except SeveralLists as several:
        (longest, name), (second, _), *_ = sorted(((size, name) for name, size in several.sizes.items()), reverse=True)
        if longest < FAR_LONGER * second:
            raise
        return read_table(path, options=FileFormat(records=name)), name


def who_column(columns: list[Profile], truth: Profile | None) -> Profile | None:
    """One that says who gave each label."""
    return next((one for one in columns if one.named(WHO) and one is not truth and len(one.counts) > 1), None)


def repeats_an_id(table: Table, ids: list[str]) -> bool:
    return bool(ids) and all(map(table.has, ids)) and len(np.unique(table.fingerprints(ids))) < len(table)


def rater_columns(candidates: list[Profile]) -> list[Profile]:
    """The candidates for the truth, if they are all one name with a number or a letter, as human1 and human2 are."""
    stems = {re.sub(r"([\W_]?\d+|[\W_][a-z])$", "", key(one.name)) for one in candidates}
    return candidates if len(candidates) > 1 and len(stems) == 1 else []


def id_of(table: Table, pool: list[Profile], gold: Table | None, repeats: bool) -> list[str]:
    """The columns that identify an item; none if nothing does. With `repeats`, an item may have several rows."""
    shared = [one for one in pool if gold is not None and gold.has(one.name)]
    named = [one for one in pool if (one.named(ID) or one.named(ITEM)) and one.filled == 1 and not one.named(WHO)]
    named.sort(key=lambda one: (one not in shared, not one.named(ID)))
    for one in named:
        if one.unique and (one.named(ID) or one in shared) and one.length < 80:
            return [one.name]
    if repeats and named:
        return [max(named, key=lambda one: len(one.counts)).name]
    rows = sampled(table)
    for one in named:
        for other in (other for other in pool if other.named(REPEAT) and other is not one and other.filled == 1):
            if len(np.unique(rows.fingerprints([one.name, other.name]))) == len(rows):
                return [one.name, other.name]
    return []


def beside_pool(pool: Table, gold: Table, ids: list[str], truth: Profile, columns: list[str]) -> tuple[Profile, Table]:
    """The true labels of a file with little but ids, beside these `columns` of their rows in the pool."""
    name = ID_JOINT.join(ids)
    place = match_ids(with_id(pool, name), with_id(gold, name), name)
    if (place < 0).all():
        raise InputError(f"No `{name}` of {gold.name} is in {pool.name}. Spell the ids alike in both.")
    rows, truth_name = pool.take(place[place >= 0]), f"{truth.name} (true)" if pool.has(truth.name) else truth.name
    cells = [(truth_name, gold.keep(place >= 0).text(truth.name)), *((one, rows.text(one)) for one in columns)]
    return replace(truth, name=truth_name), cell_table(pool.name, cells, np.arange(len(rows)))
