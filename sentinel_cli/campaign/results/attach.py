"""Columns that join a campaign after it was planned, and the half of its items that can be held out from tuning."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store import Store
from sentinel_cli.campaign.store.archive import Archive, Contents, contents_of
from sentinel_cli.campaign.store.pool_text import read_column, save_column
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.columns import copy_name
from sentinel_cli.intake.rows.ids import id_columns, plain_ids, with_id
from sentinel_cli.intake.rows.kept_columns import is_short, read_cells
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.labels.codebook import HAS_CODE, Codebook
from sentinel_cli.report.receipts import Attached
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted

HELD_OUT = "held_out"


def tuning_note(contents: Contents, asked: QuestionConfig) -> list[str]:
    judges = [one for one in asked.scored if among(one, contents.attached)]
    if not judges or among(HELD_OUT, asked.reads):
        return []
    return [
        "A judge that was attached later looks too good if it was tuned on these same labels. To avoid that, tune on "
        f"the file from `sentinel export --hold-out` alone, and score it with `--by {HELD_OUT}`, going by the row for "
        f"1."
    ]


def held_out(store: Store) -> Array:
    """By item. It is drawn once, by whole clusters if there are any, and stays as a column."""
    archive = Archive.open(store)
    if among(HELD_OUT, archive.contents.columns) and HELD_OUT not in archive.contents.attached:
        raise InputError(f"The pool has a column `{HELD_OUT}` of its own. Leave out --hold-out, and split by that.")
    if HELD_OUT not in archive.contents.attached:
        pool = archive.pool
        unit = np.arange(len(pool)) if pool.cluster is None else np.unique(pool.cluster, return_inverse=True)[1]
        order = np.random.default_rng([store.plan.seed, *HELD_OUT.encode()]).permutation(unit.max() + 1)
        _add(store, {HELD_OUT: pl.Series(order[unit] % 2.0)}, [HELD_OUT], {})
    return read_column(store, f"kept/{HELD_OUT}").to_numpy() == 1


def attach(store: Store, path: Path, wanted: list[str]) -> Attached:
    """By default every short column of the file."""
    if store.plan.basis == "measured":
        raise InputError(
            "This campaign rests on audits, so it can answer no later question. Plan one with `review`, or with "
            "random gold."
        )
    archive, data, size = Archive.open(store), store.plan.config["dataset"], store.plan.items
    id_name, by_label = data.get("id") or "id", data.get("label_names") or ""
    table = with_id(read_table(path, [*id_columns(id_name), *wanted]), id_name)
    if not table.has(id_name):
        source = "the pool's" if data.get("id") else "as `sentinel export` writes them, since the pool had none"
        raise InputError(f"{table.name} has no column `{id_name}`. Add the items' ids: {source}.")
    for column in wanted:
        table.find(column, "--column")
    names = wanted or [one for one in table.paths() if one and is_short(table.head(2000), one)]
    names = [one for one in names if not among(one, [id_name, by_label, *id_columns(id_name)])]
    ids, codebook = plain_ids(archive.read("id")[: len(archive.pool)]), store.plan.codebook
    parts = _by_label(table, by_label, codebook) if by_label and table.has(by_label) else {None: table}
    rows = {field: _rows(part, id_name, ids, size) for field, part in parts.items()}
    found = np.all([one.is_not_null().to_numpy() for one in rows.values()], axis=0)
    if not found[:size].any():
        raise InputError(f"No id of {table.name} is one of the campaign's, such as {quoted(ids[0])}. Spell them alike.")
    in_file = plain_ids(table.text(id_name))
    if not data.get("id") and len(strange := in_file.filter(~in_file.is_in(ids.implode()))):
        raise InputError(
            f"The pool had no ids, so its items go by their rows as a spreadsheet numbers them, from {ids[0]}. "
            f"{table.name} has the id {quoted(strange[0])}, which is none of those. Number its rows that way."
        )
    cells, copies, new, warnings = dict[str, pl.Series](), dict[int, dict[str, str]](), list[str](), list[str]()
    is_sample = bool(store.plan.config["gold"]["random"])
    for name in names:
        own = {field: read_cells(part, name).gather(rows[field]) for field, part in parts.items()}
        if not _is_new(archive, table, name, own.get(None), found[:size]):
            continue
        if not is_sample:  # such gold never counts, so any cell can stand in for its own
            own = {field: pl.concat([one[:size], one.new_from_index(0, len(one) - size)]) for field, one in own.items()}
        new.append(name)
        cells[name] = next(iter(own.values()))
        for place, copy in _copies(codebook, own, found).items():
            copies.setdefault(place, {})[name] = copy_name(name, codebook.labels[place].name)
            cells[copies[place][name]] = copy
    if not new:
        raise InputError(f"{table.name} has no short column that the campaign lacks. Name one with --column.")
    if missing := int(np.sum(~found[:size])):
        warnings.append(
            f"{table.name} has no row for {count(missing, 'item')}. Their cells are empty, and count as a judge's "
            f"errors."
        )
    if is_sample and not found[size:].all():
        raise InputError(
            f"{table.name} lacks rows for the random gold from outside the pool, such as "
            f"{quoted(ids[size:].filter(~found[size:])[0])}. Add them, with ids that the pool does not use."
        )
    _add(store, cells, new, copies)
    return Attached(new, int(found.sum()), in_file.n_unique(), len(found) if is_sample else size, warnings)


def _rows(table: Table, id_name: str, ids: pl.Series, size: int) -> pl.Series:
    """Each item's row in the file, or null. Gold from outside the pool has none if it shares an id with the pool."""
    own = plain_ids(table.text(id_name))
    table.refuse(
        (own.is_duplicated() | own.is_null()).to_numpy(),
        id_name,
        "Each row needs an id of its own. Correct or remove these.",
    )
    rows = ids.replace_strict(own, np.arange(len(table)), default=None, return_dtype=pl.UInt32)
    return rows.scatter(size + np.flatnonzero(ids[size:].is_in(ids[:size].implode()).to_numpy()), None)


