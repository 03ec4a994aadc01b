"""Random samples for many trials at once, at a cost that follows the sample's size."""

import numpy as np

from sentinel_cli.arrays import Array

DENSE = 0.2  # above this probability, a coin for every item is cheaper than skipping
BUCKETS_PER_OCTAVE = 1
SHARED_PER_OCTAVE = 4


class IndependentDraws:
    """Each item is drawn on its own coin, as in the paper.

    Items of similar probability share a bucket. Geometric skips land on
    candidates at the bucket's top probability, and a second coin thins them.
    """

    def __init__(self, probabilities: Array, items: Array | None = None) -> None:
        items = np.arange(len(probabilities)) if items is None else items
        chances = probabilities[items]
        bucket = (np.log2(np.minimum(chances, DENSE) / DENSE) * -BUCKETS_PER_OCTAVE + 0.999).astype(np.int16)
        order = np.argsort(bucket, kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(bucket))[:-1])
        self.buckets = [(items[part], chances[part]) for part in parts if len(part)]
        self.ranges = [(float(p.min()), float(p.max())) for _, p in self.buckets]

    def _hits(self, rng: np.random.Generator, trials: int, index: int) -> tuple[Array, Array]:
        chances, (least, top) = self.buckets[index][1], self.ranges[index]
        size = len(chances)
        spots = np.flatnonzero(rng.random((trials, size)) < chances) if top > DENSE else _skips(rng, top, trials * size)
        trial = spots // size
        place = spots - trial * size
        if least < top <= DENSE:
            kept = np.flatnonzero(rng.random(len(place)) * top < chances[place])
            trial, place = trial[kept], place[kept]
        return trial, place

    def __call__(self, rng: np.random.Generator, trials: int) -> tuple[Array, Array]:
        """The trial and the item of every draw."""
        trial, item = [np.empty(0, int)], [np.empty(0, int)]
        for index, (items, _) in enumerate(self.buckets):
            found, place = self._hits(rng, trials, index)
            trial.append(found)
            item.append(items[place])
        return np.concatenate(trial), np.concatenate(item)


class IndependentCounts:
    """How many items `IndependentDraws` would draw: exactly that distribution, at a tenth of the cost.

    An item's coin comes up if either of two does: one that it shares with the items
    of nearly its probability, and a rare one of its own that makes up the difference.
    The shared coins of a bucket are a single binomial draw.
    """

    def __init__(self, probabilities: Array) -> None:
        self.sure = np.count_nonzero(probabilities >= 1)
        chances = probabilities[(probabilities > 0) & (probabilities < 1)]
        step = np.floor(np.log2(-np.log1p(-chances)) * SHARED_PER_OCTAVE).astype(int)
        step -= step.min(initial=0)
        sizes = np.bincount(step)
        self.bucket, self.sizes = (np.cumsum(sizes > 0) - 1)[step], sizes[sizes > 0]
        self.shared = np.ones(len(self.sizes))
        np.minimum.at(self.shared, self.bucket, chances)
        own = (chances - self.shared[self.bucket]) / (1 - self.shared[self.bucket])
        self.own = IndependentDraws(own, np.flatnonzero(own > 0))

    def __call__(self, rng: np.random.Generator, trials: int) -> Array:
        trial, item = self.own(rng, trials)
        buckets = len(self.sizes)
        hits = np.bincount(trial * buckets + self.bucket[item], minlength=trials * buckets).reshape(trials, buckets)
        return self.sure + (hits + rng.binomial(self.sizes - hits, self.shared)).sum(1)


def _skips(rng: np.random.Generator, chance: float, size: int) -> Array:
    """The places, below `size`, where a coin with this chance comes up."""
    rate, found, last = -np.log1p(-chance), [], -1
    while last < size:
        expected = (size - last) * chance
        gaps = rng.standard_exponential(int(expected + 4 * np.sqrt(expected)) + 4) / rate
        found.append(last + np.cumsum(np.minimum(gaps, size + 1).astype(np.int64) + 1))
        last = int(found[-1][-1])
    spots = found[0] if len(found) == 1 else np.concatenate(found)
    return spots[: np.searchsorted(spots, size)]


class FixedSizeDraws:
    """Exactly `sum(probabilities)` items a trial from each group, each with its own probability.

    This is Deville's systematic sampling (ordered pivotal sampling) on a shuffled
    order. The probabilities are laid end to end and one item is drawn from each
    stretch of length 1. An item that straddles two stretches is never drawn
    twice, and gets its due in the second when the first passed it over.
    """

    def __init__(self, probabilities: Array, group: Array, rng: np.random.Generator) -> None:
        self.sure = np.flatnonzero(probabilities >= 1)
        open_ = (probabilities > 0) & (probabilities < 1)
        parts = [np.flatnonzero(open_ & (group == index)) for index in range(int(group.max()) + 1)]
        self.items = np.concatenate([rng.permutation(part) for part in parts])
        self.edges = np.concatenate([[0.0], np.cumsum(probabilities[self.items])])
        self.size = round(self.edges[-1])
        for end in np.cumsum([len(part) for part in parts]):  # whole numbers, but for rounding
            self.edges[end] = round(self.edges[end])
        starts = np.arange(self.size)
        self.first = np.searchsorted(self.edges, starts, side="right") - 1
        before = starts - self.edges[self.first]
        self.inside = self.edges[self.first + 1] - starts
        self.due = self.inside / (1 - before)

    def __call__(self, rng: np.random.Generator, trials: int) -> Array:
        """Items as [trial, place]."""
        shape, starts = (trials, self.size), np.arange(self.size)
        spot = starts + self.inside + (1 - self.inside) * rng.random(shape)
        other = np.minimum(np.searchsorted(self.edges, spot, side="right") - 1, len(self.items) - 1)
        wants_first = rng.random(shape) < self.due
        straddles = other == np.append(self.first[1:], -1)
        # A stretch takes the next one's first item if `other` is that item and it does not
        # take its own first. That carries along the row like the carry of an addition.
        decided = np.where(straddles & wants_first, -1, starts)
        source = np.maximum.accumulate(decided, axis=1)
        carry = np.take_along_axis(straddles, np.maximum(source, 0), axis=1) & (source >= 0)
        taken = np.zeros(shape, bool)
        taken[:, 1:] = carry[:, :-1]
        drawn = self.items[np.where(wants_first & ~taken, self.first, other)]
        return np.hstack([np.broadcast_to(self.sure, (trials, len(self.sure))), drawn])
