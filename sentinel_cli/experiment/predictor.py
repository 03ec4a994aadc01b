"""XGBoost predictions for a pool, trained on rows that are not in it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Source
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.measured.calibration import Labelled
from sentinel_cli.inference.pool import from_probability
from sentinel_cli.intake.labels.reader import Guesses, floor_error
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.labels import LabelKind

ROUNDS = 100
FOLDS = 3
LARGEST = float(np.finfo(np.float32).max)
TOO_LARGE = f"XGBoost takes numbers up to {LARGEST:.1e}. Rescale the column, or list the value under dataset.missing."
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
            table.refuse(np.abs(columns[-1]) > LARGEST, column, TOO_LARGE)
            kinds.append("q")
    return Features(np.column_stack(columns), kinds)


def _load_xgboost() -> None:
    try:
        import_module("xgboost")
    except (ImportError, OSError, ValueError) as error:  # XGBoost's own error is a ValueError
        raise InputError(
            f"XGBoost cannot be loaded ({_reason(error)}). It needs OpenMP: run `brew install libomp` on macOS, or "
            "install libgomp on Linux or the Visual C++ runtime on Windows. If that is there, install Sentinel again."
        ) from None


def _reason(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")


def _predict(train: Features, labels: Array, wanted: Features, objective: str) -> Array:
    import xgboost

    def matrix(features: Features, label: Array | None = None) -> xgboost.DMatrix:
        return xgboost.DMatrix(features.matrix, label, feature_types=features.kinds, enable_categorical=True, nthread=1)

    try:
        model = xgboost.train(PARAMETERS | {"objective": objective}, matrix(train, labels), ROUNDS)
        return model.predict(matrix(wanted)).astype(float)
    except xgboost.core.XGBoostError as error:
        raise InputError(
            f"XGBoost could not train ({_reason(error)}). Check dataset.label and dataset.features for extreme values."
        ) from None


def predict(
    train: Features, truth: Array, pool: Features, labels: LabelKind, calibrate: bool
) -> tuple[Guesses, Labelled | None]:
    """The pool's guesses; for classes with `calibrate`, also out-of-fold ones to recalibrate on."""
    _load_xgboost()
    if (largest := np.abs(truth).max(initial=0)) > LARGEST:
        raise InputError(f"The column named by dataset.label holds {largest:g}. {TOO_LARGE}")
    if not labels.classes:
        return _predict_numbers(train, truth, pool), None
    chance, held_out = _with_folds(train, truth, pool, "binary:logistic", FOLDS if calibrate else 0)
    return Guesses(*from_probability(chance)), Labelled(*from_probability(held_out), truth) if calibrate else None


def _predict_numbers(train: Features, truth: Array, pool: Features) -> Guesses:
    """The error comes from a second model, fitted to out-of-fold squared residuals."""
    prediction, held_out = _with_folds(train, truth, pool, "reg:squarederror", FOLDS)
    squares = floor_error((truth - held_out) ** 2)
    # A log link keeps the predicted error positive.
    error = _predict(train, squares / squares.mean(), pool, "reg:tweedie") * squares.mean()
    return Guesses(prediction, floor_error(error))


def _with_folds(train: Features, truth: Array, pool: Features, objective: str, folds: int) -> tuple[Array, Array]:
    """Predictions for the pool, and for each training row from the other folds."""
    fold = np.arange(len(truth)) % FOLDS
    jobs = [(train, truth, pool)]
    jobs += [(train[fold != k], truth[fold != k], train[fold == k]) for k in range(folds)]
    with ThreadPoolExecutor(2) as workers:
        prediction, *parts = workers.map(lambda job: _predict(job[0], job[1], job[2], objective), jobs)
    held_out = np.zeros(len(truth))
    for k, part in enumerate(parts):
        held_out[fold == k] = part
    return prediction, held_out
