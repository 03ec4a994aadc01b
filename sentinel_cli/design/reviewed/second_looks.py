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

from sentinel_cli.arrays import Array, totals
from sentinel_cli.design.reviewed.history import History, draw_within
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
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.sampling import Draw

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
    def expected(cls, pool: Pool) -> Self:
        """Before any label. Likely errors are drawn more often, and an AI is often less sure than it says."""
        wrong = pool.labels.pick(classes=min(1.5 * float(pool.error.mean()), 0.5), numbers=0.5)
        contradicts = wrong + USUAL_SLIP
        return cls(contradicts, (1.3 * USUAL_SLIP, USUAL_SLIP + USUAL_SLIP / contradicts), USUAL_SLIP)

    def updated(self, rounds: Sequence[Round], pool: Pool) -> Self:
        """By the looks so far. Two looks at an item are exchangeable, so a second that misses an error speaks for h."""
        drawn = [(one, one.looks) for one in rounds if one.looks is not None]
        if not drawn:
            return self
        parts = []
        for one, looks in drawn:
            rows, chance = LookedAgain.of(one)
            parts.append((looks[rows], pool.prelabel[one.item[rows]], one.sample.phases[2].group[rows], 1 / chance))
        looks, said, group, weight = (np.concatenate(column) for column in zip(*parts, strict=True))
        disputed = is_disputed(looks)
        slip = (weight @ disputed / 2 + PAIRS_WEIGHT * USUAL_SLIP) / (weight.sum() + PAIRS_WEIGHT)
        errors = (looks[:, FIRST] != said) & (best_label(looks, pool.labels) != said)
        missed = (np.sum(errors & (looks[:, SECOND] == said)) + ERRORS_WEIGHT * slip) / (errors.sum() + ERRORS_WEIGHT)
        last = drawn[-1][0]
        groups = last.sample.phases[2].group[last.reviewed]
        contradicts = (np.sum(groups == CONTRADICTS) + 5 * self.contradicts) / (np.sum(groups != LATE) + 5)
        prior = np.minimum([1.3 * slip, slip + slip / contradicts, 0], 1)
        rates = (totals(group, disputed, LATE + 1) + THIRDS_WEIGHT * prior) / (
            totals(group, None, LATE + 1) + THIRDS_WEIGHT
        )
        return type(self)(float(contradicts), (float(rates[AGREES]), float(rates[CONTRADICTS])), float(missed))

    @property
    def _costs(self) -> tuple[float, float]:
        """C and D."""
        return 1 + self.contradicts * (1 + self.disputed[CONTRADICTS]), (1 - self.contradicts) * (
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


def groups_of(round_: Round, first: Array, pool: Pool) -> Array:
    """By row. `first` has each row's first look. Among numbers, a small difference contradicts nothing."""
    told = np.isfinite(first)
    labels = pool.labels.settled((first - pool.prelabel[round_.item])[told])
    others = np.column_stack([pool.prelabel[round_.item], round_.answers])
    contradicts = np.any(labels.differs(others, first[:, None]) & ~np.isnan(others), axis=1)
    return np.where(np.isnan(first), LATE, np.where(contradicts, CONTRADICTS, AGREES))


def with_second_looks(round_: Round, first: Array, group: Array, counts: Array, rng: np.random.Generator) -> Round:
    """The round with its third phase, of so many in each group. A first look that comes late is sure of a second."""
    reviewed = round_.reviewed
    size = np.bincount(group[reviewed], minlength=LATE + 1)
    counts = np.append(counts, size[LATE]).astype(int)
    chance = np.where(size > 0, counts / np.maximum(size, 1), 1.0)
    again = Draw(
        group=group,
        chance=chance,
        fixed=np.ones(LATE + 1, bool),
        drawn=reviewed[draw_within(group[reviewed], counts, rng)],
    )
    looks = no_looks(len(first))
    looks[:, FIRST] = first
    return replace(round_, sample=round_.sample.then(again), looks=looks)


def due(history: History) -> Array:
    """The items that lack a second look or a third, which nobody has been asked for. They are in random order."""
    found = [np.empty(0, int)]
    for one in history.rounds:
        if one.looks is not None:
            rows = one.sample.phases[2].drawn
            looks = one.looks[rows]
            needed = ~np.isnan(looks[:, FIRST]) * 1 + is_disputed(looks)
            found.append(one.item[rows][needed > history.times_asked_again(one.item[rows])])
    item = np.concatenate(found)
    return item[np.sort(np.unique(item, return_index=True)[1])]
