"""m0 and m1 for labels that are classes: is the pre-label wrong, and if so, which class is right?

With p the cell's error rate, and L and R the chances of the answers' pattern on a wrong
and on a right pre-label, Bayes' rule gives

    P(wrong | pattern) = p L / (p L + (1 - p) R)

Real people do not follow that formula: they miss confident errors more often. So it only
serves as a prior, which the reviews of each cell and pattern then move.

Most checked items have no review. They are counted as wrong by that same chance, and the
fit is repeated (the EM algorithm). This is sound because reviews are drawn by the pattern.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.inference.reviewed import hints
from sentinel_cli.inference.reviewed.model import Belief, Items, Model, Outlook, Seen
from sentinel_cli.inference.reviewed.patterns import CHANGED, PATTERNS, ChangeRate

PASSES = 2
# How much each prior counts, as a number of observations.
CELL_WEIGHT = 25.0
PATTERN_WEIGHT = 10.0
CATCH_WEIGHT, SPOIL_WEIGHT = 3.0, 10.0
STATED_WEIGHT = 1.5  # errors that the AI's confidence foresaw
BASE_RATE, BASE_WEIGHT = 0.01, 25.0  # errors that it did not
CONFUSION_WEIGHT = 2.0


@dataclass(frozen=True)
class ClassModel(Model):
    """Other classes are counted on from the pre-label: for pre-label f, other class k is (f + 1 + k) mod K.

    Attributes:
        wrong: P(wrong | pattern), as [cell, pattern]. Pattern 0 has no answer, so it holds p.
        confusion: Where a cell's errors go, as [cell, other class].
        hit_rate: How often a change to a wrong pre-label names the right class.
        catch: How often wrong pre-labels are changed.
        spoil: How often right ones are.
        tilt: What the hints add to the log odds of an error.
    """

    wrong: Array
    confusion: Array
    hit_rate: float
    catch: ChangeRate
    spoil: ChangeRate
    tilt: Array = field(default_factory=lambda: hints.NO_TILT)

    @classmethod
    def learn(cls, items: Items, seen: Seen, catch: float, spoil: float) -> Self:
        cells, cell = items.strata.cells, items.strata.cell[seen.item]
        has_review = np.flatnonzero(~np.isnan(seen.truth))
        errors = has_review[seen.truth[has_review] != items.pool.prelabel[seen.item[has_review]]]
        slot = cell * PATTERNS + seen.pattern
        weight = np.ones(len(cell)) if seen.weight is None else seen.weight
        weight = weight * ratio(totals(cell, weight, cells), totals(cell, weight**2, cells))[cell]  # Kish's count
        checked, reviewed, found = (
            totals(slot[rows], weight[rows], cells * PATTERNS).reshape(cells, PATTERNS)
            for rows in (slice(None), has_review, errors)
        )

        def given_pattern(rate: Array, on_wrong: ChangeRate, on_right: ChangeRate) -> Array:
            if_wrong, if_right = rate[:, None] * on_wrong.usual_chances, (1 - rate[:, None]) * on_right.usual_chances
            return (found + PATTERN_WEIGHT * if_wrong / (if_wrong + if_right)) / (reviewed + PATTERN_WEIGHT)

        rate, on_wrong, on_right = (
            _error_rates(items, found[:, 0], reviewed[:, 0]),
            ChangeRate(catch),
            ChangeRate(spoil),
        )
        for _ in range(PASSES if seen.pattern.any() else 0):
            wrong = found + (checked - reviewed) * given_pattern(rate, on_wrong, on_right)
            rate = _error_rates(items, wrong.sum(1), checked.sum(1))
            on_wrong = ChangeRate(catch).updated(wrong.sum(0), CATCH_WEIGHT)
            on_right = ChangeRate(spoil).updated((checked - wrong).sum(0), SPOIL_WEIGHT)
        wrong = given_pattern(rate, on_wrong, on_right)
        wrong[:, 0] = rate
        tilt = hints.NO_TILT
        if items.pool.hints is not None:
            happened = np.isin(has_review, errors)
            tilt = hints.fit_chance(items.pool.hints[seen.item[has_review]], happened, wrong.ravel()[slot[has_review]])
        return cls(wrong, *_where_errors_go(items, seen, errors), catch=on_wrong, spoil=on_right, tilt=tilt)

    def before(self, items: Items, item: Array) -> Belief:
        cell = items.strata.cell[item]
        wrong = hints.tilted(self.wrong[cell, 0], self.tilt, items.pool.hints, item)
        return Belief(self.surprises(items, item), wrong[:, None] * self.confusion.take(cell, axis=0))

    def steering(self, items: Items) -> Array | None:
        if not len(self.tilt):
            return None
        rate = self.wrong[items.strata.cell, 0]
        own = hints.tilted(rate, self.tilt, items.pool.hints, slice(None))
        return own * (1 - own) / (rate * (1 - rate))

    def after(self, items: Items, item: Array, answers: Array, pattern: Array) -> Belief:
        cell, others = items.strata.cell[item], self.surprises(items, item)
        wrong = hints.tilted(self.wrong.ravel()[cell * PATTERNS + pattern], self.tilt, items.pool.hints, item)[:, None]
        if others.shape[1] == 1:
            return Belief(others, wrong)
        changes = CHANGED[pattern][:, None]
        votes = ratio(np.sum([column[:, None] == others for column in answers.T], axis=0), changes)
        trust = self.hit_rate * (changes > 0)
        return Belief(others, wrong * (trust * votes + (1 - trust) * self.confusion[cell]))

    def surprises(self, items: Items, item: Array) -> Array:
        classes = items.pool.labels.groups
        others = (items.group[:, None] + np.arange(1.0, classes)) % classes
        return others.take(items.strata.cell[item], axis=0)

    def outlook(self, catch_factor: float = 1.0) -> Outlook:
        """The variance is P(wrong) (1 - P(wrong) c), where c is the chance of then guessing the right class."""
        rate, wrong, (catch, if_right, guess) = self.wrong[:, :1], self.wrong, self._for_outlook
        if_wrong = catch
        if catch_factor != 1:
            if_wrong = self.catch.chances(catch_factor)
            odds = wrong / (1 - wrong) * (if_wrong / catch)
            wrong = odds / (1 + odds)
        return Outlook(rate * if_wrong + (1 - rate) * if_right, wrong * (1 - wrong * guess))

    @cached_property
    def _for_outlook(self) -> tuple[Array, Array, Array]:
        """L, R and c. For two classes c is 1; it falls to a half when errors go anywhere."""
        blind_guess = 0.5 + 0.5 * (self.confusion**2).sum(1, keepdims=True)
        guess = np.where(CHANGED > 0, np.maximum(blind_guess, 0.5 + 0.5 * self.hit_rate**2), blind_guess)
        return self.catch.usual_chances, self.spoil.usual_chances, guess

    def explained(self, items: Items) -> float | None:
        if np.ptp(items.group) == 0:
            return None
        classes, rate = items.pool.labels.groups, self.wrong[:, :1]
        from_prelabel = np.hstack([1 - rate, rate * self.confusion])
        chances = np.take_along_axis(from_prelabel, (np.arange(classes) - items.group[:, None]) % classes, axis=1)
        share = np.bincount(items.strata.cell) / len(items.pool)
        return float(1 - share @ (1 - np.sum(chances**2, axis=1)) / (1 - np.sum((share @ chances) ** 2)))

    @property
    def rates(self) -> tuple[float, float]:
        return self.catch.rate * self.hit_rate, self.spoil.rate


def _error_rates(items: Items, wrong: Array, checked: Array) -> Array:
    """Each cell's share of errors, shrunk towards the line  alpha x stated + beta  of its pre-label group.

    An honest confidence gives alpha = 1 and beta = 0; a useless one, alpha = 0. The line is
    fitted by sharing each cell's errors between its two terms, a few times over.
    """
    group, stated = items.group, items.stated
    foreseen = np.bincount(group, checked * stated)[group] + STATED_WEIGHT
    exposed = np.bincount(group, checked)[group] + BASE_WEIGHT
    graded, flat = stated, np.full(len(stated), BASE_RATE)
    for _ in range(3):
        to_graded = wrong * graded / (graded + flat)
        graded = stated * (np.bincount(group, to_graded)[group] + STATED_WEIGHT) / foreseen
        flat = (np.bincount(group, wrong - to_graded)[group] + BASE_RATE * BASE_WEIGHT) / exposed
    return (wrong + CELL_WEIGHT * np.minimum(graded + flat, 0.95)) / (checked + CELL_WEIGHT)


def _where_errors_go(items: Items, seen: Seen, errors: Array) -> tuple[Array, float]:
    """The confusion by cell and the hit rate, from the rows of `seen` that are known `errors`."""
    classes = items.pool.labels.groups
    if classes == 2:
        return np.ones((items.strata.cells, 1)), 1.0
    prelabel, truth = items.pool.prelabel[seen.item[errors]], seen.truth[errors]
    other = ((truth - prelabel - 1) % classes).astype(int)
    counts = totals(prelabel.astype(int) * (classes - 1) + other, None, classes * (classes - 1))
    counts = counts.reshape(classes, -1) + CONFUSION_WEIGHT / (classes - 1)
    hits, changes = np.sum(seen.answers[errors] == truth[:, None]), CHANGED[seen.pattern[errors]].sum()
    return (counts / counts.sum(1, keepdims=True))[items.group], float((hits + 1.6) / (changes + 2))
