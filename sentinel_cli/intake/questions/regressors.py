"""An estimand's covariates, and the estimand in words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.spellings import MAX_CATEGORIES
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.labels import Classes, LabelKind
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

MAX_COLUMNS = 200
MAX_CELLS = 200_000_000


@dataclass(frozen=True)
class Coding:
    """How a column becomes regressors: as its numbers, or with `levels` as an indicator for each but the first."""

    column: str
    levels: tuple[str, ...] | None = None

    @property
    def is_flag(self) -> bool:
        """Whether the two levels are a way to write 0 and 1."""
        return self.levels is not None and sorted(map(str, map(Classes().read, self.levels))) == ["0", "1"]

    def encode(self, table: Table) -> dict[str, Array]:
        column = self.column
        if self.levels is None:
            return {column: table.numbers(column)}
        codes, names = table.codes(column)
        table.refuse(codes < 0, column, f"Fill it in, or add `filters: [{column} is present]` under dataset.")
        if self.is_flag:
            places = [Classes().read(name) for name in names]
        else:
            known = {key(level): index for index, level in enumerate(self.levels)}
            places = [known.get(key(name)) for name in names]
        level = np.array(places, float)[codes]
        table.refuse(
            np.isnan(level), column, f"The pool has only {some(self.levels)}. Correct it, or leave the row out."
        )
        if self.is_flag:
            return {column: level}
        return {f"{column}={name}": level == index for index, name in enumerate(self.levels) if index}


@dataclass(frozen=True)
class Regressors:
    """The covariate matrix, the column of interest and the estimand in words."""

    matrix: Array | None
    names: tuple[str, ...]
    coefficient: int
    description: str
    codings: tuple[Coding, ...] = ()

    def encode(self, table: Table) -> Array:
        """The same columns for other rows."""
        columns = {name: values for coding in self.codings for name, values in coding.encode(table).items()}
        return np.column_stack([columns.get(name, np.ones(len(table))) for name in self.names]).astype(float)


def read_regressors(
    table: Table, categorical: Sequence[str], estimand: EstimandConfig, labels: LabelKind
) -> Regressors:
    """For a basic estimand."""
    if not estimand.columns:
        words = {
            "accuracy": "the AI's accuracy",
            "quantile": f"the {estimand.q} quantile of the label",
            "mean": labels.mean_in_words,
        }
        return Regressors(None, (), 0, words[estimand.kind])
    read = read_covariates(table, categorical, estimand, estimand.columns)
    if estimand.group:
        return replace(read, coefficient=1, description=f"the odds ratio of {labels.subject} for {read.names[1]}")
    index = find_coefficient(read.names, estimand.coefficient or "")
    return replace(read, coefficient=index, description=f"the {estimand.kind} coefficient of {read.names[index]}")


def read_covariates(
    table: Table, categorical: Sequence[str], estimand: EstimandConfig, wanted: Sequence[str]
) -> Regressors:
    columns: dict[str, Array] = {"intercept": np.ones(len(table))} if estimand.intercept or estimand.group else {}
    codings = []
    for column in wanted:
        if column in columns or any(name.startswith(f"{column}=") for name in columns):
            raise InputError(f"estimand.covariates names `{column}` twice, which is collinear. Remove one.")
        codings.append(_coding(table, column, bool(estimand.group), among(column, categorical), len(columns)))
        columns |= codings[-1].encode(table)
    matrix = np.column_stack(list(columns.values())).astype(float, copy=False) if columns else None
    return Regressors(matrix, tuple(columns), 0, "", tuple(codings))


def find_coefficient(names: Sequence[str], coefficient: str) -> int:
    wanted = header_key(coefficient)
    found = [i for i, name in enumerate(names) if wanted in (header_key(name), header_key(name.partition("=")[0]))]
    if len(found) != 1:
        raise InputError(f"estimand.coefficient is `{coefficient}`. Choose one of: {some(names, 12)}.")
    return found[0]


def _coding(table: Table, column: str, group: bool, categorical: bool, used: int) -> Coding:
    if not group and not categorical and table.is_numeric(column):
        return Coding(column)
    codes, names = table.codes(column)
    table.refuse(codes < 0, column, f"Fill it in, or add `filters: [{column} is present]` under dataset.")
    if len(names) < 2 or (group and len(names) > 2):
        cause = "one group is empty" if group else "it is constant, so collinear with the intercept"
        cause = cause if len(names) < 2 else "an odds ratio needs exactly two groups"
        raise InputError(f"{table.name}: `{column}` holds {some(names)}: {cause}. Check the column and the filters.")
    width = used + len(names) - 1
    if len(names) > MAX_CATEGORIES or width > MAX_COLUMNS or width * len(table) > MAX_CELLS:
        raise InputError(
            f"{table.name}: `{column}` has {len(names):,} categories. The limits are {MAX_CATEGORIES} for a "
            f"covariate, {MAX_COLUMNS} columns in all and {MAX_CELLS:,} cells. Merge some with dataset.recode."
        )
    return Coding(column, tuple(names))
