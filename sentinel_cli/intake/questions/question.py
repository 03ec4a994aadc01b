"""From what a user asks to an estimand on a pool, with a name for each result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pkgutil import resolve_name

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.estimand import KINDS, SCORES, EstimandConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.solver import Estimand
from sentinel_cli.intake.questions.regressors import Regressors, read_regressors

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
    """By the function that `KINDS` names. `outcome` names one of an experiment's several labels."""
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
    else:
        question = resolve_name(f"{__package__}.{KINDS[asked.kind].builder}")(asked, subject)
    return replace(question, description=asked.described(outcome) or question.description)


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
