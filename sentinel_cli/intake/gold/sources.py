"""Where the true labels are: in the pool or in a file of their own, by one person or by several."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.fields import filter_column
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.gold.overlap import find_overlap
from sentinel_cli.intake.gold.raters import Ratings, first_rows, gather
from sentinel_cli.intake.rows.blanks import has_label
from sentinel_cli.intake.rows.ids import check_ids, match_ids
from sentinel_cli.intake.rows.selection import Selection, named_columns, require_columns, select_rows
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some


@dataclass(frozen=True)
class GoldFile:
    """Its labelled rows. If they are `matched` by id, all else about an item comes from the pool."""

    rows: Selection
    matched: bool


@dataclass(frozen=True)
class Labelled:
    """The pool, and the items that have a true label.

    Attributes:
        pool: With one row an item.
        gold: The same for those items, with the AI's output.
        source: Their first rows in the file that holds their labels.
        in_pool: With `in_gold`, the positions of the items that are in both.
        ratings: Every label that was given.
    """

    pool: Table
    gold: Table
    source: Table
    in_pool: Array
    in_gold: Array
    ratings: Ratings


def gold_columns(config: Campaign) -> dict[str, str]:
    """Those of the file that holds the true labels, each with the key that names it."""
    gold = config.gold
    named = {column: "gold.label" if column == gold.label else "gold.raters" for column in gold.label_columns}
    return named | ({gold.raters: "gold.raters"} if isinstance(gold.raters, str) else {})


def open_gold(config: Campaign, gold: Table, shown: list[str]) -> GoldFile:
    """It may lack weights, covariates and filtered columns; and either the ids, or all else but the labels."""
    data, own = config.dataset, gold_columns(config)
    needed = named_columns(data.model_copy(update={"id": None, "weight": None, "cluster": None}), None)
    named = dict.fromkeys(shown, "dataset.show") | needed
    require_columns(gold, own)
    lacking = [name for name in named if name in own or not gold.has(name)]
    matched = bool(data.id and gold.has(data.id) and (lacking or config.gold.is_drawn))
    if lacking and not matched:
        raise InputError(
            f"{gold.name} has no column `{lacking[0]}` (named by {named[lacking[0]]}). Add it, or give both files the "
            f"columns of an id, and name those as dataset.id. Its columns: {some(gold.paths(), 12)}."
        )
    filters = [text for text in data.filters if gold.has(filter_column(text))]
    label, *others = config.gold.truth_columns
    rows = select_rows(
        gold, data.model_copy(update={"filters": filters}), [] if matched else list(needed), None if others else label
    )
    return GoldFile(replace(rows, unmatched=[]), matched)


def find_labelled(config: Campaign, pool: Table, file: GoldFile | None, shown: list[str], notes: list[str]) -> Labelled:
    data, source = config.dataset, file.rows.table if file else pool
    filled = {column: has_label(source, data, column) for column in config.gold.label_columns}
    has_truth = np.any(
        [filled[column] for column in config.gold.truth_columns] or [np.zeros(len(source), bool)], axis=0
    )
    if filled and not has_truth.any():
        raise InputError(f"{source.name}: `{next(iter(filled))}` is empty throughout. Fill some in, or remove `gold`.")
    first = first_rows(source, config) if isinstance(config.gold.raters, str) else np.arange(len(source))
    rows = np.unique(first[has_truth])
    if file is None:
        items = np.flatnonzero(first == np.arange(len(source)))
        pool, in_pool = pool.keep(first == np.arange(len(source))), np.searchsorted(items, rows)
    elif file.matched:
        in_pool = _match(pool, source.take(rows), data.id or "", notes)
        rows, in_pool = rows[in_pool >= 0], in_pool[in_pool >= 0]
    if file is None or file.matched:
        gold, in_gold = pool.take(in_pool), np.arange(len(in_pool))
    else:
        gold = source.take(rows)
        in_pool, in_gold = find_overlap(pool, gold, data, shown, notes)
    ratings = Ratings(gold, config.gold.label)
    if config.gold.raters or (file and file.matched):
        item = np.full(len(source), -1)
        item[rows] = np.arange(len(rows))
        ratings = gather(config, source, filled, item[first], gold, notes)
    return Labelled(pool, gold, source.take(rows), in_pool, in_gold, ratings)


def _match(pool: Table, gold: Table, column: str, notes: list[str]) -> Array:
    """Each gold row's position in the pool, or -1. An id that a filter left out is no news."""
    check_ids(gold, column)
    place = match_ids(pool, gold, column)
    strange = (place if pool.kept is None else match_ids(replace(pool, kept=None), gold, column)) < 0
    if strange.mean() > 0.5 or (place < 0).all():
        example = quoted(pool.head(1).text(column)[0])
        gold.refuse(
            place < 0, column, f"{pool.name} has other ids, such as {example}. Spell them alike, and check any filters."
        )
    if strange.any():
        example = quoted(gold.keep(strange).text(column)[0])
        notes.append(
            f"{gold.name}: {count(strange.sum(), 'id')} not in {pool.name}, such as {example}. Those labels are left "
            f"out."
        )
    return place


def missing_answers_note(config: Campaign, pool: Table) -> list[str]:
    """Of codes that are listed as missing in a column whose unlabelled rows are simply empty."""
    notes, as_written = [], replace(pool, recode={})
    for column, codes in config.dataset.missing.items():
        if key(column) in map(key, config.gold.label_columns) and pool.has(column):
            found, names = as_written.codes(column)
            listed = np.isin(found, [at for at, name in enumerate(names) if key(name) in map(key, codes)])
            if listed.sum() > 2 and (found < 0).any():
                notes.append(
                    f"dataset.missing takes {count(listed.sum(), 'answer')} out of `{column}`, and the interval "
                    f"assumes that those items are like the rest. If the question does not apply to them, it is "
                    f"wrong: list {some(codes)} under dataset.not_applicable instead."
                )
    return notes
