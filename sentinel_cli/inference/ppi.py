"""What would uniform expert labels give? PPI++, the baseline for anything that Sentinel does with an expert.

From Angelopoulos, Duchi and Zrnic, "PPI++: Efficient Prediction-Powered Inference", 2023.
With n labelled items, u others, prediction f and truth y, it minimises

    mean_n loss(y)  +  lambda (mean_u loss(f) - mean_n loss(f))

and tunes lambda in [0, 1] for the least variance. The interval is the normal one, which
covers too rarely when few errors are found; it is kept so, as that is what users would get.
"""

import numpy as np

from sentinel_cli.arrays import Array, ratio, z_score
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.solver import EVERY_ITEM, Correction, Fit, Solver


def ppi(solver: Solver, item: Array, truth: Array, level: float, population: bool) -> Intervals:
    """The estimate from a uniform sample `item` of the pool, without repeats, and its labels."""
    size, n = len(solver.pool), len(item)
    prediction, unlabelled = solver.pool.prediction, size - n

    def scores(fit: Fit) -> tuple[Array, Array]:
        return fit.score(0, item, truth), fit.score(0, EVERY_ITEM, prediction)

    of_truth, of_prediction = scores(_fit(solver, item, truth, prediction, 0.0))
    covariance = np.mean((of_truth - of_truth.mean()) * of_prediction[item])
    tuned = float(np.nan_to_num(np.clip(ratio(covariance * unlabelled / size, of_prediction.var()), 0, 1)))

    fit = _fit(solver, item, truth, prediction, tuned)
    of_truth, of_prediction = scores(fit)
    if population:
        rest = np.delete(of_prediction, item).var() / unlabelled if unlabelled else 0.0
        variance = np.var(of_truth - tuned * of_prediction[item]) / n + tuned**2 * rest
    else:  # against the whole pool's mean prediction, the same estimate has a multiple of lambda N / u
        variance = np.var(of_truth - tuned * ratio(size, unlabelled) * of_prediction[item]) / n * unlabelled / size
    margin = np.array([z_score(level) * size * np.sqrt(variance)])
    return fit.intervals(0.0, margin, margin)


def _fit(solver: Solver, item: Array, truth: Array, prediction: Array, tuned: float) -> Fit:
    size, n = len(solver.pool), len(item)
    rows, labels, mass = item, truth, np.full(n, size / n)
    if tuned:
        on_predictions = np.full(size, tuned * size / (size - n))
        on_predictions[item] = -tuned * size / n
        rows, labels = np.concatenate([item, np.arange(size)]), np.concatenate([truth, prediction])
        mass = np.concatenate([mass, on_predictions])
    trial, nothing = np.zeros(len(rows), int), np.zeros(len(rows))
    return solver.fit(
        Correction(trials=1, trial=trial, item=rows, base=labels, answer=labels, factor=nothing, mass=mass)
    )
