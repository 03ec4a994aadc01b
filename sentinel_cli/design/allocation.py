"""With what probability is each item sent?

In proportion to its score: pi = min(1, scale * score). The cap is the trap. Once some
items reach it, the scale must rise for the rest, and no sum is linear in the tasks.
"""

from collections.abc import Callable

import numpy as np

from sentinel_cli.arrays import Array, Real, ratio, totals

BINS = 4096


def spread(scores: Array, tasks: float) -> Array:
    """Probabilities that sum to `tasks`; what passes 1 is spread over the rest."""
    if tasks >= np.count_nonzero(scores) * (1 - 1e-12):
        return (scores > 0).astype(float)
    scale, capped = tasks / scores.sum(), 0
    while True:
        full = scores * scale >= 1
        count = int(np.count_nonzero(full))
        if count <= capped:
            break
        capped = count
        scale = (tasks - capped) / scores.sum(where=~full)
    return np.minimum(scores * scale, 1.0)


def spread_within_groups(scores: Array, group: Array, counts: tuple[int, ...]) -> Array:
    """Probabilities that sum to a whole number within each group."""
    probabilities = np.zeros(len(scores))
    for index, count in enumerate(counts):
        rows = group == index
        if count and rows.any():
            probabilities[rows] = spread(scores[rows], count)
    return probabilities


class Allocation:
    """Sums over `spread(scores, tasks)` for any number of tasks, without the pool.

    An optimizer asks for thousands of them, so the items are merged once into narrow bins
    of score, highest first. If the bins before bin j are capped,

        tasks = (items before j)  +  scale * (scores from j on)

    The sums are exact but for the one bin that the cap cuts.

    Attributes:
        scores: One an item; 0 for an item that is never sent.
        items: The number of items that can be sent.
    """

    def __init__(self, scores: Array) -> None:
        self.scores = scores
        top, least = scores.max(), scores.min(where=scores > 0, initial=np.inf)
        log_drop = np.log(top / np.maximum(scores, least))
        log_drop *= (BINS - 1) / max(np.log(top / least), 1e-9)
        self._bin = log_drop.astype(np.int16)
        counts = totals(self._bin, scores > 0, BINS)
        self._used = counts > 0
        counts, bin_scores = counts[self._used], self._binned(scores)
        self.items = float(counts.sum())
        self._items_before, self._scores_from = _sums_before(counts), _sums_from(bin_scores)
        # The scale, and the number of tasks, at which each bin reaches the cap.
        self._cap_scales = counts / bin_scores
        self._cap_tasks = self._items_before + self._cap_scales * self._scores_from

    def _binned(self, values: Array) -> Array:
        return totals(self._bin, values, BINS)[self._used]

    def _locate(self, tasks: Real) -> tuple[Array, Array]:
        """The first bin that is not capped, and the scale."""
        first = np.minimum(np.searchsorted(self._cap_tasks, tasks), len(self._cap_tasks) - 1)
        return first, (np.minimum(tasks, self.items) - self._items_before[first]) / self._scores_from[first]

    def tasks_at(self, scale: Real) -> Array:
        """The sum of `min(1, scale * score)`."""
        first = np.minimum(np.searchsorted(self._cap_scales, scale), len(self._cap_scales) - 1)
        return np.minimum(self._items_before[first] + scale * self._scores_from[first], self.items)

    def inverse_sum(self, values: Array) -> Callable[[Real], Array]:
        """`sum(values / pi)`, as a function of the number of tasks."""
        capped = _sums_before(self._binned(values))
        uncapped = _sums_from(self._binned(ratio(values, self.scores)))

        def total(tasks: Real) -> Array:
            first, scale = self._locate(tasks)
            return capped[first] + uncapped[first] / scale

        return total

    def sent_mean(self, values: Array) -> Callable[[Real], Array]:
        """`sum(values * pi) / sum(pi)`, the mean among the items sent, as a function of the number of tasks."""
        capped = _sums_before(self._binned(values))
        uncapped = _sums_from(self._binned(values * self.scores))

        def mean(tasks: Real) -> Array:
            first, scale = self._locate(tasks)
            return (capped[first] + uncapped[first] * scale) / np.minimum(tasks, self.items)

        return mean


def _sums_before(values: Array) -> Array:
    return np.concatenate([[0.0], np.cumsum(values)[:-1]])


def _sums_from(values: Array) -> Array:
    return np.cumsum(values[::-1])[::-1]
