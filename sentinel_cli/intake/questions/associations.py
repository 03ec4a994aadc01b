"""How well two sets of labels go together: an AI's with the truth, or people's with each other."""

from dataclasses import replace
from functools import partial

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.confusion import EMPTY, Slope
from sentinel_cli.inference.estimands.contrasts import Difference
from sentinel_cli.inference.estimands.totals import OfTotals, slope_of
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.questions.judges import Levels
from sentinel_cli.intake.questions.means import mean
from sentinel_cli.intake.questions.question import Question, Subject, derived
from sentinel_cli.intake.questions.scores import Scoring
from sentinel_cli.intake.rows.selection import among

POWERS = {None: 0, "linear": 1, "quadratic": 2}


def kappa(asked: EstimandConfig, subject: Subject) -> Question:
    what = f"kappa with {asked.weights} weights" if asked.weights else "kappa"
    return Scoring(asked, subject).question(what, [partial(_kappa, POWERS[asked.weights])], least=-1.0)


def _kappa(power: int, table: Array) -> Slope:
    """1 - observed / expected disagreement (Cohen, 1960 and 1968). No label at all is as far off as can be."""
    said, true = np.indices(table.shape)
    cost = (said != true) * (np.abs(said - true) / (table.shape[1] - 1)) ** power
    cost[-1] = 1.0
    total, rows, columns = table.sum(), table.sum(1), table.sum(0)
    if (expected := rows @ cost @ columns) < EMPTY:
        return Slope(np.nan, np.zeros(table.shape))
    observed = np.sum(cost * table)
    left = total * observed / expected
    of_expected = (cost @ columns)[:, None] + rows @ cost
    return Slope(float(1 - left), (left * of_expected - total * cost - observed) / expected)


def correlation(asked: EstimandConfig, subject: Subject) -> Question:
    """Over the items to which the AI gave a label."""
    pool = subject.pool
    if pool.labels.groups > 2:
        raise InputError("A correlation is for numbers, and the label is a class. Ask for kappa, or set dataset.range.")
    if asked.rank:
        if not Levels.exist(pool.labels):
            raise InputError("`rank` is for ratings. Set dataset.range to their least and greatest, or remove `rank`.")
        return Scoring(asked, subject).question(
            "rank correlation with the truth", [partial(slope_of, _spearman)], least=-1.0
        )
    columns: dict[str, Array] = {}
    for role, column in {"of": asked.of, **({"minus": asked.minus} if asked.minus else {})}.items():
        if column and not among(column, subject.label_names[:1]):
            said = subject.table.loose_numbers(column)[0]
            subject.table.refuse(
                ~np.isfinite(said) & (np.isfinite(said).mean() < 0.5), column, "A correlation needs numbers."
            )
        else:
            said = np.where(np.isin(np.arange(len(pool)), subject.unusable), np.nan, pool.prelabel)
        columns |= {role: np.nan_to_num(said - np.nanmean(said)), f"has {role}": np.isfinite(said) * 1.0}
    first, *second = (
        OfTotals(partial(_moments, role, float(pool.prelabel.mean())), _pearson, (-1.0, 1.0))
        for role in list(columns)[::2]
    )
    words = f"the correlation of {asked.of} with the truth" if asked.of else "the AI's correlation with the truth"
    if second:
        return derived(
            replace(pool, columns=columns), Difference(first, second[0]), f"{words} minus that of {asked.minus}"
        )
    return derived(replace(pool, columns=columns), first, words)


def _moments(role: str, centre: float, pool: Pool, item: Array | slice, label: Array) -> list[Array]:
    counts = pool.columns[f"has {role}"][item]
    x, y = pool.columns[role][item], counts * (label - centre)
    return [counts, x, y, x * x, y * y, x * y]


def _pearson(total: Array) -> complex:
    _, x, y, xx, yy, xy = total / total[0]
    return (xy - x * y) / np.sqrt((xx - x * x) * (yy - y * y))


def _spearman(table: Array) -> complex:
    """Pearson's, of the mid-ranks."""
    shares = table[:-1] / table[:-1].sum()
    rows, columns = shares.sum(1), shares.sum(0)
    x, y = (np.cumsum(margin) - margin / 2 - 0.5 for margin in (rows, columns))
    return x @ shares @ y / np.sqrt((rows @ x**2) * (columns @ y**2))


def between_people(asked: EstimandConfig, subject: Subject) -> Question:
    """Its results come from the raters' own labels, by `inference/unassisted.py`. The estimand is only their mean."""
    return replace(mean(asked, subject), description="the agreement between people", names=("share", "kappa", "alpha"))
