"""What is the sample chosen for?

For the least sum, over the questions, of the mean squared width of a question's results. So that a share and an amount
can be added, each width is measured against its result's whole range. Where that has no ends, twice the standard
deviation among single items stands in, which for an even share is 1 too.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.solver import Solver

STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Target:
    """One question, on one label and one slice.

    Attributes:
        solver: The question's estimand, on the pool's `rows` alone.
        label: The label's place.
        question: The question's place; the config's `estimand` is 0.
    """

    solver: Solver
    label: int = 0
    question: int = 0
    rows: Array | None = None

    @cached_property
    def influence(self) -> Array:
        """For each of its rows: the squared effect of an error, per unit of a model's variance."""
        pool = self.solver.pool
        return self.solver.pilot.risk / pool.labels.chance_wrong(pool.error)

    @cached_property
    def unit(self) -> float:
        """The range that its width is measured against, in the solver's units. A difference's runs from 0."""
        solver = self.solver
        least, most = solver.estimand.bounds(solver.pool)
        if np.isfinite(most - least):
            return (most if least == -most else most - least) * 2 * STEP / float(solver.width(STEP, STEP))
        return 2 * float(np.sqrt(solver.pool.size * (solver.squared_scores().sum() or solver.pilot.risk.sum()))) or 1.0

    def of_rows(self, values: Array) -> Array:
        """Of an array with an entry for each item of the pool."""
        return values if self.rows is None else values[self.rows]


def influences(targets: Sequence[Target], labels: int, size: int) -> list[Array]:
    """By label: each item's influence on that sum. A sole target needs no scale."""
    found, results = list(np.zeros((labels, size))), Counter(one.question for one in targets)
    for one in targets:
        weight = 1.0 if len(targets) == 1 else 1 / (results[one.question] * one.unit**2)
        found[one.label][slice(None) if one.rows is None else one.rows] += weight * one.influence
    return found
