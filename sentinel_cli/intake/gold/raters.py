"""Several people's labels of one item, as columns or as rows, and the truth that they come to."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.kept_columns import read_cells
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.labels import LabelKind
from sentinel_cli.wording import count, some


@dataclass(frozen=True)
class Ratings:
    """A `table` with a row for each label that was given, in the column `label`, beside the AI's output.

    Attributes:
        item: Each row's item in the gold bank. Without it, the rows are the items.
        place: Each row's column in `by_item`.
        places: The number of those columns.
    """

    table: Table
    label: str
    item: Array | None = None
    place: Array | int = 0
    places: int = 1

    def by_item(self, labels: Array) -> Array:
        """The rows' labels as [item, rater], with NaN for none."""
        if self.item is None:
            return labels[:, None]
        spread = np.full((self.item.max() + 1, self.places), np.nan)
        spread[self.item, self.place] = labels
        return spread


def _ai_columns(config: Campaign) -> list[str]:
    data = config.dataset
    return [*filter(None, [data.prelabel, data.prediction]), *data.probability_columns.values()]


def first_rows(table: Table, config: Campaign) -> Array:
    """For a table with a row for each item and rater: the first row of each row's item."""
    column = config.dataset.id
    if not column:
        raise InputError(
            "gold.raters says who gave each row, so dataset.id must say which item the row is about. Add it."
        )
    table.find(column, "dataset.id")
    table.refuse(table.empty(column), column, "Every row needs an id. Fill it in.")
    _, first, item = np.unique(table.fingerprints([column]), return_index=True, return_inverse=True)
    for output in filter(table.has, _ai_columns(config)):
        if not among(output, config.gold.label_columns):
            prints = table.fingerprints([output])
            table.refuse(
                prints != prints[first[item]],
                output,
                f"An earlier row with that `{column}` has another. Make them agree.",
            )
    return first[item]


def gather(
    config: Campaign, source: Table, filled: dict[str, Array], item: Array, gold: Table, notes: list[str]
) -> Ratings:
    """`filled` marks each column's labels in the `source`, and `item` is each row's position in `gold`, or -1."""
    rows = {column: np.flatnonzero(mask & (item >= 0)) for column, mask in filled.items()}
    place, places = np.repeat(np.arange(len(rows)), [len(one) for one in rows.values()]), len(rows)
    if isinstance(who := config.gold.raters, str):
        rows[config.gold.label], place, places = _one_each(source, rows[config.gold.label], item, who, notes)
    parts = [read_cells(source.take(own), column) for column, own in rows.items() if len(own)]
    if len({one.dtype for one in parts}) > 1:
        parts = [source.take(own).text(column) for column, own in rows.items() if len(own)]
    every, label, outputs = np.concatenate(list(rows.values())), " / ".join(rows), _ai_columns(config)
    label += " (true)" * among(label, outputs)
    beside = [(column, read_cells(gold, column).gather(item[every])) for column in outputs]
    return Ratings(
        cell_table(source.name, [(label, pl.concat(parts)), *beside], source.rows(every)),
        label,
        item[every],
        place,
        places,
    )


def _one_each(source: Table, rows: Array, item: Array, who: str, notes: list[str]) -> tuple[Array, Array, int]:
    """Each rater's last label of an item, its place, and the number of places. Two places mean the same two people."""
    rater, names = source.take(rows).codes(who)
    source.take(rows).refuse(rater < 0, who, "Every label needs its rater. Fill it in.")
    last = len(rows) - 1 - np.unique((item[rows] * len(names) + rater)[::-1], return_index=True)[1]
    if len(last) < len(rows):
        earlier = source.rows(np.delete(rows, last))
        notes.append(
            f"{source.name}: a rater labelled an item again, so the later label counts in place of "
            f"{count(len(earlier), 'row')} ({some(earlier)})."
        )
    rows, rater = rows[last], rater[last]
    if len(names) <= 2:
        return rows, rater, len(names)
    place = np.arange(len(rows)) - np.searchsorted(item[rows], item[rows])
    return rows, place, max(int(place.max()) + 1, 3)


def consensus(ratings: Array, labels: LabelKind) -> tuple[Array, Array | None]:
    """Each item's truth: the raters' mean, or their majority. If any tie, also each item's share in every class.

    Where a rating may not apply, the majority says whether it does, and the mean of the others is split between the
    two ratings next to it.
    """
    if not labels.classes or ratings.shape[1] == 1:
        return np.nanmean(ratings, axis=1), None
    votes = np.sum(ratings[:, :, None] == np.arange(labels.groups), axis=1)
    shares = (votes == votes.max(1, keepdims=True)) * 1.0
    if labels.may_not_apply and not labels.applicable[0].classes:
        steps, rated = np.arange(labels.groups - 1), votes[:, :-1].sum(1)
        applies, mean = (1 + np.sign(rated - votes[:, -1])) / 2, ratio(votes[:, :-1] @ steps, rated)
        shares = np.column_stack([np.maximum(1 - np.abs(mean[:, None] - steps), 0) * applies[:, None], 1 - applies])
    shares /= shares.sum(1, keepdims=True)
    return shares.argmax(1).astype(float), shares if shares.max(1).min() < 1 else None
