"""A whole regression, with the label as its outcome or among its covariates.

A corrected loss lists an item several times, with different labels and signed weights. Each of
those is one row of an ordinary weighted regression, whichever side the label is on. With x and y
the row's covariates and outcome, and H the Hessian, it pulls coefficient j by

    score = -w (row j of H^-1) . x  gradient(x . theta, y)
"""

from collections.abc import Sequence

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference import newton
from sentinel_cli.inference.estimands.covariates import Covariates, slabs
from sentinel_cli.inference.estimands.derived import DerivedSolver
from sentinel_cli.inference.estimands.smooth import SmoothLoss
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import Correction, Estimand, Fit, Solver


class Regression(Estimand):
    """One result for each of the `coefficients`.

    Attributes:
        classes: The classes whose indicators stand for the label. Without any, it enters as its number.
        outcome: The pool's column to explain; the label's columns then follow the covariates. Without
            it, the label is the outcome.
    """

    def __init__(
        self, loss: SmoothLoss, coefficients: Sequence[int], classes: Sequence[int] = (), outcome: str | None = None
    ) -> None:
        self.loss, self.coefficients, self.classes, self.outcome = loss, coefficients, classes, outcome

    def bind(self, pool: Pool) -> Solver:
        return RegressionSolver(self, pool)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return self.loss.bounds(pool)


class RegressionSolver(DerivedSolver):
    def __init__(self, model: Regression, pool: Pool) -> None:
        super().__init__(model, pool)
        self.model = model
        self.x = Covariates(pool).x if pool.covariates is not None else np.empty((len(pool), 0))
        self.parameters = self.x.shape[1] + (max(len(model.classes), 1) if model.outcome else 0)

    def why_no_fit(self) -> str:
        if self.model.outcome:
            return "a class has too few items, or the label and the covariates determine each other or the outcome"
        return self.model.loss.no_fit

    def rows_of(self, item: Array | slice, label: Array) -> tuple[Array, Array]:
        """x and y for these items, were these their labels."""
        model = self.model
        coded = np.equal.outer(label, model.classes).astype(float) if model.classes else label[:, None]
        if model.outcome:
            return np.hstack([self.x[item], coded]), self.pool.columns[model.outcome][item]
        return self.x[item], coded[:, 0]

    def fits(self, correction: Correction) -> list[Fit]:
        item, label, weight = self._merged(correction)
        size, loss = self.parameters, self.model.loss

        def derivatives(theta: Array, _: Array) -> tuple[Array, Array]:
            gradient, hessian = np.zeros((1, size)), np.zeros((1, size, size))
            for rows in slabs(len(item)):
                x, y = self.rows_of(item[rows], label[rows])
                gradient += (weight[rows] * loss.gradient(x @ theta[0], y)) @ x
                hessian += (x.T * (weight[rows] * loss.hessian(x @ theta[0], y))) @ x
            return gradient, hessian

        squares = sum(np.abs(weight[rows]) @ self.rows_of(item[rows], label[rows])[0] ** 2 for rows in slabs(len(item)))
        roots = newton.solve(derivatives, np.zeros((1, size)), np.diag(np.where(squares, squares, np.ones(size))))
        return [
            RegressionFit(self, correction, roots.theta[0], roots.inverse_hessian[0, index], index)
            for index in self.model.coefficients
        ]

    def _merged(self, correction: Correction) -> tuple[Array, Array, Array]:
        """The loss's rows. For classes, those with the same item and label become one."""
        pool, terms = self.pool, correction.terms(self.pool, 0)
        item = np.concatenate([np.arange(len(pool))[term.item] for term in terms])
        label = np.concatenate([term.label for term in terms])
        weight = np.concatenate([pool.weights[term.item] * term.factor for term in terms])
        if not pool.labels.classes or correction.mass is not None:
            return item, label, weight
        classes = pool.labels.groups
        slots, slot = np.unique(item * classes + label.astype(int), return_inverse=True)
        return slots // classes, (slots % classes).astype(float), np.bincount(slot, weight)


class RegressionFit(Fit):
    """Coefficient `index` of `theta`; `direction` is its row of the inverse Hessian."""

    def __init__(
        self, solver: RegressionSolver, correction: Correction, theta: Array, direction: Array, index: int
    ) -> None:
        super().__init__(solver.pool, correction)
        self.solver, self.loss = solver, solver.model.loss
        self.theta, self.direction, self.index = theta, direction, index

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        item, scores = np.arange(len(self.pool))[item] if isinstance(item, slice) else item, np.empty(len(label))
        for rows in slabs(len(item)):
            x, y = self.solver.rows_of(item[rows], label[rows])
            scores[rows] = x @ self.direction * self.loss.gradient(x @ self.theta, y)
        return -self.pool.weights[item] * scores

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        value, report = np.full(len(below), self.theta[self.index]) + centre, self.loss.report
        return Intervals(report(value), report(value - below), report(value + above))
