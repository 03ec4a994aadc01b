"""An estimand among the items to which the label truly applies.

"Does not apply" is the last class, so the models and the sample treat it like any other. Only the loss differs: that
class has none. The estimate is then a ratio of two totals, since the number of items that it runs over is estimated
too.
"""

from dataclasses import replace

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference.estimands.derived import DerivedSolver
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import Correction, Estimand, Fit, Solver


def where_it_applies(pool: Pool) -> Pool:
    """The pool with the labels that do apply. Where the AI gave none, the first stands in."""
    labels, values = pool.labels.applicable
    return replace(pool, labels=labels, prelabel=np.nan_to_num(values, nan=values[0])[pool.prelabel.astype(int)])


class Applicable(Estimand):
    """`inner` is an estimand on the pool `where_it_applies`."""

    def __init__(self, inner: Estimand) -> None:
        self.inner = inner

    def bind(self, pool: Pool) -> Solver:
        return _ApplicableSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.inner.bounds(replace(pool, labels=pool.labels.applicable[0]))


class _ApplicableSolver(DerivedSolver):
    def __init__(self, estimand: Applicable, pool: Pool) -> None:
        super().__init__(estimand, pool)
        self.inner, self.meaning = estimand.inner.bind(where_it_applies(pool)), pool.labels.applicable[1]
        self.rows, self.compared, self.parameters = self.inner.rows, self.inner.compared, self.inner.parameters

    def why_no_fit(self) -> str:
        return f"the label applies to too few items, or {self.inner.why_no_fit()}"

    def fits(self, correction: Correction) -> list[Fit]:
        terms, every = correction.terms(self.pool, 0), np.arange(len(self.pool))
        item = np.concatenate([every[one.item] for one in terms])
        label = np.concatenate([one.label for one in terms]).astype(int)
        mass = np.concatenate([np.broadcast_to(one.factor, len(one.label)) for one in terms])
        cells, cell = np.unique(item * len(self.meaning) + label, return_inverse=True)
        (item, label), mass = np.divmod(cells, len(self.meaning)), np.bincount(cell, mass)
        applies = ~np.isnan(self.meaning[label])
        item, value = item[applies], self.meaning[label[applies]]
        own = Correction(
            trials=1, trial=0 * item, item=item, base=value, answer=value, factor=0.0 * item, mass=mass[applies]
        )
        return [_ApplicableFit(self, correction, fit) for fit in self.inner.fits(own)]


class _ApplicableFit(Fit):
    def __init__(self, solver: _ApplicableSolver, correction: Correction, inner: Fit) -> None:
        super().__init__(solver.pool, correction)
        self.inner, self.meaning = inner, solver.meaning

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        value = self.meaning[label.astype(int)]
        return np.where(np.isnan(value), 0.0, self.inner.score(trial, item, np.nan_to_num(value, nan=self.meaning[0])))

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        return self.inner.intervals(centre, below, above)
