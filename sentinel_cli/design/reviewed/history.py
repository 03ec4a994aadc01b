"""What has a campaign bought so far, and how is the next sample drawn from what is left?

The items of each stratum are shuffled once, into a queue. A round takes the next ones in
line, which is a simple random sample of those not yet checked.
"""

from dataclasses import dataclass, field

import numpy as np

from sentinel_cli.arrays import Array, place_among, ratio
from sentinel_cli.inference.reviewed.looks import FIRST, SECOND, best_label
from sentinel_cli.inference.reviewed.model import Model, Seen
from sentinel_cli.inference.reviewed.patterns import no_answers, pattern_of
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.kind import CANNOT_TELL

LEAST_FIXED = 3.0  # expected draws from which a group's count is taken as fixed


@dataclass(frozen=True)
class Allowance:
    """What one round may use.

    Attributes:
        size: The expert labels that it could buy with no annotators.
        weight: Its weight in the estimate.
        reviews: The most expert labels that it may ask for.
        keep: The money that it must leave for later rounds.
    """

    size: float
    weight: float
    reviews: int
    keep: float


@dataclass(frozen=True)
class Checking:
    """A round whose annotators are at work.

    Attributes:
        models: By label; fitted before its items were drawn.
        first_row: Its items are the rows of `History.item` from here on.
        chance: By stratum: pi.
        fixed: By stratum: whether the number drawn was fixed.
    """

    allowance: Allowance
    models: list[Model]
    first_row: int
    chance: Array
    fixed: Array


@dataclass
class LabelHistory:
    """What is known of one label.

    Attributes:
        truth: Each item's gold or expert label, or NaN. It is the first look's, until others settle it.
        answers: Those to the items of `History.item`, as [row, answer].
        pattern: What those come to.
        rounds: Those whose reviews are drawn; gold is not among them.
    """

    truth: Array
    answers: Array
    pattern: Array
    rounds: list[Round] = field(default_factory=list)

    def seen(self, item: Array) -> Seen:
        """`item` is `History.item`. One whose label cannot be told teaches the models nothing."""
        truth = self.truth[item]
        told = truth != CANNOT_TELL
        if told.all():
            return Seen(item, self.answers, self.pattern, truth)
        return Seen(item[told], self.answers[told], self.pattern[told], truth[told])

    def record_answers(self, rows: Array, answers: Array, prelabel: Array) -> None:
        """`answers` is [row, answer], and `prelabel` is that of these rows."""
        self.answers[rows, : answers.shape[1]] = answers
        self.pattern[rows] = pattern_of(answers, prelabel)

    def record_looks(self, item: Array, looks: Array, labels: LabelKind) -> None:
        """All that is known of these items' second and third looks and of the lead's choice, as [item, 3].

        The items are in rising order, and their first looks are in `rounds` already.
        """
        for one in self.rounds:
            if one.looks is not None and len(item):
                rows = one.sample.phases[2].drawn
                rows = rows[~np.isnan(one.looks[rows, FIRST])]
                inside, place = place_among(item, one.item[rows])
                one.looks[rows[inside], SECOND:] = looks[place]
                self.truth[item[place]] = best_label(one.looks[rows[inside]], labels)

    def beyond_doubt(self) -> Array:
        """The items whose first two looks agree on a label. One that took a third is too doubtful to pay anyone by."""
        agreed = (one.item[one.looks[:, FIRST] == one.looks[:, SECOND]] for one in self.rounds if one.looks is not None)
        item = np.concatenate([np.empty(0, int), *agreed])
        return np.unique(item[np.isfinite(self.truth[item])])


