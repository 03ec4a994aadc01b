"""Where is the minimum of a function with kinks, corners and infeasible points?

Gradients are no use there, so these searches lay a grid and zoom in on its best point.
They can miss a dip that is narrower than the first grid.
"""

from collections.abc import Callable

import numpy as np

from sentinel_cli.arrays import Array

POINTS = 33
ZOOMS = 7
BOX_POINTS = (13, 7, 7, 7, 7, 7, 7, 7, 7)  # on each axis, at each zoom


def line_search(objective: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Array]:
    """The minimisers and minima of several one-dimensional problems at once.

    `objective` gets a [problem, point] array.
    """
    rows, steps = np.arange(len(low)), np.linspace(0, 1, POINTS)
    for _ in range(ZOOMS):
        grid = low[:, None] * (1 - steps) + high[:, None] * steps
        values = objective(grid)
        best = values.argmin(axis=1)
        low, high = grid[rows, np.maximum(best - 1, 0)], grid[rows, np.minimum(best + 1, POINTS - 1)]
    return grid[rows, best], values[rows, best]


def box_search(objective: Callable[[Array], Array], free: list[bool]) -> tuple[Array, float]:
    """The minimiser and minimum in the unit box; axes that are not `free` stay at 0.

    `objective` gets an [axis, point] array.
    """
    centre, radius = np.where(free, 0.5, 0.0), np.where(free, 0.5, 0.0)
    least = np.inf
    for points in BOX_POINTS:
        axes = [
            np.unique(np.clip(np.linspace(c - r, c + r, points), 0, 1)) for c, r in zip(centre, radius, strict=True)
        ]
        grid = np.stack([axis.ravel() for axis in np.meshgrid(*axes)])
        values = objective(grid)
        if values.min() < least:
            centre, least = grid[:, values.argmin()], float(values.min())
        radius = radius * 3.3 / (points - 1)  # the next grid reaches 1.65 of these steps each way
    return centre, least
