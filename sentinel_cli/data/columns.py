"""From a table's columns to a pool's arrays."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import FILTER, Columns, EstimandConfig
from sentinel_cli.data.table import Table, header_key
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import MIN_ERROR, from_probability
from sentinel_cli.labels import Classes
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some

MAX_CATEGORIES = 100
MAX_COLUMNS = 200
MAX_CELLS = 200_000_000
ACCURACY = Classes(("wrong", "right"))
TESTS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}


def named_columns(config: Columns, estimand: EstimandConfig | None) -> dict[str, str]:
    """The columns that the config reads, each with the key that names it."""
    roles = ("id", "prediction", "prelabel", "confidence", "uncertainty", "weight")
    named = {getattr(config, role): f"dataset.{role}" for role in roles if getattr(config, role)}
    return named | dict.fromkeys(estimand.columns if estimand else (), "the estimand")


def listed_columns(config: Columns) -> dict[str, str]:
    """Columns that only settings name. A misspelt one would silently do nothing."""
    return {
        column: f"dataset.{role}" for role in ("categorical", "recode", "missing") for column in getattr(config, role)
    }


def among(column: str, columns: Sequence[str]) -> bool:
    return header_key(column) in map(header_key, columns)


def select_rows(
    table: Table, config: Columns, needed: Sequence[str], label: str | None = None
) -> tuple[Table, dict[str, int]]:
    """Recode, and leave out rows by filter, by missing code and for want of a `label`.

    Returns the table and the number of rows left out for each reason.
    """
    left_out: dict[str, int] = {}

    def drop(rows: Table, kept: Array, reason: str) -> Table:
        if not kept.all():
            left_out[reason] = int(np.count_nonzero(~kept))
        return rows.keep(kept)

    for column, codes in config.missing.items():
        if among(column, [*needed, label or ""]):
            found, names = table.codes(column)
            hit = np.array([*(key(name) in map(key, codes) for name in names), "" in codes])
            table = drop(table, ~hit[found], f"missing code in {column}")
    recode = {column: dict(codes) for column, codes in config.recode.items()}
    for column, codes in config.missing.items():
        recode[column] = recode.get(column, {}) | dict.fromkeys(codes, "")
    table = replace(table, recode=recode)
    for text in config.filters:
        table = drop(table, _passes(table, text), f"filter {text}")
    if label:
        names = [name for name in (*(config.classes or ()), config.positive) if name]
        blanks = [blank for blank in BLANKS if blank not in map(key, names)]
        filled = ~table.empty(label, blanks)
        table = drop(table, filled, f"no {label}")
    if not len(table):
        why = (
            f": {describe_left_out(left_out)}. Check the filters and missing codes" if left_out else " below its header"
        )
        raise InputError(f"{table.name} has no rows to use{why}.")
    return table, left_out


def describe_left_out(left_out: dict[str, int]) -> str:
    reasons = "; ".join(f"{number:,} for {reason}" for reason, number in left_out.items())
    return f"{count(sum(left_out.values()), 'row')} left out ({reasons})"


def left_out_notes(table: Table, left_out: dict[str, int]) -> list[str]:
    return [f"{table.name}: {describe_left_out(left_out)}."] if left_out else []


def filter_column(text: str) -> str:
    match = FILTER.fullmatch(text)
    assert match
    return match["column"].strip()


def _passes(table: Table, text: str) -> Array:
    match, column = FILTER.fullmatch(text), filter_column(text)
    assert match
    table.find(column, "dataset.filters")
    test, value = match["test"], (match["value"] or "").strip("'\"")
    if test is None:
        return ~table.empty(column, BLANKS)
    try:
        limit = float(value)
    except ValueError:
        limit = None
    if test in TESTS:
        if limit is None:
            raise InputError(f"dataset.filters: `{text}` compares with {quoted(value)}. Give a number.")
        return TESTS[test](table.numbers(column, allow_empty=True), limit)
    codes, names = table.codes(column)
    equal = np.array([*(key(name) == key(value) for name in names), False])[codes]
    if limit is not None and not value.startswith("00") and table.is_numeric(column):
        equal |= table.loose_numbers(column)[0] == limit
    return ~equal if test == "!=" else equal


def check_ids(table: Table, column: str) -> Array:
    """Refuse empty and repeated ids; returns their fingerprints."""
    prints = table.fingerprints([column])
    table.refuse(table.empty(column), column, "Every row needs an id. Fill it in, or remove dataset.id.")
    ordered = np.sort(prints)
    if (repeated := ordered[1:][ordered[1:] == ordered[:-1]]).size:
        suspects = np.flatnonzero(np.isin(prints, repeated))
        bad = np.zeros(len(table), bool)
        bad[suspects] = table.take(suspects).text(column).is_duplicated().to_numpy()
        table.refuse(bad, column, "Ids must not repeat. Remove the duplicates, or remove dataset.id.")
    return prints


def label_classes(config: Columns, estimand: EstimandConfig, table: Table, label: str, pool: Table) -> Classes | None:
    """The two classes, or None for a numeric label. `table` holds the `label` column."""
    if config.classes:
        return Classes((config.classes[0], config.classes[1]))
    if estimand.kind == "accuracy":
        return ACCURACY
    if config.label_type == "numeric":
        return None
    if not config.positive and len(table.head().codes(label)[1]) > MAX_CATEGORIES and table.is_numeric(label):
        return None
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
    return None


def _probabilities(table: Table, column: str) -> Array:
    numbers = table.numbers(column)
    table.refuse(
        (numbers < 0) | (numbers > 1),
        column,
        "A probability lies between 0 and 1; write a percentage as 85%. "
        "If the label is a number, not a class, set `dataset.label_type: numeric`.",
    )
    return numbers


def read_prelabels(table: Table, config: Columns, classes: Classes | None, accuracy: bool) -> tuple[Array, Array]:
    """Each row's pre-label and its expected squared error."""
    if classes is None:
        prelabel = table.numbers(config.prediction or config.prelabel or "")
        if not config.uncertainty:
            return prelabel, np.full(len(table), prelabel.var() or 1.0)
        error = table.numbers(config.uncertainty)
        table.refuse(error < 0, config.uncertainty, "An expected squared error cannot be negative. Correct it.")
        return prelabel, floor_error(error)
    if config.uncertainty:
        raise InputError("dataset.uncertainty is for numeric labels, and this label is binary. Use `confidence`.")
    if config.prediction:
        return from_probability(_probabilities(table, config.prediction))
    prelabel = np.ones(len(table)) if accuracy else classes.read_column(table, config.prelabel or "")
    if not config.confidence:
        return prelabel, np.full(len(table), config.assumed_error_rate)
    return prelabel, np.clip(1 - _probabilities(table, config.confidence), MIN_ERROR, 1 - MIN_ERROR)


