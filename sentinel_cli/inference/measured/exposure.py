"""How far could errors that no task has shown move the estimate?

A sample with no change in it does not prove that the pool holds no error, so an
interval needs the size of a change that was not seen. That size can only come from
the predictions, and a classifier may be overconfident: for classes, an unseen error
may therefore sit on any item, whatever its stated chance.

Symbols: an error on an item moves the estimate by e (`Pilot.effect`), the item is
sent with probability pi, and m is e times the weight given to an error sitting there.
"""

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.inference.pool import KNOWN
from sentinel_cli.inference.solver import Solver


class Exposure:
    """Sums over the pool, as [up or down, group]: errors that raise the estimate, then those that lower it.

    Attributes:
        mass: The sum of m.
        squares: The sum of m e.
        range: The furthest that a group's errors can move the estimate; infinite for numbers.
        present: By group alone: whether it holds an item that matters.
    """

    def __init__(self, solver: Solver) -> None:
        self._pool, self._pilot = solver.pool, solver.pilot
        if self._pool.labels.classes:  # m = e, and at worst every pre-label is wrong
            self._item_mass = self._pilot.effect
            self.mass = self.range = self.split(self._item_mass)
        else:  # m = e times the chance of an error, which may have any size
            self._item_mass = self._pilot.effect * self._pilot.chance
            self.mass = self.split(self._item_mass)
            self.range = np.full(self.mass.shape, np.inf)
        self.squares = self.split(self._item_mass * self._pilot.effect)
        self.present = self.mass.sum(0) > 0

    def split(self, values: Array) -> Array:
        """Sum one value an item into [up or down, group]."""
        group, groups = self._pool.group, self._pool.classes
        both = totals(group, values, KNOWN)[:groups]
        up = totals(group, values * self._pilot.upward, KNOWN)[:groups]
        down = np.where(both - up > 1e-9 * both, both - up, 0.0)  # less than that is float error
        return np.stack([up, down])

    def inverse_squares(self, probabilities: Array) -> Array:
        """The sum of m e / pi."""
        return self.split(ratio(self._item_mass * self._pilot.effect, probabilities))

    def event_size(self, inverse_squares: Array, catch_rate: Array) -> Array:
        """The weight w of one unseen change, with U = `inverse_squares` and catch rate q.

            w = sqrt(U (U - q sum(m e))) / sum(m)

        On a small sample this is the mean of e / pi. It falls to 0 as sampling nears a
        careful census. U may have more axes between its first and its last.
        """
        between = [1] * (inverse_squares.ndim - 2)
        mass = self.mass.reshape(2, *between, -1)
        squares = self.squares.reshape(2, *between, -1)
        return ratio(np.sqrt(inverse_squares * np.maximum(inverse_squares - catch_rate * squares, 0)), mass)
