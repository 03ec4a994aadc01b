"""What does a random gold bank say, with nothing bought?

It is a round of uniform expert labels. But no earlier round could have fitted its model,
and an AI's own confidence may be far off. So the bank is dealt into folds, each of which
is a round whose m0 is fitted on the other folds.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.model import Items, Model, Seen
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Round, model_type, round_weight
from sentinel_cli.inference.sampling import Draw, SampleDesign

FOLDS = 5
LEAST_FOLD = 8


@dataclass(frozen=True)
class GivenLabels:
    """True labels that the user brought.

    Attributes:
        item: Their positions in the pool.
        truth: Their labels.
        samples: How they were drawn. Without any, they were chosen, and say nothing of other items.
    """

    item: Array
    truth: Array
    samples: tuple[SampleDesign, ...] = ()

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
    def has_outside_sample(self) -> bool:
        return any(one.outside for one in self.samples)

    def truths(self, items: int) -> Array:
        """The true label of each item, or NaN."""
        truth = np.full(items, np.nan)
        truth[self.item] = self.truth
        return truth

    def unknown(self, pool: Pool) -> int:
        """The number of items of the pool proper that have no label here."""
        return pool.size - int(np.count_nonzero(self.item < pool.size))


NOTHING_GIVEN = GivenLabels(item=np.empty(0, int), truth=np.empty(0))


def gold_rounds(items: Items, given: GivenLabels, discount: float = 1.0) -> list[Round]:
    """The random bank as rounds; none if it is not random. Their weights are scaled by `discount`."""
    truth, size = given.truths(len(items.pool)), items.pool.size
    shuffled = np.random.default_rng(0).permutation(given.sample)  # the file may be sorted by label
    rounds, known = [], shuffled[:0]
    for whole in given.samples:
        part = shuffled[np.isin(shuffled, whole.item)]
        for fold in np.array_split(part, np.clip(len(part) // LEAST_FOLD, 1, FOLDS)):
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


def _learn(items: Items, item: Array, truth: Array) -> Model:
    seen = Seen(item=item, answers=no_answers(len(item)), pattern=np.zeros(len(item), int), truth=truth[item])
    return model_type(items.pool).learn(items, seen, catch=0.5, spoil=0.5)
