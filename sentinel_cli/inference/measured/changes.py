"""How far would the estimate move if annotators went through the whole pool?

That total, T, is estimated in each group from the real tasks. It is not yet the
effect of the AI's errors: people miss some errors and spoil some right pre-labels.
A class can only be flipped, while a number is shifted by any amount, so each has
its own counter. The symbols are those of docs/method.md, "Counting changes".
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, ratio
from sentinel_cli.inference.measured.exposure import Exposure
from sentinel_cli.inference.measured.grouped import GroupedSample
from sentinel_cli.inference.measured.rates import Audits
from sentinel_cli.inference.solver import Correction, Fit, Solver

MAX_SLOPE = 2.0  # of the control variate: enough for a model that is twice too sure


@dataclass(frozen=True, kw_only=True)
class WorkingRates:
    """The rates at which the loss is corrected, as [trial, group].

    Attributes:
        catch: q, the chance that a wrong pre-label is changed.
        spoil: s, the chance that a right one is.
        gap: g = q - s, but kept away from 0 where the audits cannot tell the two apart.
    """

    catch: Array
    spoil: Array
    gap: Array


@dataclass(frozen=True, kw_only=True)
class Changes:
    """The changes that annotators made to real tasks, in the units of `Fit.score`.

    Attributes:
        fit: The minimiser of the corrected loss, at which all effects are taken.
        row_effects: By row: the effect of its change, over its chance of being sent.
        total: T, as [trial, group].
        variance: The variance of T, from sampling and from the annotators' own chance.
        flip_effect: R, the effect of flipping every pre-label of the group; 0 for numbers.
    """

    fit: Fit
    row_effects: Array
    total: Array
    variance: Array
    flip_effect: Array


class ChangeCounter(ABC):
    """The part of the measured estimator that depends on the kind of label."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.exposure = solver, Exposure(solver)

    @abstractmethod
    def count(self, rows: GroupedSample, rates: WorkingRates, audits: Audits) -> Changes: ...

    @abstractmethod
    def unanswered_range(self, rows: GroupedSample) -> Array:
        """What groups with no answer at all add to the margins, as [up or down, trial]."""


