"""How does each label move the minimiser of a differentiable loss?

This is M-estimation (Yin, Su and Li, ICML 2026, section 5.3). With H the Hessian of the
whole loss, an item of weight w and covariates x pulls coefficient j by

    score = -w (row j of H^-1) . x  gradient(x . theta, label)

That holds to first order only, so margins are added to the coefficient and then
transformed: an odds ratio's interval is built on the log scale.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.covariates import Covariates
from sentinel_cli.inference.estimands.minimiser import Minimiser
from sentinel_cli.inference.pool import Intervals, Pool
from sentinel_cli.inference.solver import EVERY_ITEM, Correction, Estimand, Fit, Pilot, Solver

NUMERIC_LEAN = 0.55  # planning assumes that numeric errors lean slightly one way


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
        return pool.labels.pick(classes=ClassSolver, numbers=ScaleSolver)(self, pool)


class SmoothSolver(Solver):
    """Fits any kind of label. What the predictions expect of the labels is left to subclasses."""

    def __init__(self, loss: SmoothLoss, pool: Pool) -> None:
        super().__init__(loss, pool)
        self.loss = loss
        self.covariates = Covariates(pool)
        self.parameters = self.covariates.size
        self._minimise = Minimiser(loss, self.covariates)

    def why_no_fit(self) -> str:
        return self.loss.no_fit

    def fit(self, correction: Correction) -> "SmoothFit":
        roots = self._minimise(correction)
        return SmoothFit(self, correction, theta=roots.theta, direction=roots.inverse_hessian[:, self.loss.coefficient])

    def width(self, below: Real, above: Real) -> Real:
        centre = self._predicted.theta[0, self.loss.coefficient]
        return self.loss.report(centre + above) - self.loss.report(centre - below)

    @abstractmethod
    def _expected_correction(self) -> Correction:
        """What turns the pre-labels' loss into the loss that the predictions expect."""

    @cached_property
    def _predicted(self) -> "SmoothFit":
        """The fit that the predictions expect."""
        fit = self.fit(self._expected_correction())
        if np.isnan(fit.theta).any():
            raise InputError(
                f"The estimand cannot be fitted to the predictions: {self.loss.no_fit}. "
                "Drop or merge the covariate that does this."
            )
        return fit

    def _effect_of(self, error: Array) -> Array:
        """How far the estimate moves if an item's truth is its pre-label plus `error`."""
        pool = self.pool
        effect = self._predicted.shift(0, EVERY_ITEM, pool.prelabel, pool.prelabel + error) * pool.inside
        if pool.known is not None:
            effect[pool.known] = 0.0
        return effect

    def _squared_score(self, label: Array) -> Array:
        return self._predicted.score(0, EVERY_ITEM, label) ** 2 * self.pool.inside


class ClassSolver(SmoothSolver):
    """For two classes: with its predicted chance p, the truth is not the pre-label f but 1 - f."""

    def _expected_correction(self) -> Correction:
        """Flip a share 0 + 1 p of every pre-label."""
        return Correction.without_rows(flips=np.tile([0.0, 1.0], (1, self.pool.classes, 1)))

    def _pilot(self) -> Pilot:
        effect = self._effect_of(1 - 2 * self.pool.prelabel)
        return Pilot(effect=np.abs(effect), chance=self.pool.error, upward=effect > 0)

    def squared_scores(self) -> Array:
        """(1 - p) score(f)^2 + p score(1 - f)^2."""
        if_right = self._squared_score(self.pool.prelabel)
        if_wrong = self._squared_score(1 - self.pool.prelabel)
        return if_right + self.pool.error * (if_wrong - if_right)


class ScaleSolver(SmoothSolver):
    """For numbers: every pre-label f is off, by the root of its expected squared error."""

    def _expected_correction(self) -> Correction:
        """Nothing: the pre-label is the expected label."""
        return Correction.without_rows()

    def _pilot(self) -> Pilot:
        error_size = np.sqrt(self.pool.error)
        return Pilot(
            effect=np.abs(self._effect_of(error_size)),
            chance=np.broadcast_to(1.0, len(self.pool)),
            upward=np.broadcast_to(NUMERIC_LEAN, len(self.pool)),
            error_size=float(error_size.mean()),
        )

    def squared_scores(self) -> Array:
        """score(f)^2, plus the squared effect of the error."""
        return self._squared_score(self.pool.prelabel) + self.pilot.risk


class SmoothFit(Fit):
    """The minimisers of a smooth loss.

    Attributes:
        theta: All coefficients, as [trial, column].
        direction: The coefficient's row of the inverse Hessian, as [trial, column].
    """

    def __init__(self, solver: SmoothSolver, correction: Correction, *, theta: Array, direction: Array) -> None:
        super().__init__(solver.pool, correction)
        self.loss, self.covariates = solver.loss, solver.covariates
        self.theta, self.direction = theta, direction

    def _influence(self, trial: Real, item: Array | slice) -> Array:
        """w (row j of H^-1) . x"""
        return self.pool.weights[item] * self.covariates.along(self.direction, trial, item)

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        eta = self.covariates.along(self.theta, trial, item)
        return -self._influence(trial, item) * self.loss.gradient(eta, label)

    def shift(self, trial: Real, item: Array | slice, base: Array, answer: Array) -> Array:
        if not self.loss.canonical:
            return super().shift(trial, item, base, answer)
        return self._influence(trial, item) * (answer - base)

    def flip_totals(self) -> Array:
        if not self.loss.canonical:
            return super().flip_totals()
        return np.einsum("td,cpd->tcp", self.direction, self.covariates.flip_totals)

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        value, report = self.theta[:, self.loss.coefficient] + centre, self.loss.report
        return Intervals(estimate=report(value), lower=report(value - below), upper=report(value + above))
