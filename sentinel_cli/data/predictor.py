"""XGBoost predictions for a pool, trained on rows that are not in it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Source
from sentinel_cli.data.columns import among, floor_error
from sentinel_cli.data.table import Table
from sentinel_cli.inference.calibration import Labelled
from sentinel_cli.inference.pool import from_probability

ROUNDS = 100
FOLDS = 3
# One thread a model keeps the result the same on any number of cores.
PARAMETERS = {"max_depth": 4, "eta": 0.08, "min_child_weight": 5, "nthread": 1, "seed": 0}


@dataclass(frozen=True)
class Features:
    """A matrix, with "c" for each categorical column and "q" for each numeric one."""

    matrix: Array
    kinds: list[str]

    def __getitem__(self, rows: Array) -> "Features":
        return Features(self.matrix[rows], self.kinds)


def read_features(table: Table, config: Source) -> Features:
    columns, kinds = [], []
    for column in config.features:
        if among(column, config.categorical) or not table.is_numeric(column):
            codes = table.codes(column)[0]
            columns.append(np.where(codes < 0, np.nan, codes))
            kinds.append("c")
        else:
            columns.append(table.numbers(column, allow_empty=True))
            kinds.append("q")
    return Features(np.column_stack(columns), kinds)


def _predict(train: Features, labels: Array, wanted: Features, objective: str) -> Array:
    import xgboost

    def matrix(features: Features, label: Array | None = None) -> xgboost.DMatrix:
        return xgboost.DMatrix(features.matrix, label, feature_types=features.kinds, enable_categorical=True, nthread=1)

    model = xgboost.train(PARAMETERS | {"objective": objective}, matrix(train, labels), ROUNDS)
    return model.predict(matrix(wanted)).astype(float)


def predict(
    train: Features, labels: Array, pool: Features, binary: bool, calibrate: bool
) -> tuple[Array, Array, Labelled | None]:
    """The pool's pre-labels and errors; with `calibrate`, also out-of-fold ones to recalibrate on.

    A numeric label's error comes from a second model, fitted to out-of-fold squared residuals.
    """
    objective = "binary:logistic" if binary else "reg:squarederror"
    fold = np.arange(len(labels)) % FOLDS
    jobs = [(train, labels, pool)]
    if calibrate or not binary:
        jobs += [(train[fold != k], labels[fold != k], train[fold == k]) for k in range(FOLDS)]
    with ThreadPoolExecutor(2) as workers:
        prediction, *parts = workers.map(lambda job: _predict(job[0], job[1], job[2], objective), jobs)
    held_out = np.zeros(len(labels))
    for k, part in enumerate(parts):
        held_out[fold == k] = part
    if binary:
        return *from_probability(prediction), Labelled(*from_probability(held_out), labels) if calibrate else None
    squares = floor_error((labels - held_out) ** 2)
    # A log link keeps the predicted error positive.
    error = _predict(train, squares / squares.mean(), pool, "reg:tweedie") * squares.mean()
    return prediction, floor_error(error), None