def floor_error(error: Array) -> Array:
    return np.maximum(error, MIN_ERROR * (error.mean() or 1.0))


def read_truth(table: Table, label: str, config: Columns, classes: Classes | None, accuracy: bool) -> Array:
    """True labels. For accuracy they say "right" or "wrong", or else name the true class."""
    if classes is None:
        return table.numbers(label)
    if accuracy and config.prelabel:
        (truth, names), (said, guesses) = table.codes(label), table.codes(config.prelabel)
        table.refuse(said < 0, config.prelabel, "Fill in the AI's label.")
        same = (lambda name: str(Classes().read(name))) if are_binary(names + guesses) else key
        left, right = np.array([same(n) for n in names]), np.array([same(n) for n in guesses])
        if set(left) & set(right) or any(classes.read(name) is None for name in names):
            return (left[truth] == right[said]).astype(float)
    return classes.read_column(table, label)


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


@dataclass(frozen=True)
class Regressors:
    """The covariate matrix, the column of interest and the estimand in words."""

    matrix: Array | None
    names: tuple[str, ...]
    coefficient: int
    description: str


def read_regressors(table: Table, config: Columns, estimand: EstimandConfig, classes: Classes | None) -> Regressors:
    subject = "label" if classes is None else "class 1" if classes.names[1] == "1" else classes.names[1]
    if not estimand.columns:
        words = {
            "accuracy": "the AI's accuracy",
            "quantile": f"the {estimand.q} quantile of the label",
            "mean": f"the share of {subject}" if classes else "the mean label",
        }
        return Regressors(None, (), 0, words[estimand.kind])
    columns: dict[str, Array] = {"intercept": np.ones(len(table))} if estimand.intercept or estimand.group else {}
    for column in estimand.columns:
        if column in columns or any(name.startswith(f"{column}=") for name in columns):
            raise InputError(f"estimand.covariates names `{column}` twice, which is collinear. Remove one.")
        columns |= _encode(table, column, bool(estimand.group), among(column, config.categorical), len(columns))
    names = tuple(columns)
    matrix = np.column_stack(list(columns.values())).astype(float, copy=False)
    if estimand.group:
        return Regressors(matrix, names, 1, f"the odds ratio of {subject} for {names[1]}")
    wanted = header_key(estimand.coefficient or "")
    found = [i for i, name in enumerate(names) if wanted in (header_key(name), header_key(name.partition("=")[0]))]
    if len(found) != 1:
        raise InputError(f"estimand.coefficient is `{estimand.coefficient}`. Choose one of: {some(names, 12)}.")
    return Regressors(matrix, names, found[0], f"the {estimand.kind} coefficient of {names[found[0]]}")


def _encode(table: Table, column: str, group: bool, categorical: bool, used: int) -> dict[str, Array]:
    """A numeric column as it is; categories as indicators, the first left out."""
    if not group and not categorical and table.is_numeric(column):
        return {column: table.numbers(column)}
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
    if are_binary(names) and len(set(ones := [Classes().read(name) for name in names])) == 2:
        return {column: np.array(ones, bool)[codes]}
    return {f"{column}={name}": codes == index for index, name in enumerate(names) if index}
