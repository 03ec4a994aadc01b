"""What did the annotators do with an item, and how likely is that?

An item's answers come down to a *pattern*: a answers were given, and j of them changed
the pre-label. A skipped task is no answer, so skipping shows in the pattern too.

Two people tend to miss the same hard item. So j is beta-binomial, with a mean rate mu
and a correlation rho between two answers. With t = rho / (1 - rho),

    P(j | a) = C(a, j)  prod_{i<j} (mu + i t)  prod_{i<a-j} (1 - mu + i t)  /  prod_{i<a} (1 + i t)
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from sentinel_cli.arrays import Array

MOST_ANSWERS = 3
PAIRS = [(given, changed) for given in range(MOST_ANSWERS + 1) for changed in range(given + 1)]
GIVEN, CHANGED = np.array(PAIRS).T
PATTERNS = len(PAIRS)

_WAYS = [(given, changed, comb(given, changed)) for given, changed in PAIRS]

USUAL_CORRELATION = 0.15
CORRELATION_WEIGHT = 2.0  # of that guess, in units of (pairs of answers) x mu (1 - mu)


def pattern_of(answers: Array, prelabel: Array) -> Array:
    """Each row's index into `PAIRS`. `answers` is [row, answer], with NaN for none."""
    given, changed = np.zeros(len(prelabel), int), np.zeros(len(prelabel), int)
    for column in answers.T:
        present = ~np.isnan(column)
        given += present
        changed += present & (column != prelabel)
    return given * (given + 1) // 2 + changed


def no_answers(rows: int) -> Array:
    return np.full((rows, MOST_ANSWERS), np.nan)


@dataclass(frozen=True)
class ChangeRate:
    """How often people change pre-labels of one sort: mu, and rho."""

    rate: float
    correlation: float = USUAL_CORRELATION

    def chances(self, factor: float = 1.0) -> Array:
        """P(j | a) for every pattern, were the rate `factor` times what it is."""
        mu, t = min(self.rate * factor, 0.999), self.correlation / (1 - self.correlation)
        changes, keeps, scale = [1.0], [1.0], [1.0]
        for i in range(MOST_ANSWERS):
            changes.append(changes[-1] * (mu + i * t))
            keeps.append(keeps[-1] * (1 - mu + i * t))
            scale.append(scale[-1] * (1 + i * t))
        return np.array([ways * changes[j] * keeps[a - j] / scale[a] for a, j, ways in _WAYS])

    @cached_property
    def usual_chances(self) -> Array:
        return self.chances()

    def updated(self, items: Array, weight: float) -> "ChangeRate":
        """After seeing so many `items` of each pattern. The present rate counts as `weight` answers."""
        answers, changes, pairs, both = (_MOMENTS @ items).tolist()
        rate = (changes + weight * self.rate) / (answers + weight)
        rate = min(max(rate, 1e-3), 0.999)
        excess, room = both - pairs * rate**2, pairs * rate * (1 - rate)
        correlation = (excess + CORRELATION_WEIGHT * USUAL_CORRELATION) / (room + CORRELATION_WEIGHT)
        return ChangeRate(rate, min(max(correlation, 0.0), 0.9))


# By pattern: answers, changes, pairs of answers, and pairs in which both changed.
_MOMENTS = np.array([GIVEN, CHANGED, GIVEN * (GIVEN - 1) / 2, CHANGED * (CHANGED - 1) / 2])
