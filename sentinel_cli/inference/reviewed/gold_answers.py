"""What do annotators' answers add to a random gold bank, with no expert to check them?

People answer real tasks, and gold items that are slipped among them as audits. Both are
random samples of the same items, so the answers should move the estimate equally far on both.
If they move it further on the real tasks, the bank holds too few such errors by chance.

Everything is in first-order effects on the bank's own estimate. Let g be the effect of an
item's answer, less what its cell foretells; a skip is no change. With U items of unknown
truth, n gold items that could be audits, and chances pi and q of being sent:

    T = sum_real g / pi  -  sum_audits (U / n) g / q          estimate = the bank's + lambda T

T has mean zero however badly people answer, provided that they treat audits like real tasks.
With C = -cov(the bank's estimate, T), the best multiple is lambda = C / var(T), and it takes
lambda C off the variance. The trap is that a multiple tuned on a few audits flatters itself.
So few audits get none, and the variance is raised for the tuning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator, Spread
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.mixture import effect
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.solver import Fit

LEAST_CHANGED = 10  # audits on which people changed a wrong pre-label
LEAST_IN_CELL = 20  # real tasks, to foretell a cell's answers
FAR_FROM_ZERO = 3.3  # standard errors; a false alarm in about 1 campaign of 1,000
LARGEST_MULTIPLE = 2.0  # right for people who move half of the way
MOST_GAIN = 0.75  # of the bank's variance

Verdict = Literal["used", "too few audits", "no gain", "far from zero"]


class Answers(NamedTuple):
    """Tasks that were sent: each one's item, its chance of being sent, and its answer or NaN."""

    item: Array
    chance: Array
    answer: Array


