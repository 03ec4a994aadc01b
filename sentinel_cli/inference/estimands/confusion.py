"""Shares, accuracy, precision, recall and F1: what does each label do to them?

All are functions of one table T. T[a, k] is the weight of the items that an AI put in class a
and that are truly in class k; its last row holds those to which the AI gave no class. Each is a ratio

    theta = sum(top x T) / sum(bottom x T)         d theta / d T = (top - theta bottom) / sum(bottom x T)

or a mean of such ratios. An item of weight w pulls the estimate by w times that derivative at its cell.

Ratings count as classes. A label between two values, as a model's guess is, is split between them.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference.estimands.derived import DerivedSolver
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import EVERY_ITEM, Correction, Estimand, Fit, Solver, Term

EMPTY = 1e-9  # a share of the pool below which a ratio has no denominator


class Slope(NamedTuple):
    """A metric's value, and its derivative in each cell of the table."""

    value: float
    derivative: Array


Metric = Callable[[Array], Slope]


def ratio_of(table: Array, *, top: Real, bottom: Real = 1.0) -> Slope:
    if (total := np.sum(bottom * table)) < EMPTY:
        return Slope(np.nan, np.zeros(table.shape))
    value = float(np.sum(top * table) / total)
    return Slope(value, np.broadcast_to((top - value * bottom) / total, table.shape))


def said_is(index: int, table: Array) -> Array:
    """1 in the cells where the AI gave this class."""
    return (np.arange(table.shape[0]) == index)[:, None] * 1.0


def truth_is(index: int, table: Array) -> Array:
    return (np.arange(table.shape[1]) == index) * 1.0


def share(index: int, table: Array) -> Slope:
    return ratio_of(table, top=truth_is(index, table))


def over_classes(of_class: Callable[[int, Array], Slope], table: Array) -> Slope:
    """The mean. A class without a denominator counts as 0. One with few labels may stray, so it is held in range."""
    each = [of_class(index, table) for index in range(table.shape[1])]
    value = np.mean(np.clip(np.nan_to_num([one.value for one in each]), 0, 1))
    return Slope(float(value), np.mean([one.derivative for one in each], axis=0))


class Tabulated(Estimand):
    """One result for each metric.

    Attributes:
        values: The classes' labels: whole numbers in a row.
        column: The pool's column with each item's row of the table. Shares need none.
        least: The least value of a metric; the greatest is 1.
    """

    def __init__(self, metrics: Sequence[Metric], values: Array, column: str | None = None, least: float = 0.0) -> None:
        self.metrics, self.values, self.column, self.least = metrics, values, column, least

    def bind(self, pool: Pool) -> Solver:
        return TableSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.least, 1.0


class TableSolver(DerivedSolver):
    def __init__(self, estimand: Tabulated, pool: Pool) -> None:
        super().__init__(estimand, pool)
        self.metrics, self.values, self.least = estimand.metrics, estimand.values, estimand.values[0]
        self.said = pool.columns[estimand.column] if estimand.column else np.broadcast_to(0, len(pool))
        self.shape = len(estimand.values) + 1 if estimand.column else 1, len(estimand.values)

    def why_no_fit(self) -> str:
        return "no item is known to fall in the class that it divides by"

    def fits(self, correction: Correction) -> list[Fit]:
        *moves, start = correction.terms(self.pool, 0)
        from_pool = correction.mass is None and correction.flips is None
        table = sum(map(self._tabulate, moves), self._of_prelabels if from_pool else self._tabulate(start))
        return [TableFit(self, correction, metric(table)) for metric in self.metrics]

    def place(self, item: Array | slice, label: Array) -> tuple[Array, Array]:
        """The flat index of each label's cell, and the share of it that belongs to the next cell."""
        position = np.clip(label - self.least, 0, self.shape[1] - 1)
        column = np.minimum(position.astype(int), self.shape[1] - 2)
        return self.said[item].astype(int) * self.shape[1] + column, position - column

    def _tabulate(self, term: Term) -> Array:
        (cell, over), weight = self.place(term.item, term.label), self.pool.weights[term.item] * term.factor
        cells = self.shape[0] * self.shape[1]
        table = np.bincount(cell, weight * (1 - over), cells) + np.bincount(cell + 1, weight * over, cells)
        return table.reshape(self.shape)

    @cached_property
    def _of_prelabels(self) -> Array:
        return self._tabulate(Term(EVERY_ITEM, self.pool.prelabel, self.pool.inside))


class TableFit(Fit):
    def __init__(self, solver: TableSolver, correction: Correction, slope: Slope) -> None:
        super().__init__(solver.pool, correction)
        self.solver, self.slope = solver, slope

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        (cell, over), derivative = self.solver.place(item, label), self.slope.derivative.ravel()
        return self.pool.weights[item] * (derivative[cell] * (1 - over) + derivative[cell + 1] * over)

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        value = np.full(len(below), self.slope.value) + centre
        return Intervals(value, value - below, value + above)
