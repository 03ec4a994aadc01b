"""Simulated annotators. Besides the scorer, only they see the pool's true labels."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.config.economy import Annotators
from sentinel_cli.design.brief import Level, Offer
from sentinel_cli.experiment.study import Truth
from sentinel_cli.inference.pool import Pool


@dataclass(frozen=True)
class People:
    """The chance of changing a pre-label, as [trial, person, level, group, right or wrong].

    Attributes:
        real: On real tasks.
        audit: On sentinels and controls.
    """

    real: Array
    audit: Array

    def averaged(self) -> "People":
        """One person who stands for all; the same thing when tasks are dealt at random."""
        return People(self.real.mean(1, keepdims=True), self.audit.mean(1, keepdims=True))


class Crowd(ABC):
    """People who answer tasks on one pool as `traits` describes them.

    Attributes:
        wrong: By item: whether its pre-label is there to be corrected.
        case: By item: its level, group and wrongness, as one index for `look_up`.
    """

    def __init__(self, traits: Annotators, levels: tuple[Level, ...], pool: Pool, truth: Truth) -> None:
        self.traits, self.levels, self.pool, self.truth = traits, levels, pool, truth
        self.wrong = self._wrong()
        group = pool.labels.group(pool.prelabel).astype(np.int8) if pool.labels.groups <= 2 else 0
        self.case = case_index(level=pool.levels, group=group, wrong=self.wrong)

    @abstractmethod
    def _wrong(self) -> Array: ...

    @abstractmethod
    def changed_answer(self, rng: np.random.Generator, item: Array) -> Array:
        """The answer of someone who changes the pre-label."""

    @abstractmethod
    def careless_answer(self, item: Array) -> Array:
        """The answer of someone who fails at a task of the classical baseline."""

    @cached_property
    def alike(self) -> tuple[Array, Array] | None:
        """One item of each set of interchangeable ones and the set's size, if there are few such sets."""
        return None

    def redrawn(self, rows: Array, pool: Pool) -> "Crowd":
        """The same people on `pool`, which holds these rows."""
        return type(self)(self.traits, self.levels, pool, self.truth.take(rows))

    @cached_property
    def _replayed_rates(self) -> dict[int, float]:
        """How often real people changed right (0) and wrong (1) pre-labels, if answers are replayed."""
        if (replayed := self.truth.replayed) is None:
            return {}
        return {wrong: replayed[alike].mean() for wrong in (0, 1) if (alike := self.wrong == wrong).any()}

    def may_change(self) -> Array:
        """Items whose answer can differ from the pre-label."""
        return self.wrong | (self.traits.spoil_rate > 0 or self.truth.replayed is not None)

    def hire(self, rng: np.random.Generator, trials: int, offers: Sequence[Offer]) -> People:
        """Draw each trial's people, and their response to the pay offered on each level."""
        traits, shape = self.traits, (trials, self.traits.count, 1)
        value = rng.uniform(traits.utility_factor[0], traits.utility_factor[-1], (trials, 1, 1))
        working = rng.random(shape) >= traits.careless_share
        skill, slips = 1 + traits.spread * rng.uniform(-1, 1, (2, *shape))
        spoil = (traits.spoil_rate * slips * working)[..., None] * traits.spoil_by_class

        def table(belief: float, easy: float) -> Array:
            catch = self._catch_rates(offers, value, belief) * skill
            catch = np.minimum(catch[..., None] * traits.catch_by_class, 1)
            catch = (easy + (1 - easy) * catch) * working[..., None]
            rates = np.minimum(np.stack(np.broadcast_arrays(spoil, catch), axis=-1), 1)
            for wrong, rate in self._replayed_rates.items():
                rates[..., wrong] = rate
            return rates

        return People(
            real=table(belief=traits.belief_factor, easy=0.0), audit=table(belief=1.0, easy=traits.easy_sentinels)
        )

    def _catch_rates(self, offers: Sequence[Offer], value: Array, belief: float) -> Array:
        """Best responses to the pay, as [trial, 1, level]."""
        rates = []
        for index, level in enumerate(self.levels):
            offer, model = offers[min(index, len(offers) - 1)], level.behavior
            incentive = belief * offer.rho * model.utility(offer.bonus)
            incentive += offer.error_rate * model.utility(offer.reward)
            rates.append(model.catch_rate(model.effort(value * incentive)))
        responses = np.concatenate(rates, axis=-1)
        return responses if self.traits.catch_rate is None else np.full(responses.shape, self.traits.catch_rate)

    def chance(self, rates: Array, trial: Real, person: Real, item: Array) -> Array:
        """The chance that each task's pre-label is changed."""
        if self.truth.replayed is not None:
            return self.truth.replayed[item]
        return self.leaned(look_up(rates, trial, person, self.case[item]), item)

    def leaned(self, chance: Array, item: Array) -> Array:
        """`chance`, as the item's group and the direction of its error alter it."""
        return chance if self._leaning is None else np.minimum(chance * self._leaning[item], 1.0)

    @cached_property
    def _leaning(self) -> Array | None:
        """By item: the factor on the chance of a change, from its group and the direction of its error."""
        traits, pool = self.traits, self.pool
        if {*traits.catch_by_group, *traits.spoil_by_group, *traits.catch_by_direction} == {1}:
            return None
        group = np.zeros(len(pool), int) if pool.covariates is None else (pool.covariates[:, -1] > 0).astype(int)
        too_high = (pool.prelabel > self.truth.labels).astype(int)
        on_errors = np.take(traits.catch_by_group, group) * np.take(traits.catch_by_direction, too_high)
        return np.where(self.wrong, on_errors, np.take(traits.spoil_by_group, group))

    def skips(self, rng: np.random.Generator, item: Array) -> Array:
        """Which of these tasks get no answer."""
        return self.skips_if(rng, self.wrong[item])

    def skips_if(self, rng: np.random.Generator, wrong: Array) -> Array:
        """The same, from whether each pre-label is wrong. People who never skip draw no random number."""
        traits = self.traits
        if not (traits.skip_wrong or traits.skip_right):
            return np.zeros(wrong.shape, bool)
        return rng.random(wrong.shape) < np.where(wrong, traits.skip_wrong, traits.skip_right)

    def answers(self, rng: np.random.Generator, rates: Array, item: Array, each: int) -> Array:
        """Answers as [item, answer], from random people of one trial's `rates`; NaN for a skip."""
        asked = np.broadcast_to(item[:, None], (len(item), each))
        if self.truth.replayed is not None and self.truth.replies is not None:
            changed = _without_replacement(rng, self.truth.replayed[item], self.truth.replies[item], each)
        else:
            person = rng.integers(rates.shape[1], size=asked.shape) if rates.shape[1] > 1 else 0
            changed = rng.random(asked.shape) < self.chance(rates, 0, person, asked)
        answers = self.pool.prelabel[asked]
        answers[changed] = self.changed_answer(rng, asked[changed])
        answers[self.skips(rng, asked)] = np.nan
        return answers


