"""What does a sample add up to in each group, and how much would that vary between samples?

A group is a set of items that share a catch rate and a spoil rate. When each group's
number of tasks is fixed in advance, the variance for independent draws is too large.
"""

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.inference.pool import Sample

FITTED_TERMS = 2  # in each group: a mean, and the control variate's slope


class GroupedSample:
    """Turns values by row of a `Sample` into tables of [trial, group], and back.

    Attributes:
        count: The number of rows, as [trial, group].
        can_fit: Whether there are more rows than fitted terms, as [trial, group].
    """

    def __init__(self, sample: Sample, *, group: Array, groups: int, fixed_size: bool) -> None:
        self.sample, self.fixed_size = sample, fixed_size
        self.shape = (sample.trials, groups)
        self._slot = sample.trial * groups + group
        self._unsampled = 1 - sample.probability
        self.count = self.sum(None)
        self.can_fit = self.count > FITTED_TERMS

    def sum(self, values: Array | None) -> Array:
        return totals(self._slot, values, self.shape[0] * self.shape[1]).reshape(self.shape)

    def by_row(self, table: Array) -> Array:
        """Each row's entry in a table of [trial, group]."""
        return table.ravel()[self._slot]

    def covariance(self, left: Array, right: Array) -> Array:
        """The sampling covariance of sum(a) and sum(b), whose terms are already divided by pi.

            sum(u a b)  -  sum(u a) sum(u b) / sum(u)        with u = 1 - pi

        The first term is for independent draws. The second is Hajek's for a fixed size.
        """
        unsampled = self._unsampled
        independent = self.sum(unsampled * left * right)
        if not self.fixed_size:
            return independent
        saved = ratio(self.sum(unsampled * left) * self.sum(unsampled * right), self.sum(unsampled))
        return independent - np.where(self.can_fit, saved, 0.0)

    def variance(self, values: Array) -> Array:
        """`covariance(values, values)`, times n / (n - 2) for the fitted terms."""
        inflation = np.where(self.can_fit, self.count / np.maximum(self.count - FITTED_TERMS, 1), 1)
        return np.maximum(self.covariance(values, values), 0) * inflation
