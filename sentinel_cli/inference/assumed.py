"""Estimators that trust a given catch rate.

From Yin, Su and Li, "Overcoming the Incentive Collapse Paradox", ICML 2026:
Theorems 5.1 and 5.6, and the baselines of the appendix on experiments.
"""

import numpy as np

from sentinel_cli.arrays import Array, Real, totals, z_score
from sentinel_cli.inference.pool import Intervals, Sample
from sentinel_cli.inference.solver import Correction, Fit, Solver


def corrected(solver: Solver, sample: Sample, catch_rate: Real, level: float, population: bool) -> Intervals:
    """The pre-labels' loss plus each correction, over its chance of being seen.

    Rows that keep their pre-label add nothing and may be left out of `sample`.

    >>> from sentinel_cli.inference.estimands import Mean
    >>> from sentinel_cli.inference.pool import Pool
    >>> from sentinel_cli.labels import Classes
    >>> pool = Pool(np.zeros(100), np.full(100, 0.1), np.full(100, 0.01), Classes())
    >>> one_fix = Sample(1, np.array([0]), np.array([7]), np.ones(1), np.array([0.25]))
    >>> corrected(Mean().bind(pool), one_fix, 0.8, 0.9, False).estimate
    array([0.05])
    """
    trial, item = sample.trial, sample.item
    base = solver.pool.prelabel[item]
    factor = 1 / (sample.probability * catch_rate)
    fit = solver.fit(Correction(sample.trials, trial, item, base, sample.answer, factor))
    shift = fit.shift(trial, item, base, sample.answer)
    variance = totals(trial, shift**2 * factor * (factor - 1), sample.trials)
    if population:
        variance += fit.population_variance()
    return _wald(fit, variance, level)


def classical(solver: Solver, sample: Sample, catch_rate: Real, level: float, population: bool) -> Intervals:
    """The answers alone, corrected for noise and inverse-weighted.

    A binary answer is given unaided and is right with probability `catch_rate`.
    A numeric one is the pre-label, corrected with that probability.

    >>> from sentinel_cli.inference.estimands import Mean
    >>> from sentinel_cli.inference.pool import Pool
    >>> from sentinel_cli.labels import Classes
    >>> pool = Pool(np.zeros(8), np.full(8, 0.1), np.full(8, 1 / 8), Classes())
    >>> answers = Sample(1, np.zeros(4, int), np.arange(4), np.array([1.0, 1, 1, 0]), np.full(4, 0.5))
    >>> classical(Mean().bind(pool), answers, 0.8, 0.9, False).estimate.round(4)
    array([0.9167])
    """
    trial, item, answer = sample.trial, sample.item, sample.answer
    with np.errstate(divide="ignore", invalid="ignore"):
        if solver.pool.binary:
            base, gain = 1 - answer, np.divide(catch_rate, 2 * catch_rate - 1)
        else:
            base, gain = solver.pool.prelabel[item], 1 / catch_rate
        mass = 1 / sample.probability
        total = mass * sample.copies
        fit = solver.fit(Correction(sample.trials, trial, item, base, answer, total * gain, total))
        shift = fit.shift(trial, item, base, answer)
        squares = (fit.score(trial, item, base) + gain * shift) ** 2
        terms = total * mass * squares if population else total * ((mass - 1) * squares + gain * (gain - 1) * shift**2)
    return _wald(fit, totals(trial, terms, sample.trials), level)


def _wald(fit: Fit, variance: Array, level: float) -> Intervals:
    margin = z_score(level) * np.sqrt(np.maximum(variance, 0.0))
    return fit.intervals(0.0, margin, margin)
