"""From columns that may predict the AI's errors to the features that the models read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array, quantile_bins, ratio
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.questions.judges import labels_in
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.spelling import key

MOST_LEVELS = 12  # of a column of categories; rarer ones share the intercept
BINS = 8  # of a column of numbers. Few distinct values keep sums over the pool short.


def with_hints(pool: Pool, table: Table, columns: Sequence[str], categorical: Sequence[str], ai: str | None) -> Pool:
    """`ai` is the column of the AI's label, if people only give a verdict on it."""
    if not columns:
        return pool
    features = list[Array]()
    for column in columns:
        if table.empty(column).mean() > 0.5:
            raise InputError(
                f"{table.name}: the hint `{column}` is mostly empty. If it goes with which rows have a true label, it "
                "would bias the estimate. Fill it in, or take it out of `hints`."
            )
        features += _features(pool, table, column, among(column, categorical), ai)
    group = pool.labels.group(pool.prelabel)  # the cells know the pre-label already
    centred = (one - ratio(np.bincount(group, one), np.bincount(group))[group] for one in features)
    varied = [one for one in centred if np.ptp(one) > 1e-9]
    return replace(pool, hints=np.column_stack(varied).astype(np.float32) if varied else None)


def _features(pool: Pool, table: Table, column: str, is_categorical: bool, ai: str | None) -> Iterator[Array]:
    """Another judge counts by whether it disagrees. Any other column may foretell an error, or the true class."""
    codes, names = table.codes(column)
    is_amount = (
        table.is_numeric(column) and not is_categorical and (len(names) > MOST_LEVELS or not pool.labels.classes)
    )
    if not is_amount and (disagrees := _disagrees(pool, table, column, ai)) is not None:
        yield disagrees
        return
    if is_amount:
        numbers = table.loose_numbers(column)[0]
        numbers = np.nan_to_num(numbers, nan=np.nanmedian(numbers))
        plain = [2 * quantile_bins(numbers, numbers, BINS) / BINS]
        if not pool.labels.classes:
            gap = np.clip((numbers - pool.prelabel) / (np.std(numbers - pool.prelabel) or 1.0), -4, 4)
            plain += [gap, np.abs(gap - np.median(gap))]
    else:
        plain = [1.0 * (codes == level) for level in np.argsort(-np.bincount(codes[codes >= 0]))[:MOST_LEVELS]]
    yield from plain
    if pool.labels.groups == 2 and np.ptp(pool.prelabel):
        yield from ((one - one.mean()) * (1 - 2 * pool.prelabel) for one in plain)


def _disagrees(pool: Pool, table: Table, column: str, ai: str | None) -> Array | None:
    """1 or 0, and a half where it gave no label. None if it holds no such labels."""
    if ai:
        (ours, our_names), (theirs, names) = table.codes(ai), table.codes(column)
        places = {key(name): at for at, name in enumerate(our_names)}
        said, own = np.array([*(places.get(key(name), np.nan) for name in names), np.nan])[theirs], ours
    else:
        try:
            said, own = labels_in(table, column, pool.labels), pool.prelabel
        except InputError:
            return None
    unread = np.isnan(said) | ((said < 0) & bool(pool.labels.classes))
    return None if unread.mean() > 0.3 else np.where(unread, 0.5, said != own)
