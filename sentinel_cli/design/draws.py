"""Which items does each trial send?

A coin for every item in every trial would cost as much as the pool is large. These
samplers cost as much as the sample is, and still give each item exactly its probability.
"""

import numpy as np

from sentinel_cli.arrays import Array

DENSE = 0.2  # above this probability, a coin for every item is cheaper than skipping
SHARED_PER_OCTAVE = 4


class IndependentDraws:
    """Each item is drawn on its own coin, as in the paper.

    Items of similar probability share a bucket. Geometric skips land on
    candidates at the bucket's top probability, and a second coin thins them.
    """

    def __init__(self, probabilities: Array, items: Array | None = None) -> None:
        items = np.arange(len(probabilities)) if items is None else items
        chances = probabilities[items]
        bucket = (0.999 - np.log2(np.minimum(chances, DENSE) / DENSE)).astype(np.int16)  # one an octave
        order = np.argsort(bucket, kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(bucket))[:-1])
        self.buckets = [_Bucket(items[part], chances[part]) for part in parts if len(part)]

    def __call__(self, rng: np.random.Generator, trials: int) -> tuple[Array, Array]:
        """The trial and the item of every draw."""
        all_trials, all_items = [np.empty(0, int)], [np.empty(0, int)]
        for bucket in self.buckets:
            trial, item = bucket.draw(rng, trials)
            all_trials.append(trial)
            all_items.append(item)
        return np.concatenate(all_trials), np.concatenate(all_items)


class _Bucket:
    """Items of similar probability."""

    def __init__(self, items: Array, chances: Array) -> None:
        self.items, self.chances = items, chances
        self.least, self.top = float(chances.min()), float(chances.max())

    def draw(self, rng: np.random.Generator, trials: int) -> tuple[Array, Array]:
        """The trial and the item of every draw. The trials are laid end to end."""
        size = len(self.items)
        if self.top > DENSE:
            spots = np.flatnonzero(rng.random((trials, size)) < self.chances)
        else:
            spots = _skips(rng, self.top, trials * size)
        trial = spots // size
        place = spots - trial * size
        if self.least < self.top <= DENSE:  # keep each with probability chance / top
            kept = np.flatnonzero(rng.random(len(place)) * self.top < self.chances[place])
            trial, place = trial[kept], place[kept]
        return trial, self.items[place]


class IndependentCounts:
    """How many items `IndependentDraws` would draw: exactly that distribution, at a tenth of the cost.

    An item's coin comes up if either of two does: one that it shares with the items
    of nearly its probability, and a rare one of its own that makes up the difference.
    The shared coins of a bucket are a single binomial draw.

        1 - probability = (1 - shared) (1 - own)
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
    """The places, below `size`, where a coin with this chance comes up.

    The gaps between them are geometric: 1 + floor(exponential / -log(1 - chance)).
    """
    rate, batches, last = -np.log1p(-chance), [], -1
    while last < size:
        expected = (size - last) * chance
        gaps = rng.standard_exponential(int(expected + 4 * np.sqrt(expected)) + 4) / rate
        batches.append(last + np.cumsum(np.minimum(gaps, size + 1).astype(np.int64) + 1))
        last = int(batches[-1][-1])
    spots = batches[0] if len(batches) == 1 else np.concatenate(batches)
    return spots[: np.searchsorted(spots, size)]


class FixedSizeDraws:
    """Exactly `sum(probabilities)` items a trial from each group, each with its own probability.

    This is Deville's systematic sampling (ordered pivotal sampling) on a shuffled
    order. The probabilities are laid end to end and one item is drawn from each
    stretch of length 1. An item that straddles two stretches is never drawn
    twice, and gets its due in the second when the first passed it over.

    Attributes:
        sure: The items with probability 1.
        items: The others that can be drawn, shuffled within each group.
        edges: Where each of those begins and ends on the line.
        size: The number of stretches.
        first: By stretch: the place in `items` of the item that covers its start.
        inside: How much of that item lies in the stretch.
        due: The chance to take that item, if the stretch before did not: inside / (1 - the part before).
    """

    def __init__(self, probabilities: Array, group: Array, rng: np.random.Generator) -> None:
        self.sure = np.flatnonzero(probabilities >= 1)
        uncertain = (probabilities > 0) & (probabilities < 1)
        parts = [np.flatnonzero(uncertain & (group == index)) for index in range(int(group.max()) + 1)]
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
