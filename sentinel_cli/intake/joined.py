"""The pool and the gold bank as one list of items, for the bases that count gold as expert labels."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.hints import with_hints
from sentinel_cli.intake.pool import read_weights
from sentinel_cli.intake.questions.question import Question, build_question
from sentinel_cli.intake.rows.kept_columns import keep, kept_table


@dataclass(frozen=True)
class Joined:
    """The pool's items with the AI's own pre-labels, followed by the gold items that are `outside` it.

    `given.item` is in the order of the gold bank. `unusable` has the positions to which the AI gave no label.
    """

    question: Question
    given: GivenLabels
    outside: Table
    unusable: Array


def missing_from_gold(dataset: Dataset) -> str | None:
    """A column without which gold from outside the pool cannot stand for the pool."""
    config, gold = dataset.config, dataset.gold
    if len(dataset.in_gold) == len(gold.truth):
        return None
    needed = [*config.estimand.reads, *config.dataset.hints, *filter(None, [config.dataset.weight])]
    return next((column for column in needed if not gold.table.has(column)), None)


def join(dataset: Dataset, random: bool) -> Joined:
    """With `random`, the gold counts as a sample, so it must have all that the estimand and the hints read."""
    joined, data, table = _with_gold(dataset, random), dataset.config.dataset, dataset.table
    ai = data.prelabel if dataset.subject.verdicts else None
    if data.hints and len(joined.outside):
        kept = keep([*data.hints, *filter(None, [ai])], table, joined.outside, random)
        table = kept_table(table.name, kept.cells, kept.rows, [table.mark, table.likely_mark])
    pool = with_hints(joined.question.pool, table, data.hints, data.categorical, ai)
    return replace(joined, question=replace(joined.question, pool=pool))


def _with_gold(dataset: Dataset, random: bool) -> Joined:
    question, gold = dataset.question, dataset.gold
    pool, size = question.pool, len(question.pool)
    is_outside = np.ones(len(gold.truth), bool)
    is_outside[dataset.in_gold] = False
    item = size - 1 + np.cumsum(is_outside)
    item[dataset.in_gold] = dataset.in_pool
    given, outside = GivenLabels.of(item, gold.truth, random=random, pool_size=size), gold.keep(is_outside)
    given = replace(given, ratings=gold.ratings, split=gold.split)
    if random and dataset.sample:
        given = replace(given, samples=(dataset.sample,))
    if is_outside.any() and pool.source_stratum is not None:
        raise InputError(
            f"With dataset.strata, every gold item must be a row of {dataset.table.name}. Match them by id."
        )
    if not is_outside.any():
        return Joined(question, given, outside.table, dataset.subject.unusable)
    if random and (column := missing_from_gold(dataset)):
        raise InputError(
            f"{gold.table.name} has no column `{column}`, which is needed of every item in a random "
            "sample. Add it to that file."
        )

    count, covariates = len(outside.truth), pool.covariates
    if covariates is not None and not question.derived:
        own = question.regressors.encode(outside.table) if random else np.tile(covariates[0], (count, 1))
        covariates = np.vstack([covariates, own])
    joined = replace(
        pool,
        prelabel=np.concatenate([pool.prelabel, outside.prelabel]),
        error=np.concatenate([pool.error, outside.error]),
        weights=np.concatenate([pool.weights, _weights(dataset, outside.table, random)]),
        covariates=None if question.derived else covariates,
        columns={},
        cluster=None if pool.cluster is None else np.concatenate([pool.cluster, np.full(count, -1)]),
        outside=np.arange(size + count) >= size,
    )
    unusable = np.concatenate([dataset.subject.unusable, size + np.flatnonzero(outside.unusable)])
    if not question.derived:
        return Joined(replace(question, pool=joined), given, outside.table, unusable)
    asked, table = dataset.config.estimand, dataset.table
    kept = keep(asked.reads, table, outside.table, random)
    both = kept_table(table.name, kept.cells, kept.rows, [table.mark, table.likely_mark])
    subject = replace(dataset.subject, pool=joined, table=both, unusable=unusable)
    return Joined(build_question(asked, subject), given, outside.table, unusable)


def _weights(dataset: Dataset, outside: Table, random: bool) -> Array:
    """On the scale on which the pool's weights sum to 1."""
    data = dataset.config.dataset
    theirs, ours = (read_weights(table, data) if random else None for table in (outside, dataset.table))
    if theirs is None or ours is None:
        return np.full(len(outside), 1 / len(dataset.table))
    return theirs / ours.sum()
