"""Scores of an AI. Each is a function of the table of its labels against the truth; see `estimands/confusion.py`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.inference.estimands.confusion import (
    Metric,
    Slope,
    Tabulated,
    over_classes,
    ratio_of,
    said_is,
    truth_is,
)
from sentinel_cli.inference.estimands.contrasts import Difference
from sentinel_cli.intake.questions.judges import Levels, read_judge
from sentinel_cli.intake.questions.question import Question, Subject, derived
from sentinel_cli.intake.rows.selection import among

NO_LABEL = "no label"


class Scoring:
    """The AI that `of` names, and the one that `minus` does. `index` is the class that is asked about, if one is."""

    def __init__(self, asked: EstimandConfig, subject: Subject) -> None:
        self.asked, self.pool, self.notes = asked, subject.pool, list[str]()
        self.levels = Levels.of(self.pool.labels)
        own = self.levels.index_of(
            np.where(np.isin(np.arange(len(self.pool)), subject.unusable), np.nan, self.pool.prelabel)
        )

        def judge(column: str | None) -> Array:
            if not column or among(column, subject.label_names[:1]):
                return own
            return read_judge(subject.table, column, self.pool.labels, own, self.notes)

        self.columns = {"of": judge(asked.of)} | ({"minus": judge(asked.minus)} if asked.minus else {})
        self.index = self.levels.find(asked.one_class) if asked.one_class else None

    def question(
        self, what: str, metrics: Sequence[Metric], names: Sequence[str] = (), detail: str = "", least: float = 0.0
    ) -> Question:
        asked, pool = self.asked, replace(self.pool, columns=self.columns)
        words = (f"the {what} of {asked.of}" if asked.of else f"the AI's {what}") + detail
        first, *second = (Tabulated(metrics, self.levels.values, column, least) for column in self.columns)
        if second:
            return derived(
                pool, Difference(first, second[0]), f"{words} minus that of {asked.minus}", names, self.notes
            )
        return derived(pool, first, words, names, self.notes)

    def by_class(self, what: str, of_class: Callable[[int, Array], Slope]) -> Question:
        """For the class that is asked about or set against the rest, or else the mean over classes."""
        index = self.pool.labels.positive if self.index is None else self.index
        if index is None:
            return self.question(what, [partial(over_classes, of_class)], detail=" averaged over classes")
        return self.question(what, [partial(of_class, index)], detail=f" for {self.levels.called(index)}")


def _accuracy(table: Array) -> Slope:
    return ratio_of(table, top=np.eye(*table.shape))


def _cell(said: int, true: int, table: Array) -> Slope:
    return ratio_of(table, top=said_is(said, table) * truth_is(true, table))


def _hits_over(of_said: float, index: int, table: Array) -> Slope:
    """A class's hits over a mix of the items said to be in it and those truly in it: precision at 1, recall at 0."""
    said, true = said_is(index, table), truth_is(index, table)
    return ratio_of(table, top=said * true, bottom=of_said * said + (1 - of_said) * true)


def accuracy(asked: EstimandConfig, subject: Subject) -> Question:
    return Scoring(asked, subject).question("accuracy", [_accuracy])


def precision(asked: EstimandConfig, subject: Subject) -> Question:
    return Scoring(asked, subject).by_class("precision", partial(_hits_over, 1.0))


def recall(asked: EstimandConfig, subject: Subject) -> Question:
    return Scoring(asked, subject).by_class("recall", partial(_hits_over, 0.0))


def f1(asked: EstimandConfig, subject: Subject) -> Question:
    return Scoring(asked, subject).by_class("F1", partial(_hits_over, 0.5))


def confusion_table(asked: EstimandConfig, subject: Subject) -> Question:
    scoring = Scoring(asked, subject)
    classes = rows = scoring.levels.names
    if any(np.any(said == len(classes)) for said in scoring.columns.values()):
        rows = (*classes, NO_LABEL)
    cells = list(product(range(len(classes)) if scoring.index is None else [scoring.index], range(len(rows))))
    names = [f"true {classes[true]}, AI {rows[said]}" for true, said in cells]
    return scoring.question("confusion table", [partial(_cell, said, true) for true, said in cells], names)
