"""Regressions beyond the basic ones: every coefficient, one class of many, or the label as a covariate."""

from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import LABEL, EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.losses import Linear, Logistic, OddsRatio, Poisson
from sentinel_cli.inference.estimands.regression import Regression
from sentinel_cli.intake.questions.judges import Levels
from sentinel_cli.intake.questions.question import Question, Subject, derived
from sentinel_cli.intake.questions.regressors import find_coefficient, read_covariates
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.labels import Classes

MOST_LOSS_ROWS = 30_000_000  # items times classes, in a regression

LOSSES = {"linear": Linear(), "logistic": Logistic(), "poisson": Poisson()}


def regression(asked: EstimandConfig, subject: Subject) -> Question:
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
        return derived(pool, Regression(OddsRatio(), [1], classes), f"the odds ratio of {about} for {names[1]}")
    wanted, words = list(range(len(names))), f"the {asked.kind} regression of {about}"
    if asked.coefficient:
        column, equals, value = asked.coefficient.partition("=")
        wanted = [find_coefficient(names, f"{LABEL}{equals}{value}" if among(column, aliases) else asked.coefficient)]
    if len(wanted) == 1:
        words = f"the coefficient of {names[wanted[0]]} in {words}"
    estimand = Regression(LOSSES[asked.kind], wanted, classes, "outcome" if asked.outcome else None)
    return derived(pool, estimand, words, [names[index] for index in wanted])


def _label_columns(asked: EstimandConfig, subject: Subject) -> tuple[list[int], list[str]]:
    """The classes whose indicators stand for the label, and their names as covariates."""
    labels = subject.pool.labels
    if not labels.classes:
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
            f"With more than two classes, {asked.kind} needs the one to explain: `class: {labels.classes[0]}`, say."
        )
    return classes, [f"{LABEL}={labels.classes[index]}" for index in classes]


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
