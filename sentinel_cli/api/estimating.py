"""An estimate and interval from arrays."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from sentinel_cli.api.inputs import require, vector
from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.errors import InputError
from sentinel_cli.inference import assumed
from sentinel_cli.inference.pool import Intervals, Pool, Sample, from_probability, unit_weights
from sentinel_cli.inference.solver import Solver
from sentinel_cli.labels import Classes, LabelKind, Scale
from sentinel_cli.wording import figure, level_text

Kind = Literal["mean", "odds_ratio", "linear", "logistic", "poisson", "quantile"]
KINDS = get_args(Kind)


@dataclass(frozen=True, repr=False)
class EstimateResult:
    """An estimate with its confidence interval, and the rates that it rests on."""

    estimate: float
    lower: float
    upper: float
    level: float
    catch_rate: float
    spoil_rate: float
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [
            f"estimate {figure(self.estimate, 4)}, {level_text(self.level)} interval "
            f"{figure(self.lower, 4)} to {figure(self.upper, 4)}",
            f"catch rate {self.catch_rate:.2f}, spoil rate {self.spoil_rate:.2f}",
        ]
        return "\n".join([*lines, *(f"warning: {warning}" for warning in self.warnings)])


def estimate(
    prediction: ArrayLike,
    answers: ArrayLike,
    probability: ArrayLike,
    *,
    catch_rate: float | None = None,
    audits: ArrayLike | None = None,
    estimand: Kind = "mean",
    covariates: ArrayLike | None = None,
    coefficient: int = 0,
    intercept: bool = True,
    q: float = 0.5,
    weights: ArrayLike | None = None,
    binary: bool | None = None,
    target: Literal["pool", "population"] = "pool",
    level: float = 0.9,
) -> EstimateResult:
    """Estimate from people's checks of an AI's labels.

    Args:
        prediction: For every pool item, the probability of class 1 or the numeric prediction.
        answers: For every item, the answer, or NaN if it was not a real task.
        probability: Each item's chance of being sent as a real task, independently of the others.
        catch_rate: A rate to trust, for the paper's interval.
        audits: Instead, rows of (pre-label, truth, answer), to measure the rates from.
        covariates: The regressors, or for an odds ratio the group (0 or 1).
        coefficient: The index, among `covariates`, of the coefficient wanted.
        binary: By default, true if predictions lie in [0, 1] and every answer is 0 or 1.
    """
    guess = vector(prediction, "prediction")
    size = len(guess)
    said, chance = vector(answers, "answers", size, allow_nan=True), vector(probability, "probability", size)
    require((chance > 0) & (chance <= 1), "probability", "above 0 and at most 1")
    items = np.flatnonzero(~np.isnan(said))
    problems = {
        "`answers` holds no answer: it is NaN throughout.": not len(items),
        "Give either `catch_rate` or `audits`.": (catch_rate is None) == (audits is None),
        "`catch_rate` must be above 0 and at most 1.": catch_rate is not None and not 0 < catch_rate <= 1,
        f"`estimand` must be one of {', '.join(KINDS)}.": estimand not in KINDS,
        "`target` must be pool or population.": target not in ("pool", "population"),
        "`level` and `q` must lie between 0 and 1.": not (0 < level < 1 and 0 < q < 1),
    }
    for message in (message for message, found in problems.items() if found):
        raise InputError(message)
    if binary is None:
        binary = bool(guess.min() >= 0 and guess.max() <= 1 and np.isin(said[items], (0, 1)).all())
    elif binary:
        require((guess >= 0) & (guess <= 1), "prediction", "a probability")
        require(np.isnan(said) | np.isin(said, (0, 1)), "answers", "0, 1 or NaN")
    mass = None if weights is None else vector(weights, "weights", size)
    if mass is not None:
        require(mass > 0, "weights", "above 0")

    labels: LabelKind
    if binary:
        labels, (prelabel, error) = Classes(), from_probability(guess)
    else:
        labels, prelabel, error = Scale(), guess, np.broadcast_to(1.0, size)
    matrix, names = _regressors(estimand, covariates, size, coefficient, intercept or estimand == "odds_ratio")
    pool = Pool(prelabel, error, unit_weights(mass, size), labels, matrix, names)
    solver = build.estimand(estimand, labels, coefficient + intercept if names else 0, q).bind(pool)
    sample = Sample(1, np.zeros(len(items), int), items, said[items], chance[items])
    if audits is not None:
        return _measured(solver, sample, chance, audits, level, target == "population")
    assert catch_rate is not None
    found = assumed.corrected(solver, sample, catch_rate, level, target == "population")
    if np.isnan(found.estimate[0]):
        raise InputError(f"There is no estimate: {solver.why_no_fit()}.")
    flat = found.lower[0] == found.upper[0] and (chance.min() < 1 or catch_rate < 1)
    warning = "The interval has zero width and is not to be trusted. Pass `audits` for one that holds."
    return _result(found, level, catch_rate, 0.0, [warning] if flat else [])


def _result(found: Intervals, level: float, catch: float, spoil: float, warnings: list[str]) -> EstimateResult:
    return EstimateResult(*found.numbers, level, float(catch), float(spoil), tuple(warnings))


def _regressors(
    kind: str, covariates: ArrayLike | None, size: int, coefficient: int, intercept: bool
) -> tuple[Array | None, tuple[str, ...]]:
    if (covariates is None) != (kind in ("mean", "quantile")):
        raise InputError(f"The estimand {kind} {'needs' if covariates is None else 'takes no'} `covariates`.")
    if covariates is None:
        return None, ()
    try:
        given = np.asarray(covariates, float)
    except (TypeError, ValueError):
        raise InputError("`covariates` must hold numbers; code categories as 0/1 columns.") from None
    given = given[:, None] if given.ndim == 1 else given
    if given.ndim != 2 or len(given) != size or not 0 <= coefficient < given.shape[1]:
        raise InputError(f"`covariates` has shape {given.shape}; it needs {size} rows and a column {coefficient}.")
    if not np.isfinite(given.sum()):
        require(np.isfinite(given).all(axis=1), "covariates", "finite")
    if kind == "odds_ratio" and (given.shape[1] > 1 or set(np.unique(given)) != {0, 1}):
        raise InputError("An odds ratio takes one covariate of 0s and 1s, and neither group may be empty.")
    names = tuple(f"column {index}" for index in range(given.shape[1]))
    if not intercept:
        return given, names
    matrix = np.empty((size, given.shape[1] + 1))
    matrix[:, 0], matrix[:, 1:] = 1.0, given
    return matrix, ("intercept", *names)


def _measured(
    solver: Solver, sample: Sample, chance: Array, audits: ArrayLike, level: float, population: bool
) -> EstimateResult:
    from sentinel_cli.inference.measured.estimator import MeasuredEstimator  # brings in SciPy
    from sentinel_cli.inference.measured.rates import Audits, numeric_audits

    if np.ndim(audits) != 2 or np.shape(audits)[1] != 3:
        raise InputError("`audits` must be rows of (pre-label, truth, answer).")
    shown, truth, said = (vector(column, "audits") for column in np.asarray(audits).T)
    wrong, spoil = shown != truth, 0.0
    if not wrong.any():
        raise InputError("`audits` holds no sentinel: no row has a pre-label that differs from the truth.")
    if solver.pool.labels.classes:
        require(np.isin([shown, truth, said], (0, 1)).all(axis=0), "audits", "0 or 1")
        changed = said != shown
        kinds = [wrong, wrong & changed] + ([] if wrong.all() else [~wrong, ~wrong & changed])
        counts = Audits(*(np.bincount(shown[rows].astype(int), minlength=2)[None] for rows in kinds))
        spoil = 0.0 if wrong.all() else float(changed[~wrong].mean())
    else:
        counts = numeric_audits((truth - shown)[None], (said - shown)[None])
    found = MeasuredEstimator(solver, chance, level, population, fixed_size=False)(sample, counts)
    return _result(found.intervals, level, counts.caught.sum() / counts.sentinels.sum(), spoil, found.warnings(solver))
