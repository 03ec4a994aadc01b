"""What do other columns, such as another judge's label, say about the AI's errors?

They *tilt* what the models expect of an item: by a ridge regression of its error on the hints, on top of its cell's
rate. Like the rest of a model it is fitted on earlier rounds or other folds, so it cannot bias the estimate.

The trap is that a dozen useless columns fit noise, and widen the interval. So the ridge is chosen by its marginal
likelihood (MacKay, "Bayesian interpolation", 1992), and there is no tilt at all unless the labels speak for one.
"""

import numpy as np

from sentinel_cli.arrays import Array, expit, logit

NO_TILT = np.empty(0)
SPREADS = (0.1, 0.2, 0.4, 0.8, 1.6, 3.2)  # the prior standard deviations of a coefficient that are tried
SHARED = (0.0, 0.6)  # and the correlations of two coefficients: judges tend to point the same way
EVIDENCE = 2.0  # the log of the Bayes factor that a tilt needs
NEWTON_STEPS = 6
LARGEST = 5.0  # of a tilt's effect on the log odds


def _best_prior(x: Array, score: Array, information: Array) -> Array | None:
    """The precision of an intercept and the coefficients, from each row's score and information with no tilt."""
    centred = x - np.average(x, axis=0, weights=information)
    gradient, hessian, size = score @ centred, (centred.T * information) @ centred, x.shape[1]
    best, most = None, EVIDENCE
    for covariance in (spread**2 * ((1 - one) * np.eye(size) + one) for spread in SPREADS for one in SHARED):
        growth = np.eye(size) + covariance @ hessian
        evidence = (gradient @ np.linalg.solve(growth, covariance @ gradient) - np.linalg.slogdet(growth)[1]) / 2
        if evidence > most:
            best, most = covariance, evidence
    if best is None:
        return None
    precision = np.eye(size + 1) / 9
    precision[1:, 1:] = np.linalg.inv(best)
    return precision


def fit_chance(x: Array, happened: Array, chance: Array) -> Array:
    """The tilt on the log odds of an event that had this `chance` without the hints. An intercept comes first."""
    chance = np.clip(chance, 1e-4, 1 - 1e-4)
    if not len(x) or (precision := _best_prior(x, happened - chance, chance * (1 - chance))) is None:
        return NO_TILT
    rows, tilt = np.column_stack([np.ones(len(x)), x]), np.zeros(len(precision))
    for _ in range(NEWTON_STEPS):
        p = expit(logit(chance) + rows @ tilt)
        step = np.linalg.solve((rows.T * (p * (1 - p))) @ rows + precision, (happened - p) @ rows - precision @ tilt)
        tilt += step / max(np.abs(rows @ step).max() / 3, 1)
    return tilt


def fit_mean(x: Array, residual: Array) -> Array:
    """The tilt on a number, whose `residual` without the hints has a variance of about 1."""
    if not len(x) or (precision := _best_prior(x, residual, np.ones(len(x)))) is None:
        return NO_TILT
    rows = np.column_stack([np.ones(len(x)), x])
    return np.linalg.solve(rows.T @ rows + precision, residual @ rows)


def shift(tilt: Array, hints: Array | None, item: Array | slice) -> Array | float:
    return 0.0 if hints is None or not len(tilt) else tilt[0] + hints[item] @ tilt[1:]


def tilted(chance: Array, tilt: Array, hints: Array | None, item: Array | slice) -> Array:
    """The `chance` of each of these items, with the hints."""
    if not len(tilt):
        return chance
    return expit(logit(np.clip(chance, 1e-6, 1 - 1e-6)) + np.clip(shift(tilt, hints, item), -LARGEST, LARGEST))
