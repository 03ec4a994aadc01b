"""What does a buyer know? The pool before any answer, and the answers bought.

Designs and estimators see nothing else, so no true label can leak into them. The
one exception is marked: items whose truth is in the gold bank are `known`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.labels import LabelKind

MIN_ERROR = 1e-4  # no pre-label counts as certain
# The arrays that a pool may lack.
OPTIONAL = ("covariates", "difficulty", "known", "stratum", "cluster", "outside", "source_stratum", "hints")
KNOWN = 127  # the group of items whose truth is in the gold bank; every other group is below it


@dataclass(frozen=True)
class Pool:
    """All items, with one entry an item in each array.

    Attributes:
        prelabel: The AI's label.
        error: Its expected squared error, which for a binary label is its chance of being wrong.
        weights: Each item's weight. Those of the pool proper sum to 1.
        labels: What the labels mean.
        covariates: The regressors, as [item, column], if the estimand has any.
        names: The names of those columns.
        difficulty: Each item's difficulty level, if there are levels.
        known: Where set, the pre-label is a gold answer and the item is never bought.
        stratum: Each item's stratum, if rates are measured in parts of a pre-label class.
        strata: The number of strata.
        columns: Whatever else the estimand reads of an item, such as another AI's label.
        cluster: A number that items share if they belong together.
        outside: Where set, the item is gold from the pool's source. It informs the estimate, and is no part of
            what is estimated. Such items come last.
        source_stratum: Each item's stratum, if the pool is itself a stratified sample of its population.
        total_weight: The sum of the user's own weights, if there are any.
        hints: What may predict the AI's errors, as [item, feature] on a scale of about 1.
    """

    prelabel: Array
    error: Array
    weights: Array
    labels: LabelKind
    covariates: Array | None = None
    names: tuple[str, ...] = ()
    difficulty: Array | None = None
    known: Array | None = None
    stratum: Array | None = None
    strata: int = 1
    columns: Mapping[str, Array] = field(default_factory=dict)
    cluster: Array | None = None
    outside: Array | None = None
    source_stratum: Array | None = None
    total_weight: float | None = None
    hints: Array | None = None

    def __len__(self) -> int:
        return len(self.prelabel)

    @cached_property
    def size(self) -> int:
        """The number of items in the pool proper."""
        return len(self) if self.outside is None else int(np.count_nonzero(~self.outside))

    @property
    def stands_for(self) -> float:
        """The number of items that a total runs over."""
        return self.total_weight or self.size

    @property
    def inside(self) -> Real:
        """As a factor: 1 for an item of the pool proper, and 0 for gold from outside."""
        return 1.0 if self.outside is None else 1.0 - self.outside

    @cached_property
    def shares(self) -> Array:
        """Each item's share of the estimand: its weight, or 0 for gold from outside."""
        return self.weights if self.outside is None else self.weights * self.inside

    @cached_property
    def group(self) -> Array:
        """Items of one group share a catch rate and a spoil rate.

        The group is the pre-label's class (0 for every number), or `KNOWN`. With strata, it is
        stratum * the number of classes + class.
        """
        group = self.labels.group(self.prelabel).astype(np.int8)
        if self.stratum is not None:
            group += self.stratum * self.labels.groups
        if self.known is not None:
            group[self.known] = KNOWN
        return group

    @property
    def classes(self) -> int:
        """The length of every group axis: the number of groups, without `KNOWN`."""
        return self.labels.groups * self.strata

    @cached_property
    def levels(self) -> Array:
        """Each item's difficulty level; 0 throughout when there are none."""
        return np.zeros(len(self), np.int8) if self.difficulty is None else self.difficulty

    @property
    def prediction(self) -> Array:
        """The expected label: the probability of class 1, or the numeric pre-label."""
        return self.labels.expected(self.prelabel, self.error)

    def take(self, rows: Array) -> Self:
        """The pool of these rows, which may repeat."""
        return replace(
            self,
            prelabel=self.prelabel[rows],
            error=self.error[rows],
            weights=self.weights[rows] / self.shares[rows].sum(),
            total_weight=self.total_weight and self.total_weight * float(self.shares[rows].sum()),
            columns={name: values[rows] for name, values in self.columns.items()},
            **{name: getattr(self, name)[rows] for name in OPTIONAL if getattr(self, name) is not None},
        )

    def alike(self, also: Sequence[Array] = (), rows: Array | slice = slice(None)) -> tuple[Array, Array]:
        """Sets of the `rows` alike to any estimand and in the `also`: one item of each, and each row's set."""
        covariates = () if self.covariates is None else self.covariates.T
        columns = [values[rows] for values in (*also, self.prelabel, *covariates, *self.columns.values())]
        mix = np.random.default_rng(0).uniform(1, 2, len(columns))
        key = sum(one * (factor / (np.abs(one).max() or 1.0)) for one, factor in zip(columns, mix, strict=True))
        _, first, kind = np.unique(key, return_index=True, return_inverse=True)
        return first if isinstance(rows, slice) else rows[first], kind


def unit_weights(weights: Array | None, size: int) -> Array:
    """Weights that sum to 1. Equal ones take no memory."""
    return np.broadcast_to(1 / size, size) if weights is None else weights / weights.sum()


def from_probability(probability: Array) -> tuple[Array, Array]:
    """The pre-label and its chance of being wrong, from the probability of class 1."""
    error = np.minimum(probability, 1 - probability)
    return (probability > 0.5).astype(float), np.maximum(error, MIN_ERROR, out=error)


@dataclass(frozen=True)
class Sample:
    """Answers to real tasks, one row each, from `trials` independent repetitions.

    Attributes:
        trials: The number of repetitions; 1 for a real campaign.
        trial: Each row's repetition.
        item: Each row's item in the pool.
        answer: The label that the annotator gave.
        probability: The chance that the item was sent as a real task.
        copies: How many identical rows it stands for. Only the classical estimator reads this.
    """

    trials: int
    trial: Array
    item: Array
    answer: Array
    probability: Array
    copies: Array | int = 1


@dataclass(frozen=True)
class Intervals:
    """One estimate and interval a trial, in the units that users read.

    Attributes:
        estimate: NaN where it does not exist.
        lower: The interval's lower end.
        upper: Its upper end.
    """

    estimate: Array
    lower: Array
    upper: Array

    @classmethod
    def without_ends(cls, estimate: float) -> Self:
        return cls(estimate=np.array([estimate]), lower=np.array([np.nan]), upper=np.array([np.nan]))

    @classmethod
    def exactly(cls, value: float) -> Self:
        return cls(estimate=np.array([value]), lower=np.array([value]), upper=np.array([value]))

    @property
    def width(self) -> float:
        """Of the first trial's interval."""
        return float(self.upper[0] - self.lower[0])

    @property
    def numbers(self) -> tuple[float, float, float]:
        """The first trial's estimate and ends."""
        return float(self.estimate[0]), float(self.lower[0]), float(self.upper[0])

    def clipped(self, least: float, most: float) -> "Intervals":
        return Intervals(*np.clip([self.estimate, self.lower, self.upper], least, most))
