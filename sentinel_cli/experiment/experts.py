"""Simulated experts: what each of three looks at every item would give."""

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.reviewed.looks import CHOICE, FIRST, LOOKS
from sentinel_cli.labels import LabelKind


def slipped(truth: Array, slip: float, labels: LabelKind, rng: np.random.Generator) -> Array:
    """As [item, look]. Looks slip independently: to any other class, or to the number of some other item."""
    shape = len(truth), LOOKS
    if labels.classes:
        wrong = (truth[:, None] + rng.integers(1, labels.groups, shape)) % labels.groups
    else:
        wrong = rng.choice(truth, shape)
    return np.where(rng.random(shape) < slip, wrong, truth[:, None])


def with_choice(looks: Array, truth: Array) -> Array:
    """As in `Round.looks`. Where all three differ, the lead picks the true label, or failing that the first."""
    choice = np.where(np.any(looks == truth[:, None], axis=1), truth, looks[:, FIRST])
    return np.insert(looks, CHOICE, choice, axis=1)
