"""Does the file itself show that its true labels are no simple random sample?

Each test compares the labelled rows with the others, and is strict enough that a random sample hardly ever fails one.
None can show that a sample is random.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.data.table import Table
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.wording import count, percent, quoted

PROBE, MOST_COLUMNS, MOST_VALUES = 20_000, 40, 200
PLAIN = 13.0  # a log likelihood ratio, which a random sample passes in under 5 of a million tests
SUGGESTIVE = 3.0  # the same, beside counts that are exactly equal


@dataclass(frozen=True)
class Clue:
    """What was `seen`, and the way of drawing that fits it: a `guess` in words, and gold's `key` and `value`."""

    seen: str
    guess: str
    key: str
    value: str = ""

    @property
    def flag(self) -> str:
        return f"--{self.key.replace('_', '-')} {self.value}".strip()

    @property
    def setting(self) -> str:
        return f"{self.key}: {self.value or 'true'}"


def find_clue(dataset: Dataset) -> Clue | None:
    """Of gold that is declared random, beyond any strata and chances that are declared with it."""
    config, table, gold = dataset.config, dataset.table, dataset.config.gold
    if not gold.random or gold.whole or len(dataset.in_pool) == len(table):
        return None
    found = [_by_label(dataset)]
    if len(dataset.in_pool) < len(dataset.gold.truth):
        return found[0]
    is_labelled = np.zeros(len(table), bool)
    is_labelled[dataset.in_pool] = True
    chance = np.asarray(dataset.sample.pool_chances) if dataset.sample else np.full(len(table), is_labelled.mean())
    ours, others = (
        _thinned(np.flatnonzero(mask & (chance > 0) & (chance < 1))) for mask in (is_labelled, ~is_labelled)
    )
    if not (len(ours) and len(others)):
        return found[0]
    odds = chance[others] / (1 - chance[others])  # so weighted, the other rows should look like the labelled ones
    skipped = [*gold.label_columns, *gold.strata, config.dataset.id or "", gold.chance or "", str(gold.raters)]
    columns = [name for name in table.paths() if name and not among(name, skipped) and table.header.count(name) < 2]
    columns = [name for name in columns[:MOST_COLUMNS] if name not in table.faults]
    probe = table.take(np.concatenate([ours, others])).loaded(columns)
    for column in columns:
        text = probe.text(column)
        if text[len(ours) :].null_count() > len(others) / 2:  # it may be the raters' own notes
            continue
        labelled, unlabelled = np.split(codes := text.rank("dense").fill_null(0).to_numpy(), [len(ours)])
        found.append(_clusters(table, column, labelled, unlabelled, is_labelled, bool(config.dataset.id)))
        if gold.chance and not table.has(gold.chance):  # the other rows' chances are unknown
            continue
        found += [
            _stratum(column, text, codes, odds),
            None if gold.is_drawn else _chance(column, text, len(ours), is_labelled),
        ]
    order = ["raters", "chance", "whole", "by_truth", "strata"]
    return min(filter(None, found), key=lambda one: order.index(one.key), default=None)


def _thinned(rows: Array) -> Array:
    return rows if len(rows) <= PROBE else np.sort(np.random.default_rng(0).choice(rows, PROBE, replace=False))


def _surprise(ours: Array, others: Array) -> Array:
    """For counts by value: the log likelihood ratio of "its share differs between the two", for each value."""
    table = np.array([[ours, ours.sum() - ours], [others, others.sum() - others]], float)
    expected = table.sum(0) * table.sum(1, keepdims=True) / (ours.sum() + others.sum())
    return np.sum(table * np.log(np.maximum(table, 1e-9) / np.maximum(expected, 1e-9)), axis=(0, 1))


def _how_often(labelled: float, others: float) -> str:
    return f"on {percent(labelled)} of the labelled rows, and on {percent(others)} of the others"