class FlipCounter(ChangeCounter):
    """For two classes. Flips are counted around a model of them, s + lambda p.

    On a row, c says whether the pre-label was changed, p is its predicted chance of
    being wrong, d the effect of flipping it, and pi its chance of being sent.
    """

    def count(self, rows: GroupedSample, rates: WorkingRates, audits: Audits) -> Changes:
        """The difference estimator of T, in which R and P are sums over the whole group.

            r = (c - s - lambda p) / pi
            T = sum(d r) + s R + lambda P        with R = sum(d) and P = sum(d p)

        Its variance is that of sum(d r), plus the annotators' own.
        """
        sample, pool = rows.sample, self.solver.pool
        prelabel, error = pool.prelabel[sample.item], pool.error[sample.item]
        inverse = 1 / sample.probability
        changed = sample.answer != prelabel

        excess = changed - rows.by_row(rates.spoil)  # c - s
        slope = self._slope(rows, excess=excess, error=error, inverse=inverse, gap=rates.gap)  # lambda
        residual = (excess - rows.by_row(slope) * error) * inverse  # r

        fit = self._fit(rows, prelabel=prelabel, residual=residual, slope=slope, gap=rates.gap)
        effect = fit.shift(sample.trial, sample.item, prelabel, 1 - prelabel)  # d
        flip_effect, predicted_effect = np.moveaxis(fit.flip_totals(), -1, 0)  # R and P

        residual_effects = effect * residual
        model_total = rates.spoil * flip_effect + slope * predicted_effect
        annotator_variance = self._annotator_variance(rows, rates, squares=effect**2 * inverse, excess=excess)
        return Changes(
            fit=fit,
            row_effects=effect * changed * inverse,
            total=rows.sum(residual_effects) + model_total,
            variance=rows.variance(residual_effects) + annotator_variance,
            flip_effect=flip_effect,
        )

    def _slope(self, rows: GroupedSample, *, excess: Array, error: Array, inverse: Array, gap: Array) -> Array:
        """The slope that minimises the sampling variance of T, kept within [0, 2 g].

            lambda = cov(sum(d (c - s) / pi), sum(d p / pi)) / var(sum(d p / pi))

        There is no fit yet, so d is the pilot's.
        """
        pilot, item = self.solver.pilot, rows.sample.item
        weight = pilot.effect[item] * np.where(pilot.upward[item], inverse, -inverse)  # d / pi
        control = weight * error
        slope = ratio(rows.covariance(weight * excess, control), rows.covariance(control, control))
        return np.where(rows.can_fit, np.clip(slope, 0, MAX_SLOPE * gap), 0.0)

    def _fit(self, rows: GroupedSample, *, prelabel: Array, residual: Array, slope: Array, gap: Array) -> Fit:
        """Flip a share lambda p / g of every pre-label in the pool, and r / g more of each one sent."""
        sample = rows.sample
        correction = Correction(
            trials=sample.trials,
            trial=sample.trial,
            item=sample.item,
            base=prelabel,
            answer=1 - prelabel,
            factor=residual / rows.by_row(gap),
            flips=np.stack([np.zeros(rows.shape), slope / gap], axis=-1),
        )
        return self.solver.fit(correction)

    @staticmethod
    def _annotator_variance(rows: GroupedSample, rates: WorkingRates, *, squares: Array, excess: Array) -> Array:
        """The variance that a census would still have. `squares` is d^2 / pi.

        h = sum(d^2 (c - s) / pi) / (g sum(d^2 / pi))        the share of wrong pre-labels
        A = sum(d^2 / pi) (h q (1 - q) + (1 - h) s (1 - s))
        """
        q, s = rates.catch, rates.spoil
        total = rows.sum(squares)
        wrong = np.clip(ratio(rows.sum(squares * excess), total * rates.gap), 0, 1)
        return total * (wrong * q * (1 - q) + (1 - wrong) * s * (1 - s))

    def unanswered_range(self, rows: GroupedSample) -> Array:
        """Such a group may hold any errors."""
        return np.where(rows.count == 0, self.exposure.range[:, None], 0.0).sum(-1)


class ShiftCounter(ChangeCounter):
    """For numbers. Nobody is taken to spoil, and q is the share of an error that people remove.

    On a row, d is the effect of going from the pre-label f to the answer Y.
    """

    def count(self, rows: GroupedSample, rates: WorkingRates, audits: Audits) -> Changes:
        """T = sum(d / pi), at the fit that weights each change by 1 / (pi g)."""
        sample = rows.sample
        prelabel, inverse = self.solver.pool.prelabel[sample.item], 1 / sample.probability
        correction = Correction(
            trials=sample.trials,
            trial=sample.trial,
            item=sample.item,
            base=prelabel,
            answer=sample.answer,
            factor=inverse / rows.by_row(rates.gap),
        )
        fit = self.solver.fit(correction)
        effect = fit.shift(sample.trial, sample.item, prelabel, sample.answer)  # d

        row_effects = effect * inverse
        chance_share = self._chance_share(rows, rates, audits, moves=sample.answer - prelabel)
        annotator_variance = rows.sum(effect**2 * inverse) * chance_share
        return Changes(
            fit=fit,
            row_effects=row_effects,
            total=rows.sum(row_effects),
            variance=rows.variance(row_effects) + annotator_variance,
            flip_effect=np.zeros(rows.shape),
        )

    @staticmethod
    def _chance_share(rows: GroupedSample, rates: WorkingRates, audits: Audits, *, moves: Array) -> Array:
        """The share of a change's square that is chance: max(1 - q, scatter / mean((Y - f)^2)).

        It is 1 - q if errors are fixed whole or missed, and more if answers also scatter.
        """
        scatter = 0.0 if audits.amounts is None else audits.amounts.scatter
        return np.clip(np.maximum(1 - rates.catch, ratio(scatter * rows.count, rows.sum(moves**2))), 0, 1)

    def unanswered_range(self, rows: GroupedSample) -> Array:
        """Nothing: numeric errors have no range to add."""
        return np.zeros((2, rows.sample.trials))
