"""Newton's method for a batch of estimating equations."""

from collections.abc import Callable

import numpy as np

from sentinel_cli.arrays import Array

Equations = Callable[[Array, Array], tuple[Array, Array]]

FLAT = 1e-10  # curvature, relative to the covariates' own, that counts as none
TOLERANCE = 1e-8
MAX_STEPS = 100


def solve(equations: Equations, start: Array, gram: Array) -> tuple[Array, Array]:
    """Roots and inverse Hessians, one for each row of `start`; NaN where there is none.

    `equations(theta, which)` gives the gradients and Hessians of the problems
    `which`. A corrected loss has negative weights and may have no minimum, so
    steps are halved until the gradient shrinks, never judged by the loss, and a
    problem whose curvature vanishes is given up. `gram` sets the scale.
    """
    count, size = start.shape
    whiten = np.linalg.inv(np.linalg.cholesky(gram))
    roots, inverses = np.full((count, size), np.nan), np.full((count, size, size), np.nan)
    theta, step = start.copy(), np.zeros((count, size))
    merit, length = np.full(count, np.inf), np.ones(count)
    live = np.arange(count)

    def norm(vectors: Array) -> Array:
        return np.sqrt(np.sum((vectors @ gram) * vectors, axis=1))

    for _ in range(MAX_STEPS):
        point = theta[live] + length[live, None] * step[live]
        with np.errstate(all="ignore"):
            gradient, hessian = equations(point, live)
            miss = np.sum((gradient @ whiten.T) ** 2, axis=1)
            scaled = np.nan_to_num(whiten @ hessian @ whiten.T, posinf=0.0, neginf=0.0)
        curvature = np.linalg.eigvalsh(scaled)
        better = (miss < merit[live]) & (curvature[:, 0] > FLAT * np.maximum(curvature[:, -1], 1))
        moved = live[better]
        inverse = whiten.T @ np.linalg.inv(scaled[better]) @ whiten
        theta[moved], merit[moved], length[moved] = point[better], miss[better], 1.0
        step[moved] = -(inverse @ gradient[better, :, None])[..., 0]
        done = norm(step[moved]) <= TOLERANCE * (1 + norm(theta[moved]))
        roots[moved[done]] = theta[moved[done]] + step[moved[done]]
        inverses[moved[done]] = inverse[done]
        length[live[~better]] /= 2
        live = live[np.isnan(roots[live, 0]) & (length[live] > 1e-6) & np.isfinite(merit[live])]
        if not len(live):
            break
    return roots, inverses
