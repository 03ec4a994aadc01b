"""Which theta minimises each trial's corrected loss?

It is the root of `sum(weight x gradient(x . theta, label))`, over all the terms of
the loss. Summing the pool again for every trial is too slow for a simulation. For a
canonical loss, gradient(eta, label) = gradient(eta, 0) - label, so the equation is

    sum(weight x gradient(x . theta, 0))  =  sum(weight x label)

and a trial's answers enter only through the right side, its "label totals".
"""

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from sentinel_cli.arrays import Array, Real, totals
from sentinel_cli.inference import newton
from sentinel_cli.inference.estimands.covariates import PROBE, Covariates, slabs
from sentinel_cli.inference.newton import Roots
from sentinel_cli.inference.solver import Correction

WORKING_SET = 2**21  # array entries that a batch of Newton steps may hold


class Loss(Protocol):
    """The part of a `SmoothLoss` that is needed to minimise it."""

    canonical: bool
    quadratic: bool

    def gradient(self, eta: Array, label: Real) -> Array: ...

    def hessian(self, eta: Array, label: Real) -> Array: ...


class _Equation(NamedTuple):
    """The equation of a canonical loss.

    Attributes:
        x: Covariates as [row, column], or [trial, row, column] if trials have their own rows.
        weights: As [row] or [trial, row].
        label_totals: The right side, as [trial, column].
    """

    x: Array
    weights: Array
    label_totals: Array


class Minimiser:
    """Minimises corrected losses on one pool, by the cheapest route that the loss allows."""

    def __init__(self, loss: Loss, covariates: Covariates) -> None:
        self.loss, self.covariates, self.pool = loss, covariates, covariates.pool

    def __call__(self, correction: Correction) -> Roots:
        if not self.loss.canonical:
            each = [self._solve_general(correction, trial) for trial in range(correction.trials)]
            return Roots(
                theta=np.concatenate([roots.theta for roots in each]),
                inverse_hessian=np.concatenate([roots.inverse_hessian for roots in each]),
            )
        if correction.mass is not None:
            return self._solve_canonical(self._sample_equation(correction, correction.mass), self._start)
        label_totals = self._label_totals(correction)
        if self.loss.quadratic:  # the left side is gram . theta
            inverse = np.linalg.inv(self.covariates.gram)
            return Roots(theta=label_totals @ inverse, inverse_hessian=np.tile(inverse, (len(label_totals), 1, 1)))
        x, weights = self.covariates.merged
        return self._solve_canonical(_Equation(x=x, weights=weights, label_totals=label_totals), self._start)

    def _label_totals(self, correction: Correction) -> Array:
        """sum(w x factor (answer - base)) over the rows, plus the flips, plus sum(w x prelabel) over the pool."""
        covariates, trials, trial, item = self.covariates, correction.trials, correction.trial, correction.item
        change = self.pool.weights[item] * correction.factor * (correction.answer - correction.base)
        if covariates.few_cells(len(item) / trials):
            result = covariates.by_cell(trials, trial, item, change) @ covariates.cells.x
        else:
            result = np.stack([totals(trial, column, trials) for column in covariates.x[item].T * change], axis=1)
        if correction.flips is not None:
            result += np.einsum("tcp,cpd->td", correction.flips, covariates.flip_totals)
        return result + covariates.prelabel_total

    def _sample_equation(self, correction: Correction, mass: Array) -> _Equation:
        """For a loss over the sampled items alone. A row has weight w mass, and its weighted label is

        w mass base  +  w factor (answer - base)
        """
        covariates, trials, trial, item = self.covariates, correction.trials, correction.trial, correction.item
        item_weights = self.pool.weights[item]
        weights = item_weights * mass
        labels = weights * correction.base + item_weights * correction.factor * (correction.answer - correction.base)
        if covariates.few_cells(len(item) / trials):
            x = covariates.cells.x
            return _Equation(
                x=x,
                weights=covariates.by_cell(trials, trial, item, weights),
                label_totals=covariates.by_cell(trials, trial, item, labels) @ x,
            )
        # Trials differ in their number of rows, so each is padded with rows of weight 0.
        order = np.argsort(trial, kind="stable")
        counts = np.bincount(trial, minlength=trials)
        filled = np.arange(max(counts.max(), 1)) < counts[:, None]
        x, padded = np.zeros((*filled.shape, covariates.size)), np.zeros((2, *filled.shape))
        x[filled] = covariates.x[item[order]]
        padded[:, filled] = weights[order], labels[order]
        return _Equation(x=x, weights=padded[0], label_totals=np.einsum("tr,trd->td", padded[1], x))

    def _solve_canonical(self, equation: _Equation, start: Array) -> Roots:
        """Newton's method for all trials at once, a block of rows and trials at a time."""
        x, weights, label_totals = equation
        size = self.covariates.size

        def derivatives(theta: Array, trials: Array) -> tuple[Array, Array]:
            gradient, hessian = -label_totals[trials], np.zeros((len(trials), size, size))
            for rows in slabs(x.shape[-2]):
                trials_at_once = max(WORKING_SET // x[..., rows, :].shape[-2] // size, 1)
                for part in slabs(len(trials), trials_at_once):
                    block = x[rows] if x.ndim == 2 else x[trials[part], rows]
                    w = weights[rows] if weights.ndim == 1 else weights[trials[part], rows]
                    transposed = np.swapaxes(block, -1, -2)
                    eta = (theta[part, None, :] @ transposed)[:, 0]
                    gradient[part] += ((w * self.loss.gradient(eta, 0.0))[:, None] @ block)[:, 0]
                    hessian[part] += (transposed * (w * self.loss.hessian(eta, 0.0))[:, None]) @ block
            return gradient, hessian

        return newton.solve(derivatives, np.tile(start, (len(label_totals), 1)), self.covariates.gram)

    def _solve_general(self, correction: Correction, trial: int) -> Roots:
        """Solve one trial from every term of its loss, with no promise about the loss."""
        size = self.covariates.size
        terms = [
            (self.covariates.x[term.item], term.label, term.factor * self.pool.weights[term.item])
            for term in correction.terms(self.pool, trial)
        ]

        def derivatives(theta: Array, _: Array) -> tuple[Array, Array]:
            gradient, hessian = np.zeros((1, size)), np.zeros((1, size, size))
            for x, label, weight in terms:
                eta = x @ theta[0]
                gradient += (weight * self.loss.gradient(eta, label)) @ x
                hessian += (x.T * (weight * self.loss.hessian(eta, label))) @ x
            return gradient, hessian

        return newton.solve(derivatives, np.zeros((1, size)), self.covariates.gram)

    @cached_property
    def _start(self) -> Array:
        """A cheap first guess: the fit to the predictions on a thinned pool."""
        thin = self.pool.take(np.arange(0, len(self.pool), max(len(self.pool) // PROBE, 1)))
        x = self.covariates.x[: len(thin)] if thin.covariates is None else thin.covariates
        label_totals = (thin.shares * thin.prediction) @ x
        equation = _Equation(x=x, weights=thin.shares, label_totals=label_totals[None])
        return np.nan_to_num(self._solve_canonical(equation, np.zeros(self.covariates.size)).theta[0])
