"""From what a user asks to an estimand on a pool, with a name for each result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pkgutil import resolve_name

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.estimand import KINDS, OF_CLASSES, EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.applicable import Applicable, where_it_applies
from sentinel_cli.inference.estimands.contrasts import Within
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.solver import Estimand
from sentinel_cli.intake.questions.regressors import Regressors, read_regressors
from sentinel_cli.intake.rows.filters import passes
from sentinel_cli.wording import some

MOST_RESULTS = 5000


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
        whole: Whether every true label so far is a whole number.
    """

    pool: Pool
    table: Table
    unusable: Array
    label_names: Sequence[str]
    categorical: Sequence[str]
    verdicts: bool
    whole: bool = True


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
        parts: Each result's own estimand, if they are about different items.
    """

    pool: Pool
    estimand: Estimand
    regressors: Regressors
    description: str
    names: tuple[str, ...] = ()
    derived: bool = False
    notes: tuple[str, ...] = ()
    parts: tuple[Estimand, ...] = ()

    @property
    def coefficient(self) -> int:
        """For a regression, the column of the covariates that is asked about."""
        return self.regressors.coefficient


def build_question(asked: EstimandConfig, subject: Subject, outcome: str = "") -> Question:
    """`outcome` names one of an experiment's several labels."""
    everywhere, pool = asked.model_copy(update={"where": []}), subject.pool
    if pool.labels.may_not_apply and asked.kind != "agreement":
        declined = np.flatnonzero(pool.prelabel == pool.labels.groups - 1)
        inner = replace(subject, pool=where_it_applies(pool), unusable=np.union1d(subject.unusable, declined))
        question = _wrapped(_of_its_kind(everywhere, inner), Applicable, "where it applies")
        question = replace(question, pool=replace(question.pool, labels=pool.labels, prelabel=pool.prelabel))
    else:
        question = _of_its_kind(everywhere, subject)
    question = restricted(question, asked.where, subject.table)
    return replace(question, description=asked.described(outcome) or question.description)


def restricted(question: Question, where: Sequence[str], table: Table) -> Question:
    """To the rows that meet all these conditions."""
    if not where:
        return question
    unmatched: list[str] = []
    inside = np.all([passes(table, text, "where", unmatched) for text in where], axis=0)
    if unmatched or not inside[: question.pool.size].any():
        raise InputError(
            f"{unmatched[0] if unmatched else f'where: no row meets {some(where)}.'} Correct the condition."
        )
    pool = replace(question.pool, columns={**question.pool.columns, "where": inside * np.int8(1)})
    return _wrapped(replace(question, pool=pool), lambda one: Within(one, 1, "where"), f"where {' and '.join(where)}")


def _wrapped(question: Question, wrap: Callable[[Estimand], Estimand], words: str) -> Question:
    return replace(
        question,
        estimand=wrap(question.estimand),
        parts=tuple(map(wrap, question.parts)),
        description=f"{question.description} {words}",
        derived=True,
    )


def _of_its_kind(asked: EstimandConfig, subject: Subject) -> Question:
    """By the function that `KINDS` names."""
    labels, is_accuracy = subject.pool.labels, asked.kind == "accuracy" and not asked.scored
    if subject.verdicts and asked.kind in OF_CLASSES and not is_accuracy:
        raise InputError(
            f"People only said whether the AI was right, which does not give {asked.kind} here. A campaign gets true "
            "classes if its config lists such a question under `questions`."
        )
    if asked.is_basic and labels.groups <= 2 and (subject.verdicts or not is_accuracy):
        regressors = read_regressors(subject.table, subject.categorical, asked, labels)
        pool = replace(subject.pool, covariates=regressors.matrix, names=regressors.names)
        estimand = build.estimand(asked.kind, labels, regressors.coefficient, asked.q)
        return Question(pool, estimand, regressors, regressors.description)
    return resolve_name(f"{__package__}.{KINDS[asked.kind].builder}")(asked, subject)


def derived(
    pool: Pool, estimand: Estimand, words: str, names: Sequence[str] = (), notes: Sequence[str] = ()
) -> Question:
    """A question that only true labels answer. `names` are those of its results, if it has several."""
    if len(names) > MOST_RESULTS:
        raise InputError(
            f"That makes {len(names):,} results, and the limit is {MOST_RESULTS:,}. Ask about one `class`."
        )
    several = tuple(names) if len(names) > 1 else ()
    return Question(
        pool, estimand, Regressors(None, (), 0, words), words, names=several, derived=True, notes=tuple(notes)
    )
