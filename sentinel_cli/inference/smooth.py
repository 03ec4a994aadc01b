"""M-estimation for differentiable losses (Yin, Su and Li, ICML 2026, section 5.3)."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, Real, totals
from sentinel_cli.errors import InputError
from sentinel_cli.inference import newton
from sentinel_cli.inference.covariates import PROBE, Covariates, slabs
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import Correction, Estimand, Fit, Pilot, Solver

NUMERIC_LEAN = 0.55  # planning assumes that numeric errors lean slightly one way
WORKING_SET = 2**21  # array entries that a batch of Newton steps may hold


class SmoothLoss(Estimand):
    """One coefficient of the minimiser of a convex loss of `eta = x . theta` and the label.

    Two optional promises make trials cheap. `canonical`: the gradient is a
    function of `eta` minus the label. `quadratic`: the Hessian is 1 as well.
    """

    canonical = False
    quadratic = False
    no_fit = "the loss has no minimum for these labels"

    def __init__(self, coefficient: int = 0) -> None:
        self.coefficient = coefficient

    @abstractmethod
    def gradient(self, eta: Array, label: Real) -> Array:
        """The loss's first derivative in `eta`."""

    @abstractmethod
    def hessian(self, eta: Array, label: Real) -> Array:
        """The loss's second derivative in `eta`."""

    def report(self, value: Real) -> Real:
        """The coefficient on the scale that users read."""
        return value

    def bind(self, pool: Pool) -> Solver:
        return SmoothSolver(self, pool)