class AuditChances(NamedTuple):
    """How audits are drawn from the bank: a fixed number at random from each `kind`.

    Attributes:
        item: The gold items that could pass as real tasks.
        kind: Each one's pre-label group, times 2, plus 1 if the pre-label is wrong.
        chance: Each one's q.
    """

    item: Array
    kind: Array
    chance: Array

    @classmethod
    def of(
        cls, item: Array, group: Array, wrong: Array, sentinels: Sequence[int], controls: Sequence[int]
    ) -> "AuditChances":
        """For so many `sentinels` and `controls` in each group, as far as the bank holds them."""
        kind, wanted = 2 * group.astype(int) + wrong, np.column_stack([controls, sentinels]).ravel()
        return cls(item, kind, np.minimum(ratio(wanted, np.bincount(kind, minlength=len(wanted))), 1)[kind])

    def covers(self, group: Array) -> Array:
        """Whether audits stand for items of these groups: the bank has some, and any of them could be drawn."""
        return np.isin(group, np.setdiff1d(self.kind // 2, self.kind[self.chance == 0] // 2))


@dataclass(frozen=True)
class Combined:
    """An interval, the `multiple` lambda behind it, and the reason if that is 0."""

    intervals: Intervals
    multiple: float
    verdict: Verdict


class GoldWithAnswers:
    """The estimate from one bank. `rounds` are its folds, as `gold_rounds` gives them.

    It is for the result that was `measured` on those, by default the least certain one.
    """

    def __init__(
        self,
        estimator: ReviewedEstimator,
        rounds: Sequence[Round],
        given: GivenLabels,
        measured: tuple[Fit, Spread] | None = None,
    ) -> None:
        self.estimator, self.rounds, self.given = estimator, rounds, given
        self.items, self.pool = estimator.items, estimator.pool
        self.unknown = given.unknown(self.pool)
        self.fit, self.spread = measured or max(estimator.measure(rounds, self.truth), key=lambda one: one[1].variance)
        self.alone = self._intervals(0.0, self.spread.variance)

    @cached_property
    def truth(self) -> Array:
        return self.given.truths(len(self.pool))

    def __call__(self, real: Answers, bank: AuditChances, rows: Array, answer: Array) -> Combined:
        """`rows` are the places in `bank` of the unperturbed audits, and `answer` is what each got."""
        item, kind, q = bank.item[rows], bank.kind[rows], bank.chance[rows]
        counted = bank.covers(kind // 2)
        changed = counted & (kind % 2 == 1) & ~np.isnan(answer) & (answer != self.pool.prelabel[item])
        if self.estimator.solver.rows is not None or self.estimator.solver.values is not None:
            changed[changed] = self._shift(item[changed], answer[changed]) != 0  # other changes show nothing of it
        if changed.sum() < LEAST_CHANGED or np.isnan(self.alone.estimate[0]):
            return Combined(self.alone, 0.0, "too few audits")

        g_real, g_audit = self._unforetold(real, Answers(item, q, answer))
        g_real, g_audit = g_real * bank.covers(self._group(real.item)), g_audit * counted
        scale = self.unknown / len(bank.item)
        term = np.sum(g_real / real.chance) - scale * np.sum(g_audit / q)
        # The bank's own draw. Audits show nothing of a change that none of them got, and real tasks do.
        from_bank = max(scale**2 * np.sum(g_audit**2 / q), scale * np.sum(g_real**2 / real.chance))
        from_audits = scale**2 * np.sum((1 - q) / q**2 * _squares_within(kind, g_audit))
        variance = np.sum((g_real / real.chance) ** 2) + from_bank + from_audits
        if abs(term) > FAR_FROM_ZERO * np.sqrt(variance):
            return Combined(self.alone, 0.0, "far from zero")

        covariance = scale * np.sum(self._residuals()[item] * g_audit / q)
        multiple, left = self._tuned(covariance, variance, int(changed.sum()))
        if not multiple:
            return Combined(self.alone, 0.0, "no gain")
        return Combined(self._intervals(multiple * term, left), multiple, "used")

    def expected_width(self, bank: AuditChances, chances: Array, catch: float, spoil: float) -> float:
        """Before any answer, if people `catch` and `spoil` at these rates. `chances` has each pool item's pi.

        The sums above are replaced by their expectations, with the bank standing for the pool. An answer has
        effect x = d with chance `catch` on an error of effect d, and x = f with chance `spoil` on a right class.
        """
        item, q, wrong = bank.item, np.where(bank.chance > 0, bank.chance, 1), bank.kind % 2 == 1
        counted = bank.covers(bank.kind // 2)
        changed = catch * np.sum(q[wrong & counted])
        if changed < LEAST_CHANGED or np.isnan(self.alone.estimate[0]):
            return self.alone.width
        spoil = self.pool.labels.pick(classes=spoil, numbers=0.0)
        d, f, m0 = self._shift(item, self.truth[item]), self._surprises(item)[:, 0], self._foreseen()[item]
        x, rate = np.where(wrong, d, f) * counted, np.where(wrong, catch, spoil)
        mean = rate * x - (catch * m0 + spoil * (f - m0)) * counted
        noise, scale = rate * (1 - rate) * x**2, self.unknown / len(item)
        squares = mean**2 + noise
        variance = (
            scale * np.sum(squares * self._mean_inverse(chances)[item])
            + scale**2 * np.sum(squares)
            + scale**2 * np.sum((1 / q - 1) * (noise + _squares_within(bank.kind, mean)))
        )
        _, left = self._tuned(scale * np.sum(self._residuals()[item] * mean), variance, changed)
        # In proportion to the margins, since a quantile's own ends move in jumps.
        narrowed, alone = (
            np.sum(self._narrowed(one).margins(self.estimator.level)) for one in (left, self.spread.variance)
        )
        return self.alone.width * float(ratio(narrowed, alone))

    def _tuned(self, covariance: float, variance: float, changed: float) -> tuple[float, float]:
        """lambda, and the variance that it leaves of the bank's V. With k audits `changed`:

        (V - 2 lambda C + lambda^2 var(T)) (1 + 2 / k)
        """
        alone = self.spread.variance
        multiple = float(np.clip(ratio(covariance, variance), 0, LARGEST_MULTIPLE))
        gain = min(2 * multiple * covariance - multiple**2 * variance, MOST_GAIN * alone)
        left = (alone - gain) * (1 + 2 / changed)
        return (multiple, left) if left < alone else (0.0, alone)

    def _intervals(self, centre: float, variance: float) -> Intervals:
        return self.estimator.interval(self.fit, self._narrowed(variance), centre)

    def _narrowed(self, variance: float) -> Spread:
        """The errors that remain are as large as before, only fewer, so the third cumulant shrinks with the second."""
        spread = self.spread
        if not variance < spread.variance:
            return spread
        return replace(spread, variance=variance, third=spread.third * variance / spread.variance)

    def _unforetold(self, real: Answers, audits: Answers) -> tuple[Array, Array]:
        """g on both. In each cell, the real answers' effects are regressed on those of an error, weighted by 1 / pi."""
        item, answer = np.concatenate([real.item, audits.item]), np.concatenate([real.answer, audits.answer])
        g = self._shift(item, np.where(np.isnan(answer), self.pool.prelabel[item], answer))
        regressors, cell, count = self._surprises(item), self.items.strata.cell[item], len(real.item)
        for index in np.flatnonzero(np.bincount(cell[:count]) >= LEAST_IN_CELL):
            rows = np.flatnonzero(cell[:count] == index)
            root = real.chance[rows] ** -0.5
            slopes = np.linalg.lstsq(regressors[rows] * root[:, None], g[rows] * root, rcond=1e-3)[0]
            g[cell == index] -= regressors[cell == index] @ slopes
        return g[:count], g[count:]

    def _residuals(self) -> Array:
        """By item: what each gold label adds to the bank's estimate, (N / n) (truth - m0), less their mean."""
        item, residuals = self.given.item, np.zeros(len(self.pool))
        own = self._shift(item, self.given.truth) - self._foreseen()[item]
        residuals[item] = self.pool.size / len(item) * (own - own.mean())
        return residuals

    def _foreseen(self) -> Array:
        """By item: the effect of m0 on each gold item, as the other folds fitted it."""
        effects = np.zeros(len(self.pool))
        for fold in self.rounds:
            effects[fold.item] = effect(self.fit, fold.item, fold.model.before(self.items, fold.item))
        return effects

    def _surprises(self, item: Array) -> Array:
        """The effects of the errors that these items could hold, as [row, k]."""
        return self.fit.shifts(item, self.rounds[0].model.surprises(self.items, item))

    def _shift(self, item: Array, label: Array) -> Array:
        """The effect of these labels in place of the pre-labels."""
        return self.fit.shift(0, item, self.pool.prelabel[item], label)

    def _group(self, item: Array) -> Array:
        return self.pool.labels.group(self.pool.prelabel[item])

    def _mean_inverse(self, chances: Array) -> Array:
        """By item: the mean of 1 / pi in its stratum, or in the pool if the stratum has nothing to send."""
        strata, sent = self.items.strata, np.flatnonzero(chances > 0)
        stratum, inverse = strata.stratum[sent], 1 / chances[sent]
        counts = np.bincount(stratum, minlength=len(strata))
        return np.where(counts, ratio(totals(stratum, inverse, len(strata)), counts), inverse.mean())[strata.stratum]


def _squares_within(kind: Array, values: Array) -> Array:
    """Squared distances from the kind's mean, with Bessel's factor; from 0 for a kind of one."""
    count = np.bincount(kind)[kind]
    centred = values - np.bincount(kind, values)[kind] / count
    return np.where(count > 1, centred**2 * count / np.maximum(count - 1, 1), values**2)
