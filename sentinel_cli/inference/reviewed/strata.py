"""Which items are alike enough to share a model, and a chance of being drawn?

A *cell* holds items with one pre-label group and a like confidence; the models give each cell its own error rate, and
each label has its own cells. A *stratum* holds items whose errors would move the estimates about equally far. They all
have the same chance of being drawn, and one sample serves every label.

Neither looks at a true label, so a poor choice costs width and never validity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, in_order, ratio, totals
from sentinel_cli.inference.pool import Pool

MOST_CELLS = 12  # but every pre-label group gets one
LABELS_PER_CELL, LABELS_PER_STRATUM = 15, 10
PROBE = 50_000  # items that place a group's band edges
INFLUENCE_BANDS = (-2, 3)  # the least and the greatest power of 2, relative to the mean effect
WIDE_BANDS = (-2, 10)  # so that the largest amounts, and the smallest slices, are taken whole


@dataclass(frozen=True)
class Strata:
    """The pool's strata, as one label sees them.

    Attributes:
        stratum: Each item's stratum.
        cell: Each item's cell.
        influence: As [stratum, cell]: an item's mean squared effect on the estimates, per unit of a model's variance.
    """

    stratum: Array
    cell: Array
    influence: Array

    @classmethod
    def of(cls, stratum: Array, cell: Array, influence: Array) -> Self:
        """From each item's influence."""
        shape = int(stratum.max()) + 1, int(cell.max()) + 1
        sums, sizes = (totals(stratum * shape[1] + cell, one, shape[0] * shape[1]) for one in (influence, None))
        return cls(stratum, cell, ratio(sums, sizes).reshape(shape))

    @classmethod
    def nested(cls, stratum: Array, cell_of: Array, influence: Array) -> Self:
        """Where each stratum lies within one cell. `cell_of` and `influence` are by stratum."""
        return cls(stratum, cell_of[stratum], np.eye(cell_of.max() + 1)[cell_of] * influence[:, None])

    def __len__(self) -> int:
        return len(self.influence)

    @property
    def cells(self) -> int:
        return self.influence.shape[1]

    @cached_property
    def shares(self) -> Array:
        """As [stratum, cell]: the share of the stratum's items."""
        sizes = totals(self.stratum * self.cells + self.cell, None, self.influence.size).reshape(self.influence.shape)
        return ratio(sizes, sizes.sum(1, keepdims=True))

    @cached_property
    def is_nested(self) -> bool:
        """Whether each stratum lies within one cell."""
        return bool(self.shares.max(1).min() == 1)

    @cached_property
    def mean_influence(self) -> Array:
        """As [stratum, cell]. Times a variance by cell, it gives an item's mean risk by stratum."""
        return self.shares * self.influence

    def cell_means(self, values: Array) -> Array:
        return totals(self.cell, values, self.cells) / np.bincount(self.cell, minlength=self.cells)


def stratify(
    pools: Sequence[Pool], influences: Sequence[Array], labels_expected: float, *, fine: bool = False
) -> list[Strata]:
    """For each label's pool. Each gets as many cells as the expert labels can fill.

    The strata are bands in which the influence differs at most fourfold, or with `fine` twofold. They are crossed with
    the cells of the label that matters most, and with those of the others for as long as they stay few.
    """
    cells = [_cells(pool, min(round(labels_expected / LABELS_PER_CELL), MOST_CELLS)) for pool in pools]
    risks = list(influences)
    if len(pools) > 1:  # most cells are then no strata, so the AI's doubt must go into the bands
        risks = [one * pool.labels.chance_wrong(pool.error) for one, pool in zip(influences, pools, strict=True)]
    effect, steps = np.sqrt(sum(risks)), 2 if fine else 1
    least, most = WIDE_BANDS if fine or any(pool.labels.skewed for pool in pools) else INFLUENCE_BANDS
    powers = np.log2(np.clip(effect / (effect.mean() or 1.0), 2.0**least, 2.0**most))
    stratum = (steps * powers).round().astype(int) - steps * least
    for rank, index in enumerate(np.argsort([-one.sum() for one in risks], kind="stable")):
        crossed = in_order(cells[index] * (stratum.max() + 1) + stratum)
        if rank and crossed.max() >= labels_expected / LABELS_PER_STRATUM:
            break
        stratum = crossed
    return [Strata.of(stratum, in_order(cell), one) for cell, one in zip(cells, influences, strict=True)]


def _cells(pool: Pool, wanted: int) -> Array:
    """Bands within each pre-label group, cut so that a sample drawn by sqrt(error) and by lot fills them evenly."""
    group, likeness = pool.labels.group(pool.prelabel), pool.labels.likeness(pool.prelabel, pool.error)
    pull = np.sqrt(pool.error)
    pull = 1 + pull / pull.mean()
    mass = totals(group, pull, pool.labels.groups)
    bands = np.maximum(np.round(wanted * mass / mass.sum()).astype(int), 1)
    cell = (np.cumsum(bands) - bands)[group]
    for index in np.flatnonzero(bands > 1):
        members = np.flatnonzero(group == index)
        probe = members[:: len(members) // PROBE + 1]
        shares = np.arange(1, bands[index]) / bands[index]
        edges = np.quantile(likeness[probe], shares, weights=pull[probe], method="inverted_cdf")
        cell[members] += np.searchsorted(_between_ties(edges, likeness[probe]), likeness[members])
    return cell


def _between_ties(edges: Array, values: Array) -> Array:
    """A band ends with its edge. An edge at the greatest value would cut nothing, so it moves just below."""
    top = values.max()
    return np.unique(np.where(edges < top, edges, np.nextafter(top, -np.inf)))
