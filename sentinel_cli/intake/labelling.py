"""What kind of label a config and its files mean, and the AI's and the true labels as arrays."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns, EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import MIN_ERROR, from_probability
from sentinel_cli.intake.regressors import MAX_CATEGORIES
from sentinel_cli.labels import Classes, LabelKind, Scale
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some

ACCURACY = Classes(("wrong", "right"))


@dataclass(frozen=True)
class Guesses:
    """The AI's pre-label for each row, and its expected squared error.

    `graded` is false where the AI said nothing of its confidence, so that `error` is one assumed value.
    """

    prelabel: Array
    error: Array
    graded: bool = True

    def take(self, rows: Array) -> "Guesses":
        return Guesses(self.prelabel[rows], self.error[rows], self.graded)


def settle_labels(config: Columns, estimand: EstimandConfig, table: Table, label: str, pool: Table) -> LabelKind:
    """The two classes, or a scale. `table` holds the `label` column."""
    if config.range:
        return Scale(range=(config.range[0], config.range[1]))
    if config.classes:
        return Classes((config.classes[0], config.classes[1]))
    if estimand.kind == "accuracy":
        return ACCURACY
    if config.label_type == "numeric":
        return Scale()
    if not config.positive and len(table.head().codes(label)[1]) > MAX_CATEGORIES and table.is_numeric(label):
        return Scale()
    names = table.codes(label)[1]
    if config.positive:
        names += pool.codes(config.prelabel)[1] if config.prelabel else []
        if key(config.positive) not in map(key, names):
            raise InputError(f"dataset.positive is {quoted(config.positive)}, but the labels are {some(names)}.")
        return Classes((f"not {config.positive}", config.positive), tuple(sorted({key(n) for n in names})))
    if are_binary(names) or config.label_type == "binary":
        shown = sorted(map(key, pool.codes(config.prelabel)[1] if config.prelabel else names))
        for pair in (("no", "yes"), ("false", "true")):
            if set(shown) <= set(pair):
                return Classes(pair)
        return Classes()
    if not table.is_numeric(label) or config.confidence:
        if sum(are_binary([name]) for name in names) >= 2 and len(names) > 2 and not table.is_numeric(label):
            return Classes()  # a stray value among 0 and 1 is reported with its row
        fix = (
            f"Name them, class 0 first, under dataset: `classes: [{', '.join([*names, 'OTHER'][:2])}]`"
            if len(names) <= 2
            else f"Sentinel handles two. Ask about one class against the rest, under dataset: `positive: {names[0]}`"
        )
        raise InputError(f"{table.name}: `{label}` holds the classes {some(names)}. {fix}.")
    if len(names) > 2 and np.mean(np.isin(table.loose_numbers(label)[0], (0, 1))) > 0.9 and config.prediction:
        guess = pool.loose_numbers(config.prediction)[0]
        if np.nanmin(guess) >= 0 and np.nanmax(guess) <= 1 and estimand.kind not in ("poisson", "quantile"):
            table.refuse(
                ~np.isin(table.loose_numbers(label)[0], (0, 1)),
                label,
                "The other labels are 0 or 1. Correct it, list it under dataset.missing, "
                "or set `dataset.label_type: numeric`.",
            )
    return Scale()


def labels_of_ai(config: Columns, estimand: EstimandConfig, pool: Table, notes: list[str]) -> LabelKind:
    """The kind of label where there is no true one to tell by."""
    if (
        config.prelabel
        or config.classes
        or config.range
        or config.label_type == "numeric"
        or estimand.kind == "accuracy"
    ):
        return settle_labels(config, estimand, pool, config.prelabel or config.prediction or "", pool)
    if config.positive:
        return Classes((f"not {config.positive}", config.positive))
    guess = pool.numbers(config.prediction or "")
    if config.label_type is None and (guess.min() < 0 or guess.max() > 1 or config.uncertainty):
        return Scale()
    if config.label_type is None:
        notes.append(
            f"`{config.prediction}` lies between 0 and 1, so it is read as the probability of class 1. Name the "
            "classes with dataset.classes, or set `dataset.label_type: numeric` if the label is a number."
        )
    return Classes()


def _probabilities(table: Table, column: str) -> Array:
    numbers = table.numbers(column)
    table.refuse(
        (numbers < 0) | (numbers > 1),
        column,
        "A probability lies between 0 and 1; write a percentage as 85%. "
        "If the label is a number, not a class, set `dataset.label_type: numeric`.",
    )
    return numbers


def read_guesses(table: Table, config: Columns, labels: LabelKind, accuracy: bool) -> Guesses:
    """The AI's output. For `accuracy`, every pre-label says "right"."""
    if isinstance(labels, Scale):
        return _guessed_numbers(table, config)
    if config.uncertainty:
        raise InputError("dataset.uncertainty is for numeric labels, and this label is binary. Use `confidence`.")
    if config.prediction:
        return Guesses(*from_probability(_probabilities(table, config.prediction)))
    prelabel = np.ones(len(table)) if accuracy else labels.read_column(table, config.prelabel or "")
    if not config.confidence:
        return Guesses(prelabel, np.full(len(table), config.assumed_error_rate), graded=False)
    return Guesses(prelabel, np.clip(1 - _probabilities(table, config.confidence), MIN_ERROR, 1 - MIN_ERROR))


def _guessed_numbers(table: Table, config: Columns) -> Guesses:
    prelabel = table.numbers(config.prediction or config.prelabel or "")
    if not config.uncertainty:
        return Guesses(prelabel, np.full(len(table), prelabel.var() or 1.0), graded=False)
    error = table.numbers(config.uncertainty)
    table.refuse(error < 0, config.uncertainty, "An expected squared error cannot be negative. Correct it.")
    return Guesses(prelabel, floor_error(error))


def floor_error(error: Array) -> Array:
    return np.maximum(error, MIN_ERROR * (error.mean() or 1.0))


def read_truth(table: Table, label: str, config: Columns, labels: LabelKind, accuracy: bool) -> Array:
    """True labels. For accuracy they say "right" or "wrong", or else name the true class."""
    if accuracy and config.prelabel:
        (truth, names), (said, guesses) = table.codes(label), table.codes(config.prelabel)
        table.refuse(said < 0, config.prelabel, "Fill in the AI's label.")
        same = (lambda name: str(Classes().read(name))) if are_binary(names + guesses) else key
        left, right = np.array([same(n) for n in names]), np.array([same(n) for n in guesses])
        verdicts = Classes(labels.group_names)
        if set(left) & set(right) or any(verdicts.read(name) is None for name in names):
            return (left[truth] == right[said]).astype(float)
    return labels.read_column(table, label)
