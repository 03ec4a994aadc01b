"""The columns that a campaign keeps for later questions, for the pool and then any gold from outside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.frame_table import cell_table
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.selection import among

SHORT = 80  # characters
MOST_KEPT = 100  # by default
PLAIN_NUMBER = r"^[-+]?(0|[1-9]\d{0,14})([.,]\d+)*([eE][-+]?\d+)?$"  # no code such as 007


@dataclass(frozen=True)
class Kept:
    """`cells` by column, and each row's number in its file."""

    cells: dict[str, pl.Series]
    rows: Array


def asked_columns(config: Campaign) -> dict[str, str]:
    """Those that `keep`, the estimand's scores and the questions name, each with its key."""
    named = dict.fromkeys(config.dataset.keep or (), "dataset.keep") | dict.fromkeys(config.estimand.reads, "estimand")
    return named | {column: "questions" for question in config.questions for column in question.reads}


def columns_to_keep(config: Campaign, table: Table, unwanted: Sequence[str]) -> list[str]:
    """Those that the config names, and by default every short one but the `unwanted`."""
    data = config.dataset
    names = [*asked_columns(config), *config.estimand.columns, *filter(None, [data.cluster, data.weight])]
    if data.keep is None:
        private = [data.id or "", data.label_names or "", *unwanted]
        probe = table.take(np.arange(0, len(table), len(table) // 2000 + 1)) if len(table) < 10**6 else table.head(2000)
        short = [name for name in table.paths() if name and not among(name, private) and is_short(probe, name)]
        names = [*short[:MOST_KEPT], *names]
    return list({header_key(name): name for name in names}.values())


def is_short(table: Table, column: str) -> bool:
    try:
        return bool(
            len(text := table.text(column).drop_nulls()) > 0 and (text.str.len_chars() > SHORT).sum() <= len(text) / 100
        )
    except InputError:  # a repeated heading, say
        return False


def keep(columns: Sequence[str], pool: Table, outside: Table, random: bool) -> Kept:
    """Gold that is not a `random` sample never counts, so any cell of the pool's can stand in for its own."""
    cells = {}
    for column in columns:
        parts = [read_cells(pool, column)]
        if len(outside) and random and outside.has(column):
            parts.append(read_cells(outside, column))
            if parts[0].dtype != parts[1].dtype:
                parts = [table.text(column) for table in (pool, outside)]
        elif len(outside):
            parts.append(parts[0].new_from_index(0, len(outside)))
        cells[column] = pl.concat(parts)
    return Kept(cells, np.concatenate([table.rows(np.arange(len(table))) for table in (pool, outside)]))


def read_cells(table: Table, column: str) -> pl.Series:
    """Numbers are read now, while the file's decimal mark is known."""
    if table.head().text(column).drop_nulls().str.contains(PLAIN_NUMBER).all():
        try:
            numbers, unread = table.loose_numbers(column)
        except InputError:
            return table.text(column)
        if not unread.any():
            return pl.Series(numbers, nan_to_null=True)
    return table.text(column)


def kept_table(name: str, cells: Mapping[str, pl.Series], rows: Array, marks: Sequence[str | None]) -> Table:
    """`marks` are the file's `mark` and `likely_mark`."""
    return replace(cell_table(name, cells.items(), rows), mark=marks[0], likely_mark=marks[1])


def require_in_gold(columns: Sequence[str], lacking: Sequence[str]) -> None:
    for column in columns:
        if among(column, lacking):
            raise InputError(
                f"The gold file has no column `{column}`, which this question needs of every item in a random sample. "
                "Add it to that file."
            )
