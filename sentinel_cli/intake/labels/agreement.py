"""How well does one column of labels agree with another, beyond chance?"""

from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array

PLAIN_Z = 3.0  # agreement this many standard errors from chance is no accident


class Agreement(NamedTuple):
    """Of two columns on the same rows.

    Attributes:
        share: The share of rows on which they agree.
        chance: The share that shuffling one of them would give.
        strength: Cohen's kappa, or for numbers the correlation: 1 is perfect, and 0 is chance.
        z: The strength in its standard errors under chance.
    """

    share: float
    chance: float
    strength: float
    z: float


NOTHING = Agreement(np.nan, np.nan, 0.0, 0.0)


def class_agreement(left: Array, right: Array) -> Agreement:
    """For class indexes; a negative one agrees with nothing. The standard error is Fleiss, Cohen and Everitt's."""
    if not len(left):
        return NOTHING
    size = int(max(left.max(), right.max(), 0)) + 1
    p, q = (np.bincount(side[side >= 0].astype(int), minlength=size) / len(side) for side in (left, right))
    share, chance = float(np.mean((left == right) & (left >= 0))), float(p @ q)
    variance = (chance + chance**2 - p * q @ (p + q)) / len(left)
    if variance <= 1e-12:  # one of them never varies
        return Agreement(share, chance, 0.0, 0.0)
    return Agreement(share, chance, (share - chance) / (1 - chance), float((share - chance) / variance**0.5))


def number_agreement(left: Array, right: Array) -> Agreement:
    if len(left) < 3 or not left.std() or not right.std():
        return NOTHING
    correlation = float(np.corrcoef(left, right)[0, 1])
    return Agreement(np.nan, np.nan, correlation, correlation * (len(left) - 1) ** 0.5)
