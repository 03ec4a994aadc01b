"""Where is the root of each estimating equation in a batch?

A corrected loss has negative weights and may have no minimum. So Newton's steps are
halved until the gradient shrinks, never judged by the loss, and a problem whose
curvature vanishes is given up.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array

Derivatives = Callable[[Array, Array], tuple[Array, Array]]

FLAT = 1e-10  # curvature, relative to the covariates' own, that counts as none
TOLERANCE = 1e-8
MAX_STEPS = 100
SHORTEST_STEP = 1e-6  # as a share of the full one


class Roots(NamedTuple):
    """The solutions of a batch; NaN for a problem that has none.

    Attributes:
        theta: The roots, as [problem, column].
        inverse_hessian: At each root, as [problem, column, column].
    """

    theta: Array
    inverse_hessian: Array


def solve(derivatives: Derivatives, start: Array, gram: Array) -> Roots:
    """Repeat `theta -= length * H^-1 g` from each row of `start`.

    `derivatives(theta, problems)` gives the gradients g and Hessians H of those problems.
    Sizes and curvatures are measured against `gram`, so the covariates' units do not matter.
    """
    count, size = start.shape
    whiten = np.linalg.inv(np.linalg.cholesky(gram))
    roots, inverses = np.full((count, size), np.nan), np.full((count, size, size), np.nan)
    theta, step, length = start.copy(), np.zeros((count, size)), np.ones(count)
    least_gradient = np.full(count, np.inf)
    unsolved = np.arange(count)

    def norm(vectors: Array) -> Array:
        return np.sqrt(np.sum((vectors @ gram) * vectors, axis=1))

    for _ in range(MAX_STEPS):
        point = theta[unsolved] + length[unsolved, None] * step[unsolved]
        with np.errstate(all="ignore"):
            gradient, hessian = derivatives(point, unsolved)
            gradient_size = np.sum((gradient @ whiten.T) ** 2, axis=1)
            scaled_hessian = np.nan_to_num(whiten @ hessian @ whiten.T, posinf=0.0, neginf=0.0)
        curvature = np.linalg.eigvalsh(scaled_hessian)
        curved = curvature[:, 0] > FLAT * np.maximum(curvature[:, -1], 1)
        better = (gradient_size < least_gradient[unsolved]) & curved

        # Move to a better point and aim a full step from it; otherwise try half as far.
        moved = unsolved[better]
        inverse = whiten.T @ np.linalg.inv(scaled_hessian[better]) @ whiten
        theta[moved], least_gradient[moved], length[moved] = point[better], gradient_size[better], 1.0
        step[moved] = -(inverse @ gradient[better, :, None])[..., 0]
        length[unsolved[~better]] /= 2

        done = norm(step[moved]) <= TOLERANCE * (1 + norm(theta[moved]))
        roots[moved[done]] = theta[moved[done]] + step[moved[done]]
        inverses[moved[done]] = inverse[done]
        can_go_on = (length[unsolved] > SHORTEST_STEP) & np.isfinite(least_gradient[unsolved])
        unsolved = unsolved[np.isnan(roots[unsolved, 0]) & can_go_on]
        if not len(unsolved):
            break
    return Roots(theta=roots, inverse_hessian=inverses)
