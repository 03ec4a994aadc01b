"""Which items are alike enough to share a model, and a chance of being drawn?

A *cell* holds items with one pre-label group and a like confidence; the models give
each cell its own error rate. A *stratum* is the part of a cell whose errors would move
the estimate about equally far; its items all have the same chance of being drawn.

Neither looks at a true label, so a poor choice costs width and never validity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, totals
from sentinel_cli.inference.pool import Pool

MOST_CELLS = 12  # but every pre-label group gets one
LABELS_PER_CELL = 15
PROBE = 50_000  # items that place a group's band edges
INFLUENCE_BANDS = (-2, 3)  # the least and the greatest power of 2, relative to the mean effect
SKEWED_BANDS = (-2, 10)  # so that the largest amounts are all taken


@dataclass(frozen=True)
class Strata:
    """A partition of the pool.

    Attributes:
        stratum: Each item's stratum.
        cell_of: Each stratum's cell.
        influence: By stratum: the mean squared effect on the estimate, per unit of a model's variance.
    """

    stratum: Array
    cell_of: Array
    influence: Array

    def __len__(self) -> int:
        return len(self.cell_of)

    @cached_property
    def cell(self) -> Array:
        """Each item's cell."""
        return self.cell_of[self.stratum]

    @property
    def cells(self) -> int:
        return int(self.cell_of.max()) + 1

    def cell_means(self, values: Array) -> Array:
        return totals(self.cell, values, self.cells) / np.bincount(self.cell, minlength=self.cells)


def stratify(pool: Pool, influence: Array, labels_expected: float) -> Strata:
    """As many cells as the expert labels can fill, each split where `influence` differs fourfold."""
    cell = _cells(pool, min(round(labels_expected / LABELS_PER_CELL), MOST_CELLS))
    least, most = SKEWED_BANDS if pool.labels.skewed else INFLUENCE_BANDS
    effect = np.sqrt(influence)
    band = np.log2(np.clip(effect / (effect.mean() or 1.0), 2.0**least, 2.0**most)).round().astype(int) - least
    bands = most - least + 1
    used = np.bincount(cell * bands + band) > 0
    stratum = (np.cumsum(used) - 1)[cell * bands + band]
    cell_of = np.unique(np.flatnonzero(used) // bands, return_inverse=True)[1]
    return Strata(stratum, cell_of, np.bincount(stratum, influence) / np.bincount(stratum))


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