def _by_label(table: Table, column: str, codebook: Codebook) -> dict[int | None, Table]:
    """A long table's rows for each field."""
    codes, names = table.codes(column)
    return {
        at: table.keep(np.isin(codes, [code for code, name in enumerate(names) if key(name) == key(field.name)]))
        for at, field in enumerate(codebook.fields)
    }


def _is_new(archive: Archive, table: Table, name: str, cells: pl.Series | None, found: Array) -> bool:
    """A column that the campaign has already is passed over if it is the same. If not, a question would get the old."""
    stored = next((one for one in archive.contents.columns if header_key(one) == header_key(name)), None)
    if stored is None and not among(name, [*archive.contents.label_names, HELD_OUT]):
        return True
    old = archive.read(f"kept/{stored}")[: len(found)].filter(found) if stored else None
    if old is not None and cells is not None and old.equals(cells[: len(found)].filter(found)):
        return False
    raise InputError(
        f"{table.name}: the campaign has another column `{name}`, and nothing is overwritten. Rename it in the file, "
        f"or name only the others with --column."
    )


def _copies(codebook: Codebook, cells: dict[int | None, pl.Series], found: Array) -> dict[int, pl.Series]:
    """By label, where a column holds something else for each: in a long table, or because it lists a set's codes."""
    copies = dict[int, pl.Series]()
    for place, label in enumerate(codebook.labels):
        field, own = codebook.fields[label.field], cells[None if None in cells else label.field]
        if label.code is None:
            copies |= {} if None in cells else {place: own}
            continue
        texts = own.cast(pl.String).fill_null("")
        sets = {one: field.read_set(one) if one else 0.0 for one in texts.unique()}
        has = {
            one: None if value is None else HAS_CODE.names[int(value) >> label.code & 1] for one, value in sets.items()
        }
        if any(sets.values()):
            copies[place] = texts.replace_strict(has, return_dtype=pl.String).scatter(np.flatnonzero(~found), None)
    return copies


def _add(store: Store, cells: dict[str, pl.Series], names: list[str], copies: dict[int, dict[str, str]]) -> None:
    for name, column in cells.items():
        save_column(store, f"kept/{name}", column)
    for place in range(len(store.plan.codebook.labels)):
        old, own = store.get(contents_of(place)), copies.get(place, {})
        columns = [*old.columns, *(own.get(name, name) for name in names)]
        store.put(
            contents_of(place), replace(old, columns=columns, own=old.own | own, attached=[*old.attached, *names])
        )
