"""The two steps that experiments and campaigns share: choosing a file's rows, and making a pool of them."""

from collections.abc import Mapping
from dataclasses import dataclass

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.dataset import Columns, EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.inference.solver import Estimand
from sentinel_cli.intake.labelling import Guesses
from sentinel_cli.intake.regressors import Regressors, read_regressors
from sentinel_cli.labels import LabelKind


@dataclass(frozen=True)
class Question:
    """A pool, and what is asked of it.

    Attributes:
        pool: The items, without any true label that was not given as gold.
        estimand: The number wanted.
        regressors: How the pool's covariates were made.
        description: The estimand in words.
    """

    pool: Pool
    estimand: Estimand
    regressors: Regressors
    description: str

    @property
    def coefficient(self) -> int:
        """For a regression, the column of the covariates that is asked about."""
        return self.regressors.coefficient


def require_columns(table: Table, roles: Mapping[str, str]) -> None:
    """Refuse a table that lacks one of these columns; each comes with the key that names it."""
    for column, role in roles.items():
        table.find(column, role)


def read_question(
    table: Table,
    data: Columns,
    estimand: EstimandConfig,
    labels: LabelKind,
    guesses: Guesses,
    *,
    outcome: str = "",
    difficulty: Array | None = None,
) -> Question:
    """Add the table's weights and covariates to the AI's guesses. `outcome` names one of several."""
    regressors = read_regressors(table, data, estimand, labels)
    weights = unit_weights(read_weights(table, data), len(table))
    pool = Pool(guesses.prelabel, guesses.error, weights, labels, regressors.matrix, regressors.names, difficulty)
    return Question(
        pool,
        build.estimand(estimand.kind, labels, regressors.coefficient, estimand.q),
        regressors,
        estimand.described(outcome) or regressors.description,
    )


def read_weights(table: Table, config: Columns) -> Array | None:
    if not config.weight:
        return None
    weights = table.numbers(config.weight)
    table.refuse(
        weights <= 0,
        config.weight,
        f"A weight must be above 0. Correct it, or add `filters: [{config.weight} > 0]` under dataset.",
    )
    return weights
