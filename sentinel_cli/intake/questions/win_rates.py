"""Each competitor's share of the contests that it took part in, on either side. Those slices overlap."""

from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.contrasts import Within
from sentinel_cli.inference.estimands.derived import Several
from sentinel_cli.inference.estimands.totals import OfTotals
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.questions.question import Question, Subject, derived
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

MOST_COMPETITORS = 500


def win_rate(asked: EstimandConfig, subject: Subject) -> Question:
    table, sides, classes = subject.table, asked.sides or [], [key(name) for name in subject.pool.labels.classes]
    wins = [key(name) for name in asked.wins or sides]
    if len(set(wins) & set(classes)) < 2:
        raise InputError(
            f"win_rate needs `wins: [FIRST, SECOND]`: the class which says that `{sides[0]}` won, and the one for "
            f"`{sides[1]}`. The classes are "
            f"{some(subject.pool.labels.classes, 12) or 'not named: the label is a number'}."
        )
    for column in sides:
        table.refuse_empty(table.empty(column), column)
    both = pl.concat([table.text(column) for column in sides])
    codes, names = cell_table(table.name, [("side", both)], np.arange(len(both))).codes("side")
    if not 1 < len(names) <= MOST_COMPETITORS:
        raise InputError(
            f"`sides` must name from 2 to {MOST_COMPETITORS} competitors, not {len(names):,}. Check the columns."
        )
    first_share = np.full(len(classes), 0.5)
    first_share[[classes.index(name) for name in wins]] = 1.0, 0.0
    first, second = np.split(codes, 2)
    parts = tuple(
        Within(
            OfTotals(partial(_won, code, first_share), lambda total: total[1] / total[0], (0.0, 1.0)),
            code,
            "first",
            "second",
        )
        for code in range(len(names))
    )
    pool = replace(subject.pool, columns={"first": first, "second": second})
    return replace(derived(pool, Several(parts), "each one's win rate", names), parts=parts)


def _won(code: int, first_share: Array, pool: Pool, item: Array | slice, label: Array) -> list[Array]:
    """1, and this competitor's share of the contest. Against itself that is a half."""
    is_first, is_second = (pool.columns[side][item] == code for side in ("first", "second"))
    share = first_share[label.astype(int)]
    return [np.ones(len(label)), np.where(is_first & is_second, 0.5, np.where(is_first, share, 1 - share))]
