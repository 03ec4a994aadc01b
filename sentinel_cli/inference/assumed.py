"""What is the estimate if the catch rate is known and nobody spoils a right pre-label?

These estimators trust the rate that they are given. If it is wrong they are biased,
and their normal intervals do not allow for that.

From Yin, Su and Li, "Overcoming the Incentive Collapse Paradox", ICML 2026:
Theorems 5.1 and 5.6, and the baselines of the appendix on experiments.
"""

import numpy as np

from sentinel_cli.arrays import Array, Real, totals, z_score
from sentinel_cli.inference.pool import Intervals, Pool, Sample
from sentinel_cli.inference.solver import Correction, Fit, Solver


def corrected(solver: Solver, sample: Sample, catch_rate: Real, level: float, population: bool) -> Intervals:
    """The pre-labels' loss plus each correction, over its chance of being seen.

    With pre-label f, answer Y, catch rate q, the chance pi of being a real task, and d the
    effect on the estimate of going from f to Y:

        G        = 1 / (pi q)
        loss     = sum over the pool of loss(f)  +  sum over the rows of G (loss(Y) - loss(f))
        variance = sum(d^2 G (G - 1)),  plus that of a census for the population

    Rows that keep their pre-label add nothing and may be left out of `sample`.

    >>> from sentinel_cli.inference.estimands.losses import Mean
    >>> from sentinel_cli.labels import Classes
    >>> pool = Pool(np.zeros(100), np.full(100, 0.1), np.full(100, 0.01), Classes())
    >>> one_fix = Sample(1, np.array([0]), np.array([7]), np.ones(1), np.array([0.25]))
    >>> corrected(Mean().bind(pool), one_fix, 0.8, 0.9, False).estimate
    array([0.05])
    """
    trial, item = sample.trial, sample.item
    base = solver.pool.prelabel[item]
    factor = 1 / (sample.probability * catch_rate)
    fit = solver.fit(
        Correction(trials=sample.trials, trial=trial, item=item, base=base, answer=sample.answer, factor=factor)
    )
    shift = fit.shift(trial, item, base, sample.answer)
    variance = totals(trial, shift**2 * factor * (factor - 1), sample.trials)
    if population:
        variance += fit.population_variance()
    return _wald(fit, variance, level)


def classical(solver: Solver, sample: Sample, catch_rate: Real, level: float, population: bool) -> Intervals:
    """The answers alone, corrected for noise and inverse-weighted.

    A row's loss is `loss(base) + k (loss(Y) - loss(base))`, over its chance pi of being sent.
    `_denoising` picks the base and the gain k that make it unbiased. With d the effect of
    going from the base to the answer Y, and u = score(base) + k d, the variance is

        sum(u^2 / pi^2)                                  for the population
        sum(((1 / pi - 1) u^2 + k (k - 1) d^2) / pi)     for the pool

    >>> from sentinel_cli.inference.estimands.losses import Mean
    >>> from sentinel_cli.labels import Classes
    >>> pool = Pool(np.zeros(8), np.full(8, 0.1), np.full(8, 1 / 8), Classes())
    >>> answers = Sample(1, np.zeros(4, int), np.arange(4), np.array([1.0, 1, 1, 0]), np.full(4, 0.5))
    >>> classical(Mean().bind(pool), answers, 0.8, 0.9, False).estimate.round(4)
    array([0.9167])
    """
    trial, item, answer = sample.trial, sample.item, sample.answer
    with np.errstate(divide="ignore", invalid="ignore"):
        base, gain = _denoising(solver.pool, sample, catch_rate)
        inverse = 1 / sample.probability
        mass = inverse * sample.copies
        correction = Correction(
            trials=sample.trials, trial=trial, item=item, base=base, answer=answer, factor=mass * gain, mass=mass
        )
        fit = solver.fit(correction)
        shift = fit.shift(trial, item, base, answer)
        squares = (fit.score(trial, item, base) + gain * shift) ** 2
        if population:
            terms = mass * inverse * squares
        else:
            terms = mass * ((inverse - 1) * squares + gain * (gain - 1) * shift**2)
    return _wald(fit, totals(trial, terms, sample.trials), level)


def _denoising(pool: Pool, sample: Sample, catch_rate: Real) -> tuple[Array, Real]:
    """The base and the gain of the classical estimator.

    A binary answer Y is given unaided and is right with probability q: the base is 1 - Y
    and the gain q / (2 q - 1). A numeric one is the pre-label, corrected with probability
    q: the base is the pre-label and the gain 1 / q.
    """
    if pool.labels.classes:
        return 1 - sample.answer, np.divide(catch_rate, 2 * catch_rate - 1)
    return pool.prelabel[sample.item], 1 / catch_rate


def _wald(fit: Fit, variance: Array, level: float) -> Intervals:
    margin = z_score(level) * np.sqrt(np.maximum(variance, 0.0))
    return fit.intervals(0.0, margin, margin)