def _without_replacement(rng: np.random.Generator, share: Array, replies: Array, each: int) -> Array:
    """Whether `each` different real people changed an item. Where there are too few, the first one repeats."""
    changed, left = np.zeros((len(share), each), bool), np.round(share * replies)
    for index in range(each):
        drawn = rng.random(len(share)) * (replies - index) < left
        changed[:, index] = np.where(index < replies, drawn, changed[:, 0])
        left = left - drawn
    return changed


class ClassCrowd(Crowd):
    """For two classes: a change is a flip, and so is a mistake."""

    def _wrong(self) -> Array:
        return self.pool.prelabel != self.truth.labels

    def changed_answer(self, rng: np.random.Generator, item: Array) -> Array:
        return 1 - self.pool.prelabel[item]

    def careless_answer(self, item: Array) -> Array:
        return 1 - self.truth.labels[item]

    @cached_property
    def alike(self) -> tuple[Array, Array] | None:
        """Items are interchangeable if they share a case, a weight and their covariates."""
        pool = self.pool
        key = self.case.astype(int)
        for column in (pool.weights, *(() if pool.covariates is None else pool.covariates.T)):
            values, codes = np.unique(column, return_inverse=True)
            if len(values) * (key.max() + 1) > len(pool):
                return None
            key = key * len(values) + codes
        _, examples, sizes = np.unique(key, return_index=True, return_counts=True)
        return examples, sizes


class ManyClassCrowd(ClassCrowd):
    """A change names the truth, or by mistake any other class."""

    def changed_answer(self, rng: np.random.Generator, item: Array) -> Array:
        classes, shown, truth = self.pool.labels.groups, self.pool.prelabel[item], self.truth.labels[item]
        steps_to_truth = (truth - shown) % classes
        steps = rng.integers(1, np.where(self.wrong[item], classes - 1, classes))
        steps += self.wrong[item] & (steps >= steps_to_truth)
        hits = self.wrong[item] & (rng.random(len(item)) >= self.traits.miscorrect)
        return np.where(hits, truth, (shown + steps) % classes)

    def answers(self, rng: np.random.Generator, rates: Array, item: Array, each: int) -> Array:
        """Replayed answers are those of different real people. Where there are too few, the first one repeats."""
        if self.truth.said is None:
            return super().answers(rng, rates, item, each)
        said = self.truth.said[item]
        said = np.take_along_axis(said, np.argsort(rng.random(said.shape) + np.isnan(said), axis=1), axis=1)
        said = np.hstack([said, np.full((len(item), each), np.nan)])[:, :each]
        return np.where(np.isnan(said), said[:, :1], said)


class ScaleCrowd(Crowd):
    """For numbers: every pre-label is off, and people leave it or move it towards the truth."""

    def _wrong(self) -> Array:
        if self.traits.tolerance:
            return np.abs(self.truth.labels - self.pool.prelabel) > self.traits.tolerance
        return np.ones(len(self.pool), bool)

    def changed_answer(self, rng: np.random.Generator, item: Array) -> Array:
        """A noisy answer stays in the true labels' range, and is whole if they are."""
        traits, truth = self.traits, self.truth.labels[item]
        answer = truth + (1 - traits.move) * (self.pool.prelabel[item] - truth)
        if not traits.noise:
            return answer
        least, most, whole = self._scale
        answer = np.clip(rng.normal(answer, traits.noise), least, most)
        return answer.round() if whole else answer

    @cached_property
    def _scale(self) -> tuple[float, float, bool]:
        truth = self.truth.labels
        return truth.min(), truth.max(), bool(np.all(truth == truth.round()))

    def careless_answer(self, item: Array) -> Array:
        return self.pool.prelabel[item]


def crowd_for(traits: Annotators, levels: tuple[Level, ...], pool: Pool, truth: Truth) -> Crowd:
    crowd: type[Crowd] = ClassCrowd if pool.labels.classes else ScaleCrowd
    if pool.labels.groups > 2:
        crowd = ManyClassCrowd
    return crowd(traits, levels, pool, truth)


def case_index(*, level: Array, group: Real, wrong: Real) -> Array:
    """The last three axes of a `People` table as one index. Its lowest bit is `wrong`."""
    return (level * 2 + group) * 2 + wrong


def look_up(rates: Array, trial: Real, person: Real, case: Array) -> Array:
    """`rates[trial, person, level, group, wrong]`, by a flat index, which is faster."""
    return rates.ravel()[(trial * rates.shape[1] + person) * rates[0, 0].size + case]