@dataclass
class History:
    """A campaign's history, as far as planning and estimating need it.

    Attributes:
        queue: The items that may be drawn, by stratum, in random order.
        start: By stratum: the place in `queue` of the next item in line.
        end: By stratum: the place after its last.
        item: Every item checked so far, and any random gold.
        labels: By label. An item gets all its labels at once, so they have the same rounds but for models and answers.
        sizes: The `Allowance.size` of each round begun.
        efforts: For each batch that annotators were given: the effort that its bonus aimed at, and its tasks.
        sentinels: How many have been answered.
        caught: How many of those were corrected.
        checking: The round that is between its two batches, if one is.
        asked_again: An entry for each second or third look that was asked for: its item.
    """

    queue: Array
    start: Array
    end: Array
    item: Array
    labels: list[LabelHistory]
    sizes: list[float] = field(default_factory=list)
    efforts: list[tuple[float, int]] = field(default_factory=list)
    sentinels: int = 0
    caught: int = 0
    checking: Checking | None = None
    asked_again: Array = field(default_factory=lambda: np.empty(0, int))

    @property
    def rounds(self) -> list[Round]:
        """The first label's, which show how all were drawn."""
        return self.labels[0].rounds

    @property
    def truth(self) -> Array:
        """The first label's, which shows which items have theirs."""
        return self.labels[0].truth

    @property
    def pattern(self) -> Array:
        """By row: that of the label which annotators changed most."""
        return np.max([one.pattern for one in self.labels], axis=0)

    @property
    def unchecked(self) -> Array:
        """The number of items still in line, by stratum."""
        return self.end - self.start

    @property
    def unknown(self) -> int:
        """The number of items that have no true label."""
        return int(self.unchecked.sum()) + len(self.unreviewed())

    @property
    def mean_effort(self) -> float | None:
        tasks = sum(tasks for _, tasks in self.efforts)
        return sum(effort * tasks for effort, tasks in self.efforts) / tasks if tasks else None

    def unreviewed(self, before: int | None = None) -> Array:
        """The rows that are checked and have no true label; with `before`, only those before that row."""
        return np.flatnonzero(np.isnan(self.truth[self.item[:before]]))

    def times_asked_again(self, item: Array) -> Array:
        asked = np.sort(self.asked_again)
        return np.searchsorted(asked, item, side="right") - np.searchsorted(asked, item)

    def take(self, counts: Array) -> Array:
        """Check so many more items of each stratum; returns their rows."""
        total, first_row = int(counts.sum()), len(self.item)
        self.item, self.start = np.concatenate([self.item, self._next_in_line(counts)]), self.start + counts
        for one in self.labels:
            one.answers = np.concatenate([one.answers, no_answers(total)])
            one.pattern = np.concatenate([one.pattern, np.zeros(total, int)])
        return np.arange(first_row, first_row + total)

    def _next_in_line(self, counts: Array) -> Array:
        return self.queue[np.arange(counts.sum()) + np.repeat(self.start - (np.cumsum(counts) - counts), counts)]

    def requeue(self, stratum: Array, rng: np.random.Generator) -> None:
        """Line up the unchecked items afresh, by these strata."""
        left = rng.permutation(self._next_in_line(self.unchecked))
        sizes = np.bincount(stratum[left], minlength=stratum.max() + 1)
        self.queue, self.end = left[np.argsort(stratum[left].astype(np.int16), kind="stable")], np.cumsum(sizes)
        self.start = self.end - sizes


def whole_counts(chance: Array, size: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """How many to draw from each group, the chance to weight them by, and whether that number is fixed.

    Each expected count is rounded down or up at random, so that the total is exact and every
    item keeps its chance, however small. A count that cannot come out near 0 is then taken as
    given, which spares the estimate the variance of the rounding.
    """
    expected = chance * size
    edges = np.floor(np.minimum(np.cumsum(expected) + rng.random(), round(expected.sum()) + 0.5)).astype(int)
    edges[1:] -= edges[:-1].copy()
    counts = np.minimum(edges, size).astype(int)
    fixed = (expected >= LEAST_FIXED) | (chance >= 1)
    return counts, np.where(fixed & (size > 0), ratio(counts, size), chance), fixed


def draw_within(group: Array, counts: Array, rng: np.random.Generator) -> Array:
    """So many rows of each group, at random and in random order."""
    order = np.argsort(group + rng.random(len(group)))
    sizes = np.bincount(group, minlength=len(counts))
    rows = order[np.arange(counts.sum()) + np.repeat(np.cumsum(sizes - counts) - (sizes - counts), counts)]
    return rng.permutation(rows)
