"""Sampling probabilities in proportion to a score, capped at 1."""

from collections.abc import Callable

import numpy as np

from sentinel_cli.arrays import Array, Real, ratio, totals

BINS = 4096


def spread(scores: Array, tasks: float) -> Array:
    """Probabilities that sum to `tasks`; what passes 1 is spread over the rest."""
    if tasks >= np.count_nonzero(scores) * (1 - 1e-12):
        return (scores > 0).astype(float)
    scale, capped = tasks / scores.sum(), 0
    while (count := np.count_nonzero(full := scores * scale >= 1)) > capped:
        capped = int(count)
        scale = (tasks - capped) / scores.sum(where=~full)
    return np.minimum(scores * scale, 1.0)


class Allocation:
    """Sums over `spread(scores, tasks)` for any number of tasks, without the pool.

    An optimizer asks for thousands of them, so the items are merged once into
    narrow bins of score. The sums are exact but for the one bin that the cap cuts.
    """

    def __init__(self, scores: Array) -> None:
        self.scores = scores
        top, least = scores.max(), scores.min(where=scores > 0, initial=np.inf)
        depth = np.log(top / np.maximum(scores, least))
        depth *= (BINS - 1) / max(np.log(top / least), 1e-9)
        self._bin = depth.astype(np.int16)
        counts = totals(self._bin, scores > 0, BINS)
        self._used = counts > 0
        counts, mass = counts[self._used], self._binned(scores)
        self.items = float(counts.sum())
        self._capped, self._free = _before(counts), _from(mass)
        self._scales = counts / mass
        self._knots = self._capped + self._scales * self._free

    def _binned(self, values: Array) -> Array:
        return totals(self._bin, values, BINS)[self._used]

    def _locate(self, tasks: Real) -> tuple[Array, Array]:
        """How many bins are capped, and the factor on the other scores."""
        full = np.minimum(np.searchsorted(self._knots, tasks), len(self._knots) - 1)
        return full, (np.minimum(tasks, self.items) - self._capped[full]) / self._free[full]

    def tasks_at(self, scale: Real) -> Array:
        """The sum of `min(1, scale * score)`."""
        full = np.minimum(np.searchsorted(self._scales, scale), len(self._scales) - 1)
        return np.minimum(self._capped[full] + scale * self._free[full], self.items)

    def over(self, values: Array) -> Callable[[Real], Array]:
        """`sum(values / probability)` as a function of the number of tasks."""
        capped, free = _before(self._binned(values)), _from(self._binned(ratio(values, self.scores)))

        def total(tasks: Real) -> Array:
            full, scale = self._locate(tasks)
            return capped[full] + free[full] / scale

        return total

    def share(self, values: Array) -> Callable[[Real], Array]:
        """The mean of `values` among the items sent, as a function of the number of tasks."""
        capped, free = _before(self._binned(values)), _from(self._binned(values * self.scores))

        def mean(tasks: Real) -> Array:
            full, scale = self._locate(tasks)
            return (capped[full] + free[full] * scale) / np.minimum(tasks, self.items)

        return mean


def _before(values: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(values)[:-1]])


def _from(values: Array) -> Array:
    return np.cumsum(values[::-1])[::-1]