class SmoothSolver(Solver):
    def __init__(self, loss: SmoothLoss, pool: Pool) -> None:
        super().__init__(loss, pool)
        self.loss = loss
        self.covariates = Covariates(pool)

    def why_no_fit(self) -> str:
        return self.loss.no_fit

    def fit(self, correction: Correction) -> "SmoothFit":
        if not self.loss.canonical:
            fits = [self._general(correction, trial) for trial in range(correction.trials)]
            theta, inverse = (np.concatenate(parts) for parts in zip(*fits, strict=True))
        elif correction.mass is None:
            theta, inverse = self._over_pool(self._label_totals(correction))
        else:
            theta, inverse = self._canonical(*self._sampled(correction), self._start)
        return SmoothFit(self, correction, theta, inverse[:, self.loss.coefficient])

    def _label_totals(self, c: Correction) -> Array:
        """The corrected sum of `x * label`: all that a canonical loss needs of the labels."""
        x = self.covariates
        change = self.pool.weights[c.item] * c.factor * (c.answer - c.base)
        if x.few_cells(len(c.item) / c.trials):
            result = x.by_cell(c.trials, c.trial, c.item, change) @ x.cells[0]
        else:
            result = np.stack([totals(c.trial, column, c.trials) for column in x.x[c.item].T * change], axis=1)
        if c.flips is not None:
            result += np.einsum("tcp,cpd->td", c.flips, x.flip_totals)
        return result + x.prelabel_total

    def _sampled(self, c: Correction) -> tuple[Array, Array, Array]:
        """Rows, weights and label totals of a loss over the sampled items alone."""
        assert c.mass is not None
        weights = self.pool.weights[c.item]
        mass = weights * c.mass
        labels = mass * c.base + weights * c.factor * (c.answer - c.base)
        if self.covariates.few_cells(len(c.item) / c.trials):
            x = self.covariates.cells[0]
            mass, labels = (self.covariates.by_cell(c.trials, c.trial, c.item, v) for v in (mass, labels))
            return x, mass, labels @ x
        order = np.argsort(c.trial, kind="stable")
        counts = np.bincount(c.trial, minlength=c.trials)
        filled = np.arange(max(counts.max(), 1)) < counts[:, None]
        x, padded = np.zeros((*filled.shape, self.covariates.size)), np.zeros((2, *filled.shape))
        x[filled] = self.covariates.x[c.item[order]]
        padded[:, filled] = mass[order], labels[order]
        return x, padded[0], np.einsum("tr,trd->td", padded[1], x)

    def _over_pool(self, label_totals: Array) -> tuple[Array, Array]:
        if self.loss.quadratic:
            inverse = np.linalg.inv(self.covariates.gram)
            return label_totals @ inverse, np.tile(inverse, (len(label_totals), 1, 1))
        return self._canonical(*self.covariates.merged, label_totals, self._start)

    def _canonical(self, x: Array, weights: Array, target: Array, start: Array) -> tuple[Array, Array]:
        """Solve `sum(weights * x * gradient(x . theta, 0)) = target` for each trial.

        `x` and `weights` are shared by the trials, or have a leading trial axis.
        """
        size = self.covariates.size

        def equations(theta: Array, which: Array) -> tuple[Array, Array]:
            gradient, hessian = -target[which], np.zeros((len(which), size, size))
            for rows in slabs(x.shape[-2]):
                for part in slabs(len(which), max(WORKING_SET // x[..., rows, :].shape[-2] // size, 1)):
                    block = x[rows] if x.ndim == 2 else x[which[part], rows]
                    w = weights[rows] if weights.ndim == 1 else weights[which[part], rows]
                    turned = np.swapaxes(block, -1, -2)
                    eta = (theta[part, None, :] @ turned)[:, 0]
                    gradient[part] += ((w * self.loss.gradient(eta, 0.0))[:, None] @ block)[:, 0]
                    hessian[part] += (turned * (w * self.loss.hessian(eta, 0.0))[:, None]) @ block
            return gradient, hessian

        return newton.solve(equations, np.tile(start, (len(target), 1)), self.covariates.gram)

    def _general(self, correction: Correction, trial: int) -> tuple[Array, Array]:
        """Solve one trial from every term of its loss, with no promise about the loss."""
        size = self.covariates.size
        terms = [
            (self.covariates.x[item], label, times * self.pool.weights[item])
            for item, label, times in correction.terms(self.pool, trial)
        ]

        def equations(theta: Array, _: Array) -> tuple[Array, Array]:
            gradient, hessian = np.zeros((1, size)), np.zeros((1, size, size))
            for x, label, weight in terms:
                eta = x @ theta[0]
                gradient += (weight * self.loss.gradient(eta, label)) @ x
                hessian += (x.T * (weight * self.loss.hessian(eta, label))) @ x
            return gradient, hessian

        return newton.solve(equations, np.zeros((1, size)), self.covariates.gram)

    @cached_property
    def _start(self) -> Array:
        """A cheap first guess: the fit to the predictions on a thinned pool."""
        zero = np.zeros(self.covariates.size)
        thin = self.pool.take(np.arange(0, len(self.pool), max(len(self.pool) // PROBE, 1)))
        x = self.covariates.x[: len(thin)] if thin.covariates is None else thin.covariates
        target = (thin.weights * thin.prediction) @ x
        return np.nan_to_num(self._canonical(x, thin.weights, target[None], zero)[0][0])

    @cached_property
    def _predicted(self) -> "SmoothFit":
        """The fit that the predictions expect."""
        nothing, none = np.empty(0), np.empty(0, int)
        flips = np.array([[[0.0, 1.0], [0.0, 1.0]]]) if self.pool.binary else None
        fit = self.fit(Correction(1, none, none, nothing, nothing, nothing, flips=flips))
        if np.isnan(fit.theta).any():
            raise InputError(
                f"The estimand cannot be fitted to the predictions: {self.loss.no_fit}. "
                "Drop or merge the covariate that does this."
            )
        return fit

    def _pilot(self) -> Pilot:
        pool = self.pool
        size = 1 - 2 * pool.prelabel if pool.binary else np.sqrt(pool.error)
        effect = self._predicted.shift(0, slice(None), pool.prelabel, pool.prelabel + size)
        if pool.known is not None:
            effect[pool.known] = 0.0
        if pool.binary:
            return Pilot(np.abs(effect), pool.error, effect > 0)
        always, lean = (np.broadcast_to(value, len(pool)) for value in (1.0, NUMERIC_LEAN))
        return Pilot(np.abs(effect), always, lean, float(size.mean()))

    def spread(self) -> Array:
        pool, fit = self.pool, self._predicted
        kept = fit.score(0, slice(None), pool.prelabel) ** 2
        if not pool.binary:
            return kept + self.pilot.risk
        return kept + pool.error * (fit.score(0, slice(None), 1 - pool.prelabel) ** 2 - kept)

    def width(self, below: Real, above: Real) -> Real:
        centre = self._predicted.theta[0, self.loss.coefficient]
        return self.loss.report(centre + above) - self.loss.report(centre - below)


class SmoothFit(Fit):
    """`direction` is the coefficient's row of the inverse Hessian."""

    def __init__(self, solver: SmoothSolver, correction: Correction, theta: Array, direction: Array) -> None:
        super().__init__(solver.pool, correction)
        self.loss, self.covariates = solver.loss, solver.covariates
        self.theta, self.direction = theta, direction

    def _lever(self, trial: Real, item: Array | slice) -> Array:
        return self.pool.weights[item] * self.covariates.along(self.direction, trial, item)

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        eta = self.covariates.along(self.theta, trial, item)
        return -self._lever(trial, item) * self.loss.gradient(eta, label)

    def shift(self, trial: Real, item: Array | slice, base: Array, answer: Array) -> Array:
        if not self.loss.canonical:
            return super().shift(trial, item, base, answer)
        return self._lever(trial, item) * (answer - base)

    def flip_totals(self) -> Array:
        if not self.loss.canonical:
            return super().flip_totals()
        return np.einsum("td,cpd->tcp", self.direction, self.covariates.flip_totals)

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        value = self.theta[:, self.loss.coefficient] + centre
        return Intervals(*(self.loss.report(v) for v in (value, value - below, value + above)))
