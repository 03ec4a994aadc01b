"""The two steps that experiments and campaigns share: choosing a file's rows, and making a pool of them."""

from collections.abc import Sequence

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.intake.labels.reader import Guesses
from sentinel_cli.intake.questions.question import Subject
from sentinel_cli.labels import LabelKind


def read_subject(
    table: Table,
    data: Columns,
    estimand: EstimandConfig,
    labels: LabelKind,
    guesses: Guesses,
    true_labels: Sequence[str] = (),
) -> Subject:
    """Add the table's weights and clusters to the AI's guesses."""
    own = read_weights(table, data)
    weights, total, cluster = unit_weights(own, len(table)), None if own is None else float(own.sum()), None
    if data.cluster:
        cluster = table.codes(data.cluster)[0]
        table.refuse_empty(cluster < 0, data.cluster)
    pool = Pool(guesses.prelabel, guesses.error, weights, labels, cluster=cluster, total_weight=total)
    names = [data.prelabel or data.prediction or "", *true_labels]
    unusable = np.empty(0, int) if guesses.unusable is None else np.flatnonzero(guesses.unusable)
    return Subject(pool, table, unusable, names, data.categorical, estimand.by_verdict)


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
