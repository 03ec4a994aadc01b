"""Which rows and columns of a file a config uses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.blanks import has_label
from sentinel_cli.intake.rows.filters import passes
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, some

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Selection:
    """The rows that a config keeps, and the number left out for each reason."""

    table: Table
    left_out: dict[str, int]
    unmatched: list[str]  # of filters whose value occurs nowhere

    @property
    def notes(self) -> list[str]:
        """What the user should hear about how the file was read."""
        left_out = [f"{self.table.name}: {describe_left_out(self.left_out)}."] if self.left_out else []
        return [*self.table.notes, *(f"{one} So that filter leaves nothing out." for one in self.unmatched), *left_out]


def named_columns(config: Columns, estimand: EstimandConfig | None) -> dict[str, str]:
    """The columns that the config reads, each with the key that names it."""
    roles = ("id", "prediction", "prelabel", "confidence", "uncertainty", "weight", "cluster")
    named = {getattr(config, role): f"dataset.{role}" for role in roles if getattr(config, role)}
    named |= dict.fromkeys(config.probability_columns.values(), "dataset.probabilities")
    return named | dict.fromkeys(estimand.columns if estimand else (), "the estimand")


def listed_columns(config: Columns) -> dict[str, str]:
    """Columns that only settings name. A misspelt one would silently do nothing."""
    return {
        column: f"dataset.{role}" for role in ("categorical", "recode", "missing") for column in getattr(config, role)
    }


def among(column: str, columns: Sequence[str]) -> bool:
    return header_key(column) in map(header_key, columns)


def select_rows(table: Table, config: Columns, needed: Sequence[str], label: str | None = None) -> Selection:
    """Recode, and leave out rows by filter, by missing code and for want of a `label`."""
    left_out: dict[str, int] = {}

    def drop(rows: Table, kept: Array, reason: str) -> Table:
        if not kept.all():
            left_out[reason] = int(np.count_nonzero(~kept))
        return rows.keep(kept)

    # A missing code in the AI's output only makes that output unusable. The item is still part of the question.
    from_ai = [column for column in (config.prediction, config.prelabel, config.confidence) if column]
    from_ai += config.probability_columns.values()
    for column, codes in config.missing.items():
        if among(column, [*needed, label or ""]) and not among(column, from_ai):
            found, names = table.with_missing_codes().codes(column)
            hit = np.array([*(key(name) in map(key, codes) for name in names), False])
            gaps = table.empty(column) if "" in codes else False
            table = drop(table, ~(hit[found] | gaps), f"missing code in {column}")
    table = recoded(table, config)
    whole, unmatched = table, list[str]()
    for text in config.filters:
        kept = passes(table, text, "dataset.filters", missed := list[str]())
        if missed:  # perhaps an earlier filter left those rows out
            passes(whole, text, "dataset.filters", unmatched)
        table = drop(table, kept, f"filter {text}")
    if label:
        table = drop(table, has_label(table, config, label), f"no {label}")
    if not len(table):
        why = (
            f": {describe_left_out(left_out)}. Check the filters and missing codes" if left_out else " below its header"
        )
        raise InputError(f"{table.name} has no rows to use{why}. {some(unmatched)}".strip())
    return Selection(table, left_out, unmatched)


def recoded(table: Table, config: Columns) -> Table:
    """Missing codes become empty cells."""
    recode = {column: dict(codes) for column, codes in config.recode.items()}
    for column, codes in config.missing.items():
        recode[column] = recode.get(column, {}) | dict.fromkeys(codes, "")
    return replace(table, recode=recode)


def source_ids(table: Table, column: str | None) -> "pl.Series":
    """Each row's id, or its row number if the file has none."""
    import polars as pl

    if column and table.has(column) and len(table):
        return table.text(column)
    return pl.Series(table.rows(np.arange(len(table)))).cast(pl.String)


def describe_left_out(left_out: dict[str, int]) -> str:
    reasons = "; ".join(f"{number:,} for {reason}" for reason, number in left_out.items())
    return f"{count(sum(left_out.values()), 'row')} left out ({reasons})"


def require_columns(table: Table, roles: Mapping[str, str]) -> None:
    """Refuse a table that lacks one of these columns; each comes with the key that names it."""
    for column, role in roles.items():
        table.find(column, role)
