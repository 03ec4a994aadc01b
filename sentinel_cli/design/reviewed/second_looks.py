"""Which reviewed items are looked at again?

Nearly all whose first look contradicts the AI or an annotator, since slips gather there, and a share s of the rest.
Let h be the share of the AI's errors that a first look misses. With one look as the unit, a reviewed item then has

    variance  1 + h (1 / s - 1)          cost  C + D s

where D s is the cost of looking again at the labels that agree, and C all the rest. Their product is least at
s = sqrt(h C / ((1 - h) D)). Experts who agree get the least s, and those who often differ look at everything twice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.design.reviewed.history import History, LabelHistory, draw_within
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.looks import (
    AGREES,
    CONTRADICTS,
    FIRST,
    LATE,
    SECOND,
    LookedAgain,
    best_label,
    is_disputed,
    no_looks,
)
from sentinel_cli.inference.sampling import Draw
from sentinel_cli.labels import LabelKind

LEAST_CHANCE = 0.15
USUAL_SLIP = 0.03  # what is expected of experts who have not been measured
PAIRS_WEIGHT, ERRORS_WEIGHT, THIRDS_WEIGHT = 15.0, 15.0, 5.0  # the observations that back each prior
CAUTION = 1.2  # on s: too few second looks cost more than too many
SPARE = 1.0  # standard deviations of the number of third looks, for which money is kept


@dataclass(frozen=True)
class Disagreement:
    """What is expected of the experts.

    Attributes:
        contradicts: The share of first looks that contradict the AI or an annotator.
        disputed: By group, `AGREES` and `CONTRADICTS`: the chance that a second look differs from the first.
        missed: h.
    """

    contradicts: float
    disputed: tuple[float, float]
    missed: float

    @classmethod
    def expected(cls, pools: Sequence[Pool]) -> Self:
        """Before any label. Likely errors are drawn more often, and an AI is often less sure than it says."""
        wrong = [pool.labels.pick(classes=min(1.5 * float(pool.error.mean()), 0.5), numbers=0.5) for pool in pools]
        contradicts, slips = _any([one + USUAL_SLIP for one in wrong]), _any([USUAL_SLIP] * len(pools))
        return cls(contradicts, (min(1.3 * slips, 1), min(slips + slips / contradicts, 1)), USUAL_SLIP)

    def updated(self, history: History, pools: Sequence[Pool]) -> Self:
        """By the looks so far. An item is disputed if any of its labels is."""
        drawn = [index for index, one in enumerate(history.rounds) if one.looks is not None]
        if not drawn:
            return self
        again = {index: LookedAgain.of(history.rounds[index]) for index in drawn}
        item = np.concatenate([history.rounds[index].item[rows] for index, (rows, _) in again.items()])
        group = np.concatenate(
            [history.rounds[index].sample.phases[2].group[rows] for index, (rows, _) in again.items()]
        )
        weight, disputed, slips, missed = 1 / np.concatenate([one.chance for one in again.values()]), [], [], []
        for own, pool in zip(history.labels, pools, strict=True):
            looks = np.concatenate([np.asarray(own.rounds[index].looks)[rows] for index, (rows, _) in again.items()])
            disputed.append(is_disputed(looks))
            slips.append((weight @ disputed[-1] / 2 + PAIRS_WEIGHT * USUAL_SLIP) / (weight.sum() + PAIRS_WEIGHT))
            missed.append(_missed(looks, pool.prelabel[item], pool.labels, slips[-1]))
        last, slip = history.rounds[drawn[-1]], _any(slips)
        groups = last.sample.phases[2].group[last.reviewed]
        contradicts = (np.sum(groups == CONTRADICTS) + 5 * self.contradicts) / (np.sum(groups != LATE) + 5)
        prior = np.minimum([1.3 * slip, slip + slip / contradicts, 0], 1)
        disputes, pairs = (totals(group, one, LATE + 1) for one in (np.any(disputed, axis=0), None))
        rates = (disputes + THIRDS_WEIGHT * prior) / (pairs + THIRDS_WEIGHT)
        return type(self)(float(contradicts), (float(rates[AGREES]), float(rates[CONTRADICTS])), float(np.mean(missed)))

    @property
    def _costs(self) -> tuple[float, float]:
        """C and D."""
        return 1 + self.contradicts * (1 + self.disputed[CONTRADICTS]), max(1 - self.contradicts, 0.01) * (
            1 + self.disputed[AGREES]
        )

    @property
    def chance(self) -> float:
        """s."""
        sure, optional = self._costs
        best = CAUTION * math.sqrt(self.missed * sure / ((1 - self.missed) * optional))
        return min(max(best, LEAST_CHANCE), 1.0)

    @property
    def looks_each(self) -> float:
        """The looks that a reviewed item takes, on average."""
        sure, optional = self._costs
        return sure + optional * self.chance

    @property
    def variance_factor(self) -> float:
        return 1 + self.missed * (1 / self.chance - 1)

    def counts(self, size: Array, looks: float, *, use_all: bool) -> Array:
        """How many of each group to look at again, with so many `looks` left for that and for the third ones.

        The least share of the labels that agree comes first, then those that contradict, and then more that agree.
        """
        agree, cost = size[AGREES], 1 + np.array(self.disputed)
        wanted = np.array([agree if use_all else min(max(math.ceil(self.chance * agree), 2), agree), size[CONTRADICTS]])
        thirds = float(np.array([self.chance * agree, size[CONTRADICTS]]) @ self.disputed)
        room = max(looks - SPARE * math.sqrt(thirds) - 1, looks / 2)
        least = min(math.ceil(LEAST_CHANCE * agree), room / 2 / cost[AGREES] if size[CONTRADICTS] else room)
        contradict = min(wanted[CONTRADICTS], (room - least * cost[AGREES]) / cost[CONTRADICTS])
        more = min(wanted[AGREES], max((room - contradict * cost[CONTRADICTS]) / cost[AGREES], least))
        return np.floor(np.maximum([more, contradict], 0) + 1e-9)


def _any(chances: Sequence[float]) -> float:
    """The chance that at least one of some independent things happens."""
    return float(1 - np.prod(1 - np.array(chances)))


def _missed(looks: Array, prelabel: Array, labels: LabelKind, slip: float) -> float:
    """h for one label. Two looks at an item are exchangeable, so a second that misses an error speaks for the first."""
    errors = (looks[:, FIRST] != prelabel) & (best_label(looks, labels) != prelabel)
    return (np.sum(errors & (looks[:, SECOND] == prelabel)) + ERRORS_WEIGHT * slip) / (errors.sum() + ERRORS_WEIGHT)


def _first_looks(own: LabelHistory) -> Array:
    """By row of the last round."""
    last = own.rounds[-1]
    return np.where(last.sample.phases[1].is_drawn, own.truth[last.item], np.nan)


def groups_of(history: History, pools: Sequence[Pool]) -> Array:
    """By row of the last round. Among numbers, a small difference contradicts nothing."""
    contradicts = []
    for own, pool in zip(history.labels, pools, strict=True):
        first, prelabel = _first_looks(own), pool.prelabel[own.rounds[-1].item]
        labels = pool.labels.settled((first - prelabel)[np.isfinite(first)])
        others = np.column_stack([prelabel, own.rounds[-1].answers])
        contradicts.append(np.any(labels.differs(others, first[:, None]) & ~np.isnan(others), axis=1))
    return np.where(np.isnan(first), LATE, np.where(np.any(contradicts, axis=0), CONTRADICTS, AGREES))


def draw_second_looks(history: History, group: Array, counts: Array, rng: np.random.Generator) -> None:
    """Give the last round its third phase, of so many in each group. A late first look is sure of a second."""
    reviewed = history.rounds[-1].reviewed
    size = np.bincount(group[reviewed], minlength=LATE + 1)
    counts = np.append(counts, size[LATE]).astype(int)
    chance, drawn = np.where(size > 0, ratio(counts, size), 1.0), reviewed[draw_within(group[reviewed], counts, rng)]
    again = Draw(group=group, chance=chance, fixed=np.ones(LATE + 1, bool), drawn=drawn)
    for own in history.labels:
        looks = no_looks(len(group))
        looks[:, FIRST] = _first_looks(own)
        own.rounds[-1] = replace(own.rounds[-1], sample=own.rounds[-1].sample.then(again), looks=looks)


def due(history: History) -> Array:
    """The items that lack a second look or a third, which nobody has been asked for. They are in random order."""
    found = [np.empty(0, int)]
    for index, one in enumerate(history.rounds):
        if one.looks is not None:
            rows = one.sample.phases[2].drawn
            disputed = [is_disputed(np.asarray(own.rounds[index].looks)[rows]) for own in history.labels]
            needed = ~np.isnan(one.looks[rows, FIRST]) * 1 + np.any(disputed, axis=0)
            found.append(one.item[rows][needed > history.times_asked_again(one.item[rows])])
    item = np.concatenate(found)
    return item[np.sort(np.unique(item, return_index=True)[1])]
