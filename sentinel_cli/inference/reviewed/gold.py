"""What does a random gold bank say, with nothing bought?

It is a round of uniform expert labels. But no earlier round could have fitted its model,
and an AI's own confidence may be far off. So the bank is dealt into folds, each of which
is a round whose m0 is fitted on the other folds.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.reviewed.mixture import OUTSIDE
from sentinel_cli.inference.reviewed.model import Items, Seen
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Draw, Round, model_type, round_weight

FOLDS = 5
LEAST_FOLD = 8


@dataclass(frozen=True)
class GivenLabels:
    """True labels that the user brought.

    Attributes:
        item: Their positions. From `pool_size` on, an item is outside the pool.
        truth: Their labels.
        random: Whether they were drawn at random. If not, they say nothing of other items.
        pool_size: The number of items that the answer is about.
    """

    item: Array
    truth: Array
    random: bool
    pool_size: int

    @classmethod
    def nothing(cls, pool_size: int) -> "GivenLabels":
        return cls(np.empty(0, int), np.empty(0), False, pool_size)

    @property
    def sample(self) -> Array:
        """The items that count as expert labels."""
        return self.item if self.random else self.item[:0]

    def truths(self, items: int) -> Array:
        """The true label of each item, or NaN."""
        truth = np.full(items, np.nan)
        truth[self.item] = self.truth
        return truth


def gold_rounds(items: Items, given: GivenLabels, discount: float = 1.0) -> list[Round]:
    """The random bank as rounds; none if it is not random. Their weights are scaled by `discount`."""
    truth, size = given.truths(len(items.pool)), given.pool_size
    sample = np.random.default_rng(0).permutation(given.sample)  # the file may be sorted by label
    rounds, known = [], sample[:0]
    for part, outside in ((sample[sample >= size], True), (sample[sample < size], False)):
        for fold in np.array_split(part, np.clip(len(part) // LEAST_FOLD, 1, FOLDS)) if len(part) else ():
            others = np.setdiff1d(sample, fold)
            seen = Seen(others, no_answers(len(others)), np.zeros(len(others), int), truth[others])
            chance = len(fold) / (size - len(known))
            weight = len(fold) if outside else round_weight(len(fold), len(known), size)
            together, sure = np.zeros(len(fold), int), np.ones(1, bool)
            rounds.append(
                Round(
                    weight=discount * weight,
                    model=model_type(items.pool).learn(items, seen, catch=0.5, spoil=0.5),
                    known=known,
                    item=fold,
                    answers=no_answers(len(fold)),
                    pattern=together,
                    checks=Draw(together, np.array([chance * OUTSIDE if outside else chance]), sure),
                    reviews=Draw(together, np.ones(1), sure),
                    reviewed=np.arange(len(fold)),
                    least_chance=np.full(len(items.strata), chance / (1 + chance) if outside else chance),
                )
            )
            if not outside:
                known = np.concatenate([known, fold])
    return rounds
