"""Recalibrating a model's stated errors on labelled items."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, expit
from sentinel_cli.inference import newton
from sentinel_cli.inference.pool import MIN_ERROR

TRUST = np.array([0.25, 2.0])  # prior precision on "no change", for intercept and slope


@dataclass(frozen=True)
class Labelled:
    """Items outside the pool's sample whose truth is known: a gold bank or a training split."""

    prelabel: Array
    error: Array
    truth: Array


def recalibrate(prelabel: Array, error: Array, binary: bool, labelled: Labelled) -> Array:
    """Errors that agree with the labelled items.

    Binary: Platt scaling within each pre-label class, shrunk towards no change so
    that a few items cannot upset it. Numeric: one common factor.
    """
    if not binary:
        seen = np.sum((labelled.truth - labelled.prelabel) ** 2)
        return error * (seen / labelled.error.sum()) if seen > 0 else error
    result = error.copy()
    for group in (0, 1):
        rows, mine = labelled.prelabel == group, prelabel == group
        if rows.any():
            stated = _logit(labelled.error[rows])
            centre = stated.mean()
            shift, tilt = _platt(stated, stated - centre, labelled.truth[rows] != group)
            result[mine] = expit((1 + tilt) * _logit(error[mine]) + shift - tilt * centre)
    return np.clip(result, MIN_ERROR, 1 - MIN_ERROR, out=result)


def _logit(chance: Array) -> Array:
    return np.log(chance / (1 - chance))


def _platt(stated: Array, centred: Array, wrong: Array) -> Array:
    x = np.column_stack([np.ones(len(stated)), centred])

    def equations(theta: Array, _: Array) -> tuple[Array, Array]:
        chance = expit(stated + x @ theta[0])
        hessian = (x.T * (chance * (1 - chance))) @ x + np.diag(TRUST)
        return (chance - wrong) @ x + TRUST * theta, hessian[None]

    return np.nan_to_num(newton.solve(equations, np.zeros((1, 2)), np.eye(2))[0][0])