def _by_label(dataset: Dataset) -> Clue | None:
    """By the AI's classes, or by the true ones."""
    pool, gold, data = dataset.question.pool, dataset.gold, dataset.config.dataset
    if not (classes := pool.labels.classes) or dataset.subject.verdicts:
        return None
    said, true, everywhere = (
        np.bincount(one.astype(int), minlength=len(classes)) for one in (gold.prelabel, gold.truth, pool.prelabel)
    )
    others = everywhere - np.bincount(pool.prelabel[dataset.in_pool].astype(int), minlength=len(classes))
    surprise = _surprise(said, others)
    if len(gold.truth) < 20 or surprise.max() < SUGGESTIVE:
        return None
    at = int(np.argmax(said / said.sum() - everywhere / everywhere.sum()))
    seen = f"the AI says {classes[at]} {_how_often(said[at] / said.sum(), others[at] / others.sum())}"
    if dataset.config.gold.is_drawn and (np.ptp(said) == 0 or np.ptp(true) > 0 or dataset.config.gold.chance):
        return None
    if data.prelabel and np.ptp(said) == 0:
        return Clue(seen, "drawn at random within each of the AI's classes", "strata", data.prelabel)
    if np.ptp(true) == 0:
        return Clue(f"each true class has {true[0]:,} labels, and {seen}", "chosen by their true class", "by_truth")
    if data.prelabel and surprise.max() > PLAIN:
        return Clue(seen, "drawn at random within each of the AI's classes", "strata", data.prelabel)
    return None


def _stratum(column: str, text: pl.Series, codes: Array, odds: Array) -> Clue | None:
    """The labelled rows come first, and then the others, which have these `odds` of a label."""
    if (values := int(codes.max()) + 1) > MOST_VALUES:
        return None
    ours = np.bincount(codes[: -len(odds)], minlength=values)
    others = np.bincount(codes[-len(odds) :], odds * odds.sum() / (odds @ odds), values)
    if _surprise(ours, others).max() < PLAIN:
        return None
    at = int(np.argmax(ours / ours.sum() - others / others.sum()))
    value = text[int(np.argmax(codes == at))]
    how_often = _how_often(ours[at] / ours.sum(), others[at] / others.sum())
    seen = f"`{column}` is {'empty' if value is None else quoted(value)} {how_often}"
    return Clue(seen, f"drawn at random within each `{column}`", "strata", column)


def _chance(column: str, text: pl.Series, labelled: int, is_labelled: Array) -> Clue | None:
    """Numbers that, taken as chances, foretell the labelled rows far better than one chance for all."""
    chance, share = text.cast(pl.Float64, strict=False).to_numpy(), is_labelled.mean()
    if not np.all((chance >= 0) & (chance <= 1)) or np.isin(chance, (0, 1)).all():
        return None
    ours, others = np.log(chance[:labelled] / share + 1e-300), np.log((1 - chance[labelled:]) / (1 - share) + 1e-300)
    if labelled * (ours.mean() + others.mean() * (1 - share) / share) < PLAIN:
        return None
    return Clue(f"rows with a greater `{column}` are labelled more often", "drawn with those chances", "chance", column)


def _clusters(table: Table, column: str, ours: Array, others: Array, is_labelled: Array, has_id: bool) -> Clue | None:
    """Far more of its values have no label than a random sample would leave out."""
    distinct = len(np.unique(ours))
    if not 5 <= distinct <= len(ours) / 1.2 or np.isin(others, ours).mean() > 0.5:
        return None
    if not has_id and len(np.unique(others)) == len(others) > 20 and not np.isin(others, ours).any():
        seen = f"only labelled rows repeat a `{column}`"
        return Clue(seen, f"given by several people for one item, with `{column}` as its id", "raters", "COLUMN")
    cluster = table.text(column).rank("dense").fill_null(0).to_numpy()
    sizes, labels = np.bincount(cluster), np.bincount(cluster, is_labelled)
    missed = (1 - is_labelled.mean()) ** sizes[sizes > 0]
    if np.sum(labels[sizes > 0] == 0) - missed.sum() < 5 + 5 * np.sqrt(missed @ (1 - missed)):
        return None
    rows, touched = count(is_labelled.sum(), "labelled row"), np.count_nonzero(labels)
    seen = f"the {rows} lie in just {touched:,} of the {len(missed):,} values of `{column}`"
    return Clue(seen, "drawn as whole clusters", "whole", column)
