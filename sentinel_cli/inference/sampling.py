"""How was a sample drawn?

Survey sampling has one answer for every case (Särndal, Swensson and Wretman, "Model Assisted Survey Sampling", 1992):
a list of phases, each of which draws at random from what the one before it drew. A new way of drawing is a value of
`SampleDesign`. No estimand sees it, and every estimate from true labels takes it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Draw:
    """One phase: rows are drawn at random within groups, which are its strata.

    Attributes:
        group: The group of each row of the sample, drawn in this phase or not.
        chance: By group: the chance of being drawn.
        fixed: By group: whether its number of draws was fixed. Otherwise each counts as its own coin.
        drawn: The rows that it drew, in random order. The first phase drew them all.
        cluster: Each row's cluster, if rows were drawn as whole clusters.
    """

    group: Array
    chance: Array
    fixed: Array
    drawn: Array
    cluster: Array | None = None

    @classmethod
    def simple(cls, rows: int, chance: float = 1.0) -> Self:
        """A simple random sample of so many rows. By default it left none out."""
        return cls(group=np.zeros(rows, int), chance=np.array([chance]), fixed=np.ones(1, bool), drawn=np.arange(rows))

    @property
    def chances(self) -> Array:
        """By row."""
        return self.chance[self.group]

    def as_far_as(self, done: Array) -> Self:
        """A part of a list in random order is a smaller random sample, of a size that nobody fixed."""
        share = np.count_nonzero(done) / len(self.drawn)
        return replace(self, chance=self.chance * share, fixed=np.zeros_like(self.fixed), drawn=self.drawn[done])


@dataclass(frozen=True, kw_only=True)
class SampleDesign:
    """A sample, and how it came about.

    Attributes:
        item: Each row's position in the pool.
        phases: The first drew the rows; each later one drew from those of the one before.
        outside: Whether the rows came from the pool's source, and are no part of the pool. One over a row's first
            chance is then only the number of pool items that it stands for, and no size of sample is a census.
    """

    item: Array
    phases: tuple[Draw, ...]
    outside: bool = False

    @classmethod
    def simple(cls, item: Array, *, out_of: int, outside: bool = False) -> Self:
        """A simple random sample that stands for so many items."""
        return cls(item=item, phases=(Draw.simple(len(item), len(item) / out_of),), outside=outside)

    def then(self, phase: Draw) -> Self:
        """With one more phase."""
        return replace(self, phases=(*self.phases, phase))

    def share_seen(self, chance: Array) -> Array:
        """The share of the pool that a draw with this chance shows. One minus it is the finite population's factor."""
        return np.zeros_like(chance) if self.outside else chance
