"""From what a user asks to an estimand on a pool, with a name for each result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import cast

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.estimand import LABEL, SCORES, EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.confusion import Metric, MetricKind, Tabulated
from sentinel_cli.inference.estimands.contrasts import Difference, Within
from sentinel_cli.inference.estimands.losses import Linear, Logistic, Mean, OddsRatio, Poisson
from sentinel_cli.inference.estimands.regression import Regression
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.solver import Estimand
from sentinel_cli.intake.questions.judges import Levels, read_judge
from sentinel_cli.intake.questions.regressors import Regressors, find_coefficient, read_covariates, read_regressors
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.labels import Classes
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some

MOST_RESULTS = 5000
MOST_LOSS_ROWS = 30_000_000  # items times classes, in a regression
LOSSES = {"linear": Linear(), "logistic": Logistic(), "poisson": Poisson()}
NO_LABEL = "no label"


@dataclass(frozen=True)
class Subject:
    """What questions are asked of.

    Attributes:
        pool: The items, without covariates.
        table: Their columns, row for row.
        unusable: The positions of those to which the AI gave no label.
        label_names: The columns that hold the label, the AI's first.
        categorical: Columns of numbers that are codes.
        verdicts: Whether the label only says if the AI is right.
    """

    pool: Pool
    table: Table
    unusable: Array
    label_names: Sequence[str]
    categorical: Sequence[str]
    verdicts: bool


@dataclass(frozen=True)
class Question:
    """A pool, and what is asked of it.

    Attributes:
        pool: The items, without any true label that was not given as gold.
        estimand: What is wanted.
        regressors: How the pool's covariates were made, for a basic estimand.
        description: The estimand in words.
        names: Those of its results, if it has several.
        derived: Whether it is beyond the basic estimands, so that only true labels can answer it.
        notes: What the user should hear about it.
    """

    pool: Pool
    estimand: Estimand
    regressors: Regressors
    description: str
    names: tuple[str, ...] = ()
    derived: bool = False
    notes: tuple[str, ...] = ()

    @property
    def coefficient(self) -> int:
        """For a regression, the column of the covariates that is asked about."""
        return self.regressors.coefficient


def build_question(asked: EstimandConfig, subject: Subject, outcome: str = "") -> Question:
    """`outcome` names one of an experiment's several labels."""
    labels, is_accuracy = subject.pool.labels, asked.kind == "accuracy" and not asked.scored
    if subject.verdicts and asked.kind in ("mean", *SCORES) and not is_accuracy:
        raise InputError(
            f"People only said whether the AI was right, which does not give {asked.kind} here. A campaign gets true "
            "classes if its config lists such a question under `questions`."
        )
    if asked.is_basic and labels.groups <= 2 and (subject.verdicts or not is_accuracy):
        regressors = read_regressors(subject.table, subject.categorical, asked, labels)
        pool = replace(subject.pool, covariates=regressors.matrix, names=regressors.names)
        estimand = build.estimand(asked.kind, labels, regressors.coefficient, asked.q)
        question = Question(pool, estimand, regressors, regressors.description)
    elif asked.kind == "quantile":
        raise InputError("The estimand quantile needs a numeric label, but the label is a class. Use mean.")
    elif asked.kind in SCORES:
        question = _score(asked, subject)
    elif asked.kind in ("mean", "difference"):
        question = _difference(asked, subject) if asked.group else _mean(asked, subject)
    else:
        question = _regression(asked, subject)
    return replace(question, description=asked.described(outcome) or question.description)


def _derived(
    pool: Pool, estimand: Estimand, words: str, names: Sequence[str] = (), notes: Sequence[str] = ()
) -> Question:
    if len(names) > MOST_RESULTS:
        raise InputError(
            f"That makes {len(names):,} results, and the limit is {MOST_RESULTS:,}. Ask about one `class`."
        )
    several = tuple(names) if len(names) > 1 else ()
    return Question(pool, estimand, Regressors(None, (), 0, words), words, several, True, tuple(notes))


def shares(pool: Pool) -> Question:
    """The share of each class, or of each rating."""
    levels = Levels.of(pool.labels)
    metrics = [Metric("share", index) for index in range(len(levels.names))]
    return _derived(pool, Tabulated(metrics, levels.values), "the share of each class", levels.names)


def _mean(asked: EstimandConfig, subject: Subject) -> Question:
    pool = subject.pool
    if asked.one_class:
        levels = Levels.of(pool.labels)
        index = levels.find(asked.one_class)
        return _derived(
            pool, Tabulated([Metric("share", index)], levels.values), f"the share of {levels.called(index)}"
        )
    return shares(pool) if pool.labels.groups > 2 else _derived(pool, Mean(), pool.labels.mean_in_words)


def _difference(asked: EstimandConfig, subject: Subject) -> Question:
    table, column = subject.table, asked.group or ""
    codes, names = table.codes(column)
    if not asked.between and len(names) != 2:
        raise InputError(
            f"{table.name}: `{column}` holds {some(names)}, and a difference is between two. Name them, as in "
            f"`between: [{', '.join([*names, 'A', 'B'][:2])}]`."
        )
    keys = [key(name) for name in names]
    for name in asked.between or ():
        if key(name) not in keys:
            raise InputError(f"`between` names {quoted(name)}, but `{column}` holds {some(names, 12)}. Correct it.")
    first, second = (keys.index(key(name)) for name in asked.between or names[::-1])
    if first == second:
        raise InputError("`between` names one group twice. Name two.")
    mean = _mean(asked, subject)
    estimand = Difference(*(Within(mean.estimand, "group", code) for code in (first, second)))
    words = f"{mean.description} where {column} is {names[first]} minus where it is {names[second]}"
    return _derived(replace(subject.pool, columns={"group": codes}), estimand, words, mean.names)


