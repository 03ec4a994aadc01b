"""Which sums over a pool's covariates can all trials share?

Covariates often take few distinct values, such as two groups. Items with the same
values form a *cell*, and a sum over cells is far cheaper than one over items. Collinear
covariates are refused here, before any fit can fail on them.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real, totals
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool

PROBE = 20_000  # rows that stand for a large pool where a rough answer will do
SLAB = 32_768  # rows handled at a time, to stay in the processor's cache


class Cells(NamedTuple):
    """The distinct rows of a covariate matrix.

    Attributes:
        x: Those rows, as [cell, column].
        of_item: Each item's cell.
    """

    x: Array
    of_item: Array


class Covariates:
    """A pool's covariates.

    Attributes:
        x: The matrix, as [item, column]; a column of ones if the pool has none.
        size: Its number of columns.
        gram: The weighted sum of x x'.
    """

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self.constant = pool.covariates is None
        self.x = np.broadcast_to(1.0, (len(pool), 1)) if pool.covariates is None else pool.covariates
        self.size = self.x.shape[1]
        self.gram = np.ones((1, 1))
        if not self.constant:
            self.gram = np.zeros((self.size, self.size))
            for rows in slabs(len(pool)):
                self.gram += (self.x[rows].T * pool.shares[rows]) @ self.x[rows]
            self._check_rank()

    def _check_rank(self) -> None:
        """If the scaled `gram` has an eigenvalue of 0, its eigenvector names the columns at fault."""
        scale = np.sqrt(np.diag(self.gram))
        scale[scale == 0] = 1.0
        values, vectors = np.linalg.eigh(self.gram / np.outer(scale, scale))
        if values[0] < 1e-12:
            names = self.pool.names or [f"column {j}" for j in range(self.size)]
            tied = [n for n, part in zip(names, vectors[:, 0], strict=True) if abs(part) > 1e-5]
            raise InputError(
                f"The covariates are collinear: {', '.join(tied)}. One of them is constant "
                "or follows from the others; leave it out of the estimand's covariates."
            )

    def total(self, values: Array) -> Array:
        """The weighted sum of `x * values`."""
        weighted = self.pool.shares * values
        return weighted.sum(keepdims=True) if self.constant else weighted @ self.x

    def along(self, vectors: Array, trial: Real, item: Array | slice) -> Array:
        """`x[item] . vectors[trial]`, row by row."""
        if self.constant:
            return vectors[:, 0][trial]
        if np.ndim(trial) == 0:
            return self.x[item] @ vectors[trial]
        if self.few_cells(len(trial) / len(vectors)):
            cells, cell = self.cells
            return (vectors @ cells.T).ravel()[trial * len(cells) + cell[item]]
        return np.einsum("ij,ij->i", self.x[item], vectors[trial])

    def by_cell(self, trials: int, trial: Array, item: Array, values: Array) -> Array:
        """Sums of `values` as [trial, distinct row of x]."""
        cells, cell = self.cells
        slot = trial if self.constant else trial * len(cells) + cell[item]
        return totals(slot, values, trials * len(cells)).reshape(trials, -1)

    def few_cells(self, rows: float) -> bool:
        """Whether a trial has more rows than the pool has distinct covariate values."""
        return self.repeats and len(self.cells.x) <= rows

    def _keys(self, x: Array) -> Array:
        """One number a row, which almost surely differs between rows that differ."""
        mix = np.random.default_rng(0).uniform(1, 2, self.size) / np.sqrt(np.diag(self.gram))
        return x @ mix

    @cached_property
    def repeats(self) -> bool:
        """Whether rows repeat often enough for cells to be worth finding."""
        probe = self.x[:: max(len(self.x) // PROBE, 1)]
        return self.constant or len(np.unique(self._keys(probe))) < len(probe) / 4

    @cached_property
    def cells(self) -> Cells:
        if self.constant:
            return Cells(x=np.ones((1, 1)), of_item=np.broadcast_to(0, len(self.x)))
        _, first, cell = np.unique(self._keys(self.x), return_index=True, return_inverse=True)
        return Cells(x=self.x[first], of_item=cell)

    @cached_property
    def merged(self) -> tuple[Array, Array]:
        """Rows and weights with the same sums as the pool's, as few as come cheaply."""
        if not self.repeats:
            return self.x, self.pool.shares
        cells, cell = self.cells
        return cells, np.bincount(cell, self.pool.shares)

    @cached_property
    def prelabel_total(self) -> Array:
        return self.total(self.pool.prelabel)

    @cached_property
    def flip_totals(self) -> Array:
        """The change in `total` from flipping a group: [group, plain or times the error, column]."""
        result = np.empty((self.pool.classes, 2, self.size))
        for group in range(len(result)):
            sign = -1.0 if group % 2 else 1.0  # a flip raises class 0 and lowers class 1
            change = sign * (self.pool.group == group)
            result[group] = self.total(change), self.total(change * self.pool.error)
        return result


def slabs(count: int, size: int = SLAB) -> list[slice]:
    """`range(count)` in consecutive slices of this size."""
    return [slice(start, start + size) for start in range(0, count, size)]
