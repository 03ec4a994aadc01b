"""How far could the pool itself be from its population, were every label known?

That is the sandwich variance, sum(s_i^2) over the items' scores. If items come in clusters, it is the sum of
the clusters' squared totals, which adds s_i s_j for every two items of a cluster.

If the pool is a stratified sample, those totals are centred within each stratum.

Most true scores are unknown. Their squares are estimated by the same formula as the loss. Two items' estimates
are all but uncorrelated, so their product estimates s_i s_j.
"""

from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.reviewed.mixture import Kinds, Mixture, item_scores
from sentinel_cli.inference.solver import Fit, Solver


class Census:
    """For one estimand."""

    def __init__(self, solver: Solver, kinds: Kinds) -> None:
        self.solver, self.pool, self.kinds = solver, solver.pool, kinds

    @cached_property
    def units(self) -> float:
        """The items, or clusters, of the smallest slice that the estimand reads; infinite if it reads none."""
        slices = [one.rows for one in (self.solver, *self.solver.compared) if one.rows is not None]
        inside, cluster = [rows[rows < self.pool.size] for rows in slices], self.pool.cluster
        return min((len(rows if cluster is None else np.unique(cluster[rows])) for rows in inside), default=np.inf)

    def variance(self, fit: Fit, mixture: Mixture) -> float:
        """With G clusters, n items and p parameters, it is raised by G / (G - 1) x (n - 1) / (n - p), as in Stata."""
        squares = self._squares(fit, mixture)
        if self.pool.source_stratum is not None:
            return self._stratified(fit, mixture, self.pool.source_stratum, squares)
        if self.pool.cluster is None:
            return squares
        rows, cluster = self._clusters
        scores, items, clusters = (
            item_scores(fit, self.kinds, mixture, rows)[: len(cluster)],
            len(cluster),
            cluster.max() + 1,
        )
        products = np.sum(np.bincount(cluster, scores) ** 2) - scores @ scores
        factor = clusters / max(clusters - 1, 1) * (items - 1) / max(items - self.solver.parameters, 1)
        return float(factor * (squares + products))

    def _stratified(self, fit: Fit, mixture: Mixture, stratum: Array, squares: float) -> float:
        """sum over strata of n / (n - 1) sum (t - mean t)^2, less what the labels' own noise adds to the squares."""
        pool, scores = self.pool, np.zeros(len(self.pool))
        rows = np.arange(len(pool)) if self.solver.rows is None else self.solver.rows
        scores[rows] = item_scores(fit, self.kinds, mixture, rows)
        unit = np.arange(len(pool)) if pool.cluster is None else pool.cluster
        _, first, unit = np.unique(unit * np.int64(stratum.max() + 1) + stratum, return_index=True, return_inverse=True)
        t, stratum = np.bincount(unit, scores), stratum[first]
        n = np.bincount(stratum)[stratum]
        t = np.where(n > 1, t - np.bincount(stratum, t)[stratum] / n, t)
        return float(np.sum(n / np.maximum(n - 1, 1) * t**2) - (scores @ scores - squares))

    @cached_property
    def _clusters(self) -> tuple[Array, Array]:
        """The rows that matter, and from 0 the cluster of each that is in the pool proper."""
        rows = np.arange(len(self.pool)) if self.solver.rows is None else self.solver.rows
        return rows, np.unique(np.asarray(self.pool.cluster)[rows[rows < self.pool.size]], return_inverse=True)[1]

    def _squares(self, fit: Fit, mixture: Mixture) -> float:
        kinds, prelabel = self.kinds, self.pool.prelabel
        total = kinds.squares @ fit.score(0, kinds.item, prelabel[kinds.item]) ** 2
        for item, belief, times in [*mixture.pool_moves(kinds.squares), *mixture.row_moves]:
            kept, shifts = fit.score(0, item, prelabel[item])[:, None], fit.shifts(item, belief.to)
            total += np.sum(times * np.sum(belief.mass * shifts * (2 * kept + shifts), axis=1))
        return float(total)
