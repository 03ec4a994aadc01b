"""What does a random gold bank say, with nothing bought?

It is a round of uniform expert labels. But no earlier round could have fitted its model,
and an AI's own confidence may be far off. So the bank is dealt into folds, each of which
is a round whose m0 is fitted on the other folds. For other ways of drawing, see `drawn`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.drawn import FOLDS, drawn_round
from sentinel_cli.inference.reviewed.earlier import Earlier
from sentinel_cli.inference.reviewed.model import Belief, Items, Mixed, Model, Seen
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Round, model_type, round_weight
from sentinel_cli.inference.sampling import Draw, SampleDesign

LEAST_FOLD = 8


@dataclass(frozen=True)
class GivenLabels:
    """True labels that the user brought.

    Attributes:
        item: Their positions in the pool.
        truth: Their labels.
        samples: How they were drawn. Without any, they were chosen, and say nothing of other items.
        ratings: As [item, rater] with NaN for none, if several people labelled them.
        split: As [item, class], each one's share of the truth, if raters tied on any. `truth` is then the first such
            class.
        earlier: What an earlier campaign hands on. None of its items is among these.
    """

    item: Array
    truth: Array
    samples: tuple[SampleDesign, ...] = ()
    ratings: Array | None = None
    split: Array | None = None
    earlier: Earlier | None = None

    @classmethod
    def of(cls, item: Array, truth: Array, *, random: bool, pool_size: int) -> Self:
        """If `random`, those from outside the pool are one simple random sample, and those in it another."""
        parts = {True: item[item >= pool_size], False: item[item < pool_size]} if random else {}
        samples = [SampleDesign.simple(part, out_of=pool_size, outside=out) for out, part in parts.items() if len(part)]
        return cls(item, truth, tuple(samples))

    @property
    def sample(self) -> Array:
        """The items that count as expert labels."""
        return self.item if self.samples else self.item[:0]

    @property
    def drawn(self) -> SampleDesign | None:
        """Its sample, unless that is a simple random one."""
        return next((one for one in self.samples if one.pool_chances is not None), None)

    @property
    def worth(self) -> int:
        """In labels drawn uniformly: by Kish's rule, and with the root of a cluster's size. It depends on no label."""
        if not self.drawn:
            return len(self.sample)
        draw = self.drawn.phases[0]
        effective = np.sum(1 / draw.chances) ** 2 / np.sum(1 / draw.chances**2)
        return max(round(effective * np.sqrt((draw.unit.max() + 1) / len(self.item))), 1)

    @property
    def unreached(self) -> Array | None:
        """Which items had no chance of a label, if any had none."""
        never = np.asarray(self.drawn.pool_chances) == 0 if self.drawn else np.zeros(0, bool)
        return never if never.any() else None

    @property
    def ties(self) -> Mixed | None:
        """The items on which raters tied."""
        if self.split is None:
            return None
        order = np.argsort(self.item)
        tied = order[self.split[order].max(1) < 1]
        classes = np.tile(np.arange(float(self.split.shape[1])), (len(tied), 1))
        return Mixed(self.item[tied], Belief(classes, self.split[tied])) if len(tied) else None

    @property
    def has_outside_sample(self) -> bool:
        return any(one.outside for one in self.samples)

    def truths(self, items: int) -> Array:
        """The true label of each item, or NaN."""
        truth = np.full(items, np.nan)
        if self.earlier:
            truth[self.earlier.item] = self.earlier.truth
        truth[self.item] = self.truth
        return truth

    def unknown(self, pool: Pool) -> int:
        """The number of items of the pool proper that have no label here."""
        return pool.size - int(np.count_nonzero(self.item < pool.size)) - self.kept

    @property
    def kept(self) -> int:
        """The number of truths from an earlier campaign."""
        return len(self.earlier.item) if self.earlier else 0


NOTHING_GIVEN = GivenLabels(item=np.empty(0, int), truth=np.empty(0))


def gold_rounds(items: Items, given: GivenLabels, discount: float = 1.0) -> list[Round]:
    """The random bank as rounds; none if it is not random. Their weights are scaled by `discount`."""
    truth, size = given.truths(len(items.pool)), items.pool.size
    if given.drawn:
        weight = discount * round_weight(given.worth, 0, size)
        return [drawn_round(items, given.drawn, weight, lambda item, weight: _learn(items, item, truth, weight))]
    shuffled = np.random.default_rng(0).permutation(given.sample)  # the file may be sorted by label
    rounds, known = [], shuffled[:0]
    for whole in given.samples:
        part = shuffled[np.isin(shuffled, whole.item)]
        is_census = len(part) == size and not whole.outside
        for fold in np.array_split(part, 1 if is_census else np.clip(len(part) // LEAST_FOLD, 1, FOLDS)):
            sample = SampleDesign.simple(fold, out_of=size - len(known), outside=whole.outside)
            chance = sample.phases[0].chance[0]
            weight = len(fold) if whole.outside else round_weight(len(fold), len(known), size)
            rounds.append(
                Round(
                    weight=discount * weight,
                    model=_learn(items, np.setdiff1d(shuffled, fold), truth),
                    known=known,
                    sample=sample.then(Draw.simple(len(fold))),
                    answers=no_answers(len(fold)),
                    pattern=np.zeros(len(fold), int),
                    least_chance=np.full(len(items.strata), chance / (1 + chance) if whole.outside else chance),
                )
            )
            if not whole.outside:
                known = np.concatenate([known, fold])
    return rounds


def learn_from(items: Items, given: GivenLabels) -> Model:
    """The model of the whole random bank."""
    return _learn(items, given.sample, given.truths(len(items.pool)))


def _learn(items: Items, item: Array, truth: Array, weight: Array | None = None) -> Model:
    seen = Seen(
        item=item, answers=no_answers(len(item)), pattern=np.zeros(len(item), int), truth=truth[item], weight=weight
    )
    return model_type(items.pool).learn(items, seen, catch=0.5, spoil=0.5)
