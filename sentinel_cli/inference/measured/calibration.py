"""How wrong is the model really, judging by items whose truth is known?

Stated errors are often too small. The labelled items may be few, though, so for classes
the correction is shrunk towards no change.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, expit
from sentinel_cli.inference import newton
from sentinel_cli.inference.pool import MIN_ERROR
from sentinel_cli.labels import Classes, LabelKind

PRIOR_PRECISION = np.array([0.25, 2.0])  # on "no change", for intercept and slope


@dataclass(frozen=True)
class Labelled:
    """Items outside the pool's sample whose truth is known: a gold bank or a training split.

    Attributes:
        prelabel: The model's label.
        error: The expected squared error that the model stated.
        truth: The right label.
    """

    prelabel: Array
    error: Array
    truth: Array


def recalibrate(prelabel: Array, error: Array, labels: LabelKind, labelled: Labelled) -> Array:
    """Errors that agree with the labelled items."""
    if isinstance(labels, Classes):
        return _recalibrate_chances(prelabel, error, labels, labelled)
    # Numbers get one common factor: the squared errors seen, over those stated.
    seen = np.sum((labelled.truth - labelled.prelabel) ** 2)
    return error * (seen / labelled.error.sum()) if seen > 0 else error


def _recalibrate_chances(prelabel: Array, error: Array, labels: Classes, labelled: Labelled) -> Array:
    """Platt scaling within each pre-label class. With z the logit of the stated chance:

    new logit = z + intercept + slope (z - the mean z of the labelled items)
    """
    result = error.copy()
    for label in range(len(labels.names)):
        in_labelled, in_pool = labelled.prelabel == label, prelabel == label
        if in_labelled.any():
            stated = _logit(labelled.error[in_labelled])
            intercept, slope = _platt(stated=stated, wrong=labelled.truth[in_labelled] != label)
            result[in_pool] = expit((1 + slope) * _logit(error[in_pool]) + intercept - slope * stated.mean())
    return np.clip(result, MIN_ERROR, 1 - MIN_ERROR, out=result)


def _logit(chance: Array) -> Array:
    return np.log(chance / (1 - chance))


def _platt(*, stated: Array, wrong: Array) -> Array:
    """Logistic regression of `wrong` on the centred `stated`, with offset `stated` and a normal prior at 0."""
    x = np.column_stack([np.ones(len(stated)), stated - stated.mean()])

    def derivatives(theta: Array, _: Array) -> tuple[Array, Array]:
        chance = expit(stated + x @ theta[0])
        hessian = (x.T * (chance * (1 - chance))) @ x + np.diag(PRIOR_PRECISION)
        return (chance - wrong) @ x + PRIOR_PRECISION * theta, hessian[None]

    return np.nan_to_num(newton.solve(derivatives, np.zeros((1, 2)), np.eye(2)).theta[0])
