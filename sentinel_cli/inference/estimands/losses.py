"""Which loss does each smooth estimand minimise?

Each is a function of `eta = x . theta` and the label y. A new one is a `SmoothLoss`
with its gradient and its Hessian in eta.
"""

import numpy as np

from sentinel_cli.arrays import Array, Real, expit
from sentinel_cli.inference.estimands.smooth import SmoothLoss
from sentinel_cli.inference.pool import Pool


class Linear(SmoothLoss):
    """A least-squares coefficient: the loss is (eta - y)^2 / 2."""

    canonical = quadratic = True

    def gradient(self, eta: Array, label: Real) -> Array:
        return eta - label

    def hessian(self, eta: Array, label: Real) -> Array:
        return np.ones_like(eta)


class Mean(Linear):
    """The weighted mean: least squares on a constant."""

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return pool.labels.bounds


class Logistic(SmoothLoss):
    """A logistic regression coefficient: the loss is log(1 + exp(eta)) - y eta."""

    canonical = True
    no_fit = "the covariates separate the two classes, so the coefficient is infinite"

    def gradient(self, eta: Array, label: Real) -> Array:
        return expit(eta) - label

    def hessian(self, eta: Array, label: Real) -> Array:
        return 0.25 - 0.25 * np.tanh(0.5 * eta) ** 2  # expit(eta) (1 - expit(eta))


class OddsRatio(Logistic):
    """The odds of class 1 in group 1 over those in group 0: logistic on the group."""

    no_fit = "one group has labels of a single class (separation), so its odds are 0 or infinite"

    def __init__(self) -> None:
        super().__init__(coefficient=1)

    def report(self, value: Real) -> Real:
        with np.errstate(over="ignore"):
            return np.exp(value)

    def bounds(self, pool: Pool) -> tuple[float, float]:
        return 0.0, np.inf


class Poisson(SmoothLoss):
    """A log-linear regression coefficient: the loss is exp(eta) - y eta."""

    canonical = True
    no_fit = "the covariates separate items whose counts are all zero from the rest"

    def gradient(self, eta: Array, label: Real) -> Array:
        return np.exp(eta) - label

    def hessian(self, eta: Array, label: Real) -> Array:
        return np.exp(eta)
