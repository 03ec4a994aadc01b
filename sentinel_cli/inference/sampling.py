"""How was a sample drawn?

Survey sampling has one answer for every case (Särndal, Swensson and Wretman, "Model Assisted Survey Sampling", 1992):
a list of phases, each of which draws at random from what the one before it drew. A new way of drawing is a value of
`SampleDesign`. No estimand sees it, and every estimate from true labels takes it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals


@dataclass(frozen=True, kw_only=True)
class Draw:
    """One phase: rows are drawn at random within groups, which are its strata.

    Attributes:
        group: The group of each row of the sample, drawn in this phase or not.
        chance: By group: the chance of being drawn.
        fixed: By group: whether its number of draws was fixed. Otherwise each counts as its own coin.
        drawn: The rows that it drew, in random order. The first phase drew them all.
        cluster: Each row's cluster, numbered from 0, if rows were drawn as whole clusters.
        unequal: Each row's own chance, where those of a group differ.
        partial: Whether some clusters were labelled only in part, so that even a drawn one is not known exactly.
    """

    group: Array
    chance: Array
    fixed: Array
    drawn: Array
    cluster: Array | None = None
    unequal: Array | None = None
    partial: bool = False

    @classmethod
    def simple(cls, rows: int, chance: float = 1.0) -> Self:
        """A simple random sample of so many rows. By default it left none out."""
        return cls(group=np.zeros(rows, int), chance=np.array([chance]), fixed=np.ones(1, bool), drawn=np.arange(rows))

    @property
    def is_drawn(self) -> Array:
        """By row."""
        mask = np.zeros(len(self.group), bool)
        mask[self.drawn] = True
        return mask

    @property
    def chances(self) -> Array:
        """By row."""
        return self.chance[self.group] if self.unequal is None else self.unequal

    @property
    def unit(self) -> Array:
        """What was drawn, by row: its cluster, or the row itself."""
        return np.arange(len(self.group)) if self.cluster is None else self.cluster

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
        pool_chances: Every pool item's chance, for gold that was not a simple random sample. No label speaks for an
            item whose chance is 0.
    """

    item: Array
    phases: tuple[Draw, ...]
    outside: bool = False
    pool_chances: Array | None = None

    @classmethod
    def simple(cls, item: Array, *, out_of: int, outside: bool = False) -> Self:
        """A simple random sample that stands for so many items."""
        return cls(item=item, phases=(Draw.simple(len(item), len(item) / out_of),), outside=outside)

    @classmethod
    def drawn(
        cls,
        item: Array,
        size: int,
        *,
        stratum: Array | None = None,
        cluster: Array | None = None,
        chance: Array | None = None,
    ) -> Self:
        """The `item`s, out of a pool of this `size`. The other arrays have an entry for every pool item.

        Without `chance`, each stratum's clusters, or rows, were a simple random sample, and so were the labelled
        rows of a cluster. With it, a stratum's count is taken as fixed only if its chances add up to that count.
        `chance` may be NaN for items that were not drawn.
        """
        stratum = np.zeros(size, int) if stratum is None else stratum
        strata, first, own_cluster, part = int(stratum.max()) + 1, np.arange(len(item)), None, np.ones(len(item))
        units: Array | slice = slice(None)
        if cluster is not None:
            _, first, own_cluster = np.unique(cluster[item], return_index=True, return_inverse=True)
            sizes, units = np.bincount(cluster), np.zeros(cluster.max() + 1, int)
            units[cluster] = np.arange(size)
            units, part = units[sizes > 0], np.bincount(own_cluster)[own_cluster] / sizes[cluster[item]]
        taken = np.bincount(stratum[item[first]], minlength=strata)
        share = ratio(taken, np.bincount(stratum[units], minlength=strata))
        if chance is None:
            fixed, everywhere, own = np.ones(strata, bool), share[stratum], share[stratum[item]] * part
        else:
            fixed = np.abs(totals(stratum[units], chance[units], strata) - taken) < 0.5
            own = chance[item]
            everywhere = np.where(np.isnan(chance), len(item) / size, chance)
        everywhere[item] = own
        draw = Draw(
            group=stratum[item],
            chance=share,
            fixed=fixed,
            drawn=np.arange(len(item)),
            cluster=own_cluster,
            unequal=own,
            partial=bool(np.any(part < 1)),
        )
        return cls(item=item, phases=(draw,), pool_chances=everywhere)

    def then(self, phase: Draw) -> Self:
        """With one more phase."""
        return replace(self, phases=(*self.phases, phase))

    def share_seen(self, chance: Array) -> Array:
        """The share of the pool that a draw with this chance shows. One minus it is the finite population's factor."""
        return np.zeros_like(chance) if self.outside else chance
