"""Simulated annotators. Besides the scorer, only they see the pool's true labels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.config.economy import Annotators
from sentinel_cli.design.brief import Design, Level
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.study import Truth


@dataclass(frozen=True)
class People:
    """The chance of changing a pre-label, as [trial, person, level, class, right or wrong]."""

    real: Array
    audit: Array

    def averaged(self) -> "People":
        """One person who stands for all; the same thing when tasks are dealt at random."""
        return People(self.real.mean(1, keepdims=True), self.audit.mean(1, keepdims=True))


class Crowd:
    """People who answer tasks on one pool as `traits` describes them."""

    def __init__(self, traits: Annotators, levels: tuple[Level, ...], pool: Pool, truth: Truth) -> None:
        self.traits, self.levels, self.pool, self.truth = traits, levels, pool, truth
        self.wrong = pool.prelabel != truth.labels if pool.binary else np.ones(len(pool), bool)
        self.kind = (pool.levels * 2 + pool.group) * 2 + self.wrong

    def redrawn(self, rows: Array, pool: Pool) -> "Crowd":
        """The same people on `pool`, which holds these rows."""
        return Crowd(self.traits, self.levels, pool, self.truth.take(rows))

    @cached_property
    def _replayed_rates(self) -> dict[int, float]:
        """How often real people changed right (0) and wrong (1) pre-labels, if answers are replayed."""
        if (replayed := self.truth.replayed) is None:
            return {}
        return {wrong: replayed[alike].mean() for wrong in (0, 1) if (alike := self.wrong == wrong).any()}

    @cached_property
    def alike(self) -> tuple[Array, Array] | None:
        """One item of each distinct kind and how many share it, if a binary pool has few kinds."""
        pool = self.pool
        if not pool.binary:
            return None
        key = self.kind.astype(int)
        for column in (pool.weights, *(() if pool.covariates is None else pool.covariates.T)):
            values, codes = np.unique(column, return_inverse=True)
            if len(values) * (key.max() + 1) > len(pool):
                return None
            key = key * len(values) + codes
        _, examples, sizes = np.unique(key, return_index=True, return_counts=True)
        return examples, sizes

    def may_change(self) -> Array:
        """Items whose answer can differ from the pre-label."""
        return self.wrong | (self.traits.spoil_rate > 0 or self.truth.replayed is not None)

    def hire(self, rng: np.random.Generator, trials: int, design: Design) -> People:
        traits, shape = self.traits, (trials, self.traits.count, 1)
        value = rng.uniform(traits.utility_factor[0], traits.utility_factor[-1], (trials, 1, 1))
        working = rng.random(shape) >= traits.careless_share
        skill, slips = 1 + traits.spread * rng.uniform(-1, 1, (2, *shape))
        spoil = (traits.spoil_rate * slips * working)[..., None] * traits.spoil_by_class

        def table(belief: float, easy: float) -> Array:
            catch = self._catch_rates(design, value, belief) * skill
            catch = np.minimum(catch[..., None] * traits.catch_by_class, 1)
            catch = (easy + (1 - easy) * catch) * working[..., None]
            rates = np.minimum(np.stack(np.broadcast_arrays(spoil, catch), axis=-1), 1)
            for wrong, rate in self._replayed_rates.items():
                rates[..., wrong] = rate
            return rates

        return People(table(traits.belief_factor, 0.0), table(1.0, traits.easy_sentinels))

    def _catch_rates(self, design: Design, value: Array, belief: float) -> Array:
        """Best responses to the design's pay, as [trial, 1, level]."""
        rates = []
        for index, level in enumerate(self.levels):
            offer, model = design.offers[min(index, len(design.offers) - 1)], level.behavior
            incentive = belief * offer.rho * model.utility(offer.bonus)
            incentive += offer.error_rate * model.utility(offer.reward)
            rates.append(model.catch_rate(model.effort(value * incentive)))
        found = np.concatenate(rates, axis=-1)
        return found if self.traits.catch_rate is None else np.full(found.shape, self.traits.catch_rate)

    def chance(self, rates: Array, trial: Real, person: Real, item: Array) -> Array:
        """The chance that each task's pre-label is changed."""
        if self.truth.replayed is not None:
            return self.truth.replayed[item]
        return look_up(rates, trial, person, self.kind[item])

    def changed_answer(self, item: Array) -> Array:
        return 1 - self.pool.prelabel[item] if self.pool.binary else self.truth.labels[item]


def look_up(rates: Array, trial: Real, person: Real, kind: Array) -> Array:
    return rates.ravel()[(trial * rates.shape[1] + person) * rates[0, 0].size + kind]