def _score(asked: EstimandConfig, subject: Subject) -> Question:
    pool, levels, notes = subject.pool, Levels.of(subject.pool.labels), list[str]()
    own = levels.index_of(np.where(np.isin(np.arange(len(pool)), subject.unusable), np.nan, pool.prelabel))

    def judge(column: str | None) -> Array:
        is_own = not column or among(column, subject.label_names[:1])
        return own if is_own else read_judge(subject.table, column or "", pool.labels, own, notes)

    columns = {"of": judge(asked.of)} | ({"minus": judge(asked.minus)} if asked.minus else {})
    index = levels.find(asked.one_class) if asked.one_class else None
    if (
        index is None
        and isinstance(pool.labels, Classes)
        and pool.labels.rest is not None
        and asked.kind != "confusion"
    ):
        index = 1
    kind = cast(MetricKind, asked.kind)
    metrics, names = [Metric(kind, index)], []
    what = {"f1": "F1", "confusion": "confusion table"}.get(kind, kind)
    words = f"the {what} of {asked.of}" if asked.of else f"the AI's {what}"
    if kind == "confusion":
        rows = [*levels.names, *[NO_LABEL] * any(np.any(one == len(levels.names)) for one in columns.values())]
        cells = list(product(range(len(levels.names)) if index is None else [index], range(len(rows))))
        metrics = [Metric(kind, true, said) for true, said in cells]
        names = [f"true {levels.names[true]}, AI {rows[said]}" for true, said in cells]
    elif kind != "accuracy":
        words += " averaged over classes" if index is None else f" for {levels.called(index)}"
    estimand, *second = (Tabulated(metrics, levels.values, column) for column in columns)
    pool = replace(pool, columns=columns)
    if second:
        return _derived(pool, Difference(estimand, second[0]), f"{words} minus that of {asked.minus}", names, notes)
    return _derived(pool, estimand, words, names, notes)


def _regression(asked: EstimandConfig, subject: Subject) -> Question:
    table, labels = subject.table, subject.pool.labels
    if len(table) * labels.groups > MOST_LOSS_ROWS:
        raise InputError(f"A regression is limited to {MOST_LOSS_ROWS:,} items times classes. Use dataset.positive.")
    aliases = [LABEL, *subject.label_names] if asked.outcome else []
    covariates = [name for name in ([asked.group] if asked.group else asked.covariates) if not among(name, aliases)]
    regressors = read_covariates(table, subject.categorical, asked, covariates)
    classes, label_names = _label_columns(asked, subject)
    names = [*regressors.names, *(label_names if asked.outcome else ())]
    pool = replace(subject.pool, covariates=regressors.matrix, names=regressors.names)
    if asked.outcome:
        pool = replace(pool, columns={"outcome": _outcome(table, asked.outcome, asked.kind)})
    about = asked.outcome or (Levels.of(labels).called(classes[0]) if classes else labels.subject)
    if asked.group:
        return _derived(pool, Regression(OddsRatio(), [1], classes), f"the odds ratio of {about} for {names[1]}")
    wanted, words = list(range(len(names))), f"the {asked.kind} regression of {about}"
    if asked.coefficient:
        column, equals, value = asked.coefficient.partition("=")
        wanted = [find_coefficient(names, f"{LABEL}{equals}{value}" if among(column, aliases) else asked.coefficient)]
    if len(wanted) == 1:
        words = f"the coefficient of {names[wanted[0]]} in {words}"
    estimand = Regression(LOSSES[asked.kind], wanted, classes, "outcome" if asked.outcome else None)
    return _derived(pool, estimand, words, [names[index] for index in wanted])


def _label_columns(asked: EstimandConfig, subject: Subject) -> tuple[list[int], list[str]]:
    """The classes whose indicators stand for the label, and their names as covariates."""
    labels = subject.pool.labels
    if not isinstance(labels, Classes):
        if asked.one_class or (asked.kind in ("logistic", "odds_ratio") and not asked.outcome):
            raise InputError(
                f"The label is a number, so it cannot enter {asked.kind} as a class. Use linear, with no `class`."
            )
        return [], [LABEL]
    if asked.one_class:
        classes = [Levels.of(labels).find(asked.one_class)]
    elif labels.groups == 2:
        return [], [LABEL]
    elif asked.outcome:
        classes = list(range(1, labels.groups))
    else:
        raise InputError(
            f"With more than two classes, {asked.kind} needs the one to explain: `class: {labels.names[0]}`, say."
        )
    return classes, [f"{LABEL}={labels.names[index]}" for index in classes]


def _outcome(table: Table, column: str, kind: str) -> Array:
    if not table.is_numeric(column):
        codes, names = table.codes(column)
        values = np.array([*map(Classes().read, names), None], float)[codes]
        table.refuse(
            np.isnan(values), column, "An outcome is a number, or yes or no. Correct it, or use dataset.recode."
        )
        return values
    values = table.numbers(column)
    if kind == "logistic":
        table.refuse(
            (values < 0) | (values > 1), column, "A logistic regression needs 0 or 1. Recode it, or use linear."
        )
    if kind == "poisson":
        table.refuse(values < 0, column, "A Poisson regression needs counts. Correct it, or use linear.")
    return values
