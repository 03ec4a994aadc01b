"""How much variance does an item hold, over all its labels?

For one label that is a v: the item's influence on the results, times the variance that the model leaves. The labels'
risks add up, since the sample is chosen for a sum of variances.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sentinel_cli.arrays import Array, in_order, ratio, totals
from sentinel_cli.design.reviewed.aim import Target
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.design.reviewed.split import Stock
from sentinel_cli.inference.reviewed.model import Items, Model, Outlook
from sentinel_cli.inference.reviewed.patterns import PAIRS, PATTERNS
from sentinel_cli.inference.reviewed.strata import Strata

# In a sample that is aimed at the questions, the share that ignores the models still goes by what the questions read.
# Only this part of it is spread over all items alike. It is every item's floor, and keeps later questions valid.
FLOOR = 0.1
HINT_BANDS = 3  # on either side of no change; each is a factor of 2 on the variance


class Grouped(NamedTuple):
    """Some `rows` of a history, each row's `group`, and by group the `stock` and the `stratum`."""

    rows: Array
    group: Array
    stock: Stock
    stratum: Array


@dataclass(frozen=True)
class Risks:
    """For one round.

    Attributes:
        strata: By label; all have the same strata.
        models: By label.
        rarity: If the sample is aimed at the questions: by label and cell, 1 over the share of its pre-label group.
        parent: By stratum: the campaign's own stratum that it is a part of. Hints divide those anew in each round.
    """

    strata: Sequence[Strata]
    models: list[Model]
    rarity: list[Array] | None
    parent: Array

    @classmethod
    def of(cls, items: Sequence[Items], models: list[Model], *, aimed: bool) -> Self:
        strata = [one.strata for one in items]
        rarity = [_rarity(one) for one in items] if aimed else None
        factors = [model.steering(one) for model, one in zip(models, items, strict=True)]
        if all(one is None for one in factors):
            return cls(strata, models, rarity, np.arange(len(strata[0])))
        plain = [one.influence[one.stratum, one.cell] for one in strata]
        steered = [own if factor is None else own * factor for own, factor in zip(plain, factors, strict=True)]
        band = np.log2(np.clip(ratio(sum(steered), sum(plain)), 2.0**-HINT_BANDS, 2.0**HINT_BANDS)).round().astype(int)
        stratum = in_order(strata[0].stratum * (2 * HINT_BANDS + 1) + band + HINT_BANDS)
        parent = np.zeros(stratum.max() + 1, int)
        parent[stratum] = strata[0].stratum
        return cls(
            [Strata.of(stratum, one.cell, own) for one, own in zip(strata, steered, strict=True)],
            models,
            rarity,
            parent,
        )

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def stratum(self) -> Array:
        return self.strata[0].stratum

    @cached_property
    def _outlooks(self) -> list[Outlook]:
        return [model.outlook() for model in self.models]

    @cached_property
    def _sizes(self) -> Array:
        return np.bincount(self.stratum)

    @cached_property
    def surprise(self) -> Array:
        """By stratum: the squared effect of one error on an item, whatever the models say."""
        return np.sum(
            [
                model.surprise_size**2 * one.mean_influence.sum(1)
                for one, model in zip(self.strata, self.models, strict=True)
            ],
            axis=0,
        )

    @cached_property
    def base(self) -> Array:
        """By stratum, for `mixed`. Whatever the models say, each class of pre-label may hide as many errors."""
        if self.rarity is None:
            return np.ones(len(self))
        each = zip(self.strata, self.models, self.rarity, strict=True)
        effect = np.sqrt(sum(model.surprise_size**2 * one.mean_influence @ rarity for one, model, rarity in each))
        return (1 - FLOOR) * ratio(effect, np.average(effect, weights=self._sizes)) + FLOOR

    def stock(self, size: Array, pattern: int = 0) -> Stock:
        """So many items of each stratum, with this pattern of answers on every label."""
        risks = [
            one.mean_influence @ own.variance[:, pattern] for one, own in zip(self.strata, self._outlooks, strict=True)
        ]
        return Stock(size, np.sum(risks, axis=0), self.base)

    def held(self, target: Target, size: Array) -> Array:
        """By stratum: the sum of one target's a v over so many of its items."""
        strata, variance = self.strata[target.label], self._outlooks[target.label].variance[:, 0]
        sums = totals(
            target.of_rows(strata.stratum), target.influence * variance[target.of_rows(strata.cell)], len(self)
        )
        return sums * size / self._sizes

    def grouped(self, history: History, rows: Array) -> Grouped:
        """By stratum and pattern of answers."""
        item = history.item[rows]
        key = self.stratum[item] * PATTERNS + history.pattern[rows]
        sizes = np.bincount(key, minlength=1)
        stratum, group, risk = np.flatnonzero(sizes) // PATTERNS, in_order(key), np.zeros(len(rows))
        for one, outlook, own in zip(self.strata, self._outlooks, history.labels, strict=True):
            risk += (
                one.influence[one.stratum[item], one.cell[item]] * outlook.variance[one.cell[item], own.pattern[rows]]
            )
        sizes = sizes[sizes > 0]
        return Grouped(rows, group, Stock(sizes, totals(group, risk, len(sizes)) / sizes, self.base[stratum]), stratum)

    def answers(self, each: int, catch_factor: float) -> tuple[Array, Array]:
        """With so many answers an item, as [stratum, most changes to any label]: the chance of that, and a v1.

        Changes to different labels are taken as independent.
        """
        patterns, at_most, risk_up_to = slice(PAIRS.index((each, 0)), PAIRS.index((each, each)) + 1), [], []
        for one, model in zip(self.strata, self.models, strict=True):
            chance, variance = (values[:, patterns] for values in model.outlook(catch_factor))
            at_most.append(np.cumsum(one.shares @ chance, axis=1))
            risk_up_to.append(np.cumsum(one.mean_influence @ (chance * variance), axis=1))
        all_at_most = np.prod(at_most, axis=0)
        risk = np.diff(np.sum(ratio(np.array(risk_up_to), np.array(at_most)), axis=0) * all_at_most, prepend=0)
        chance = np.diff(all_at_most, prepend=0)
        return chance, np.maximum(ratio(risk, chance), 0)

    @property
    def rates(self) -> tuple[float, float]:
        """The annotators' catch and spoil rates, on average over the labels."""
        catch, spoil = np.mean([model.rates for model in self.models], axis=0)
        return float(catch), float(spoil)

    def in_parents(self, chance: Array) -> Array:
        """Chances by stratum, as those of the campaign's own strata that give the same mean of 1 / chance."""
        if len(self) == self.parent.max() + 1:
            return chance
        return np.bincount(self.parent, self._sizes) / np.bincount(self.parent, self._sizes / chance)


def _rarity(items: Items) -> Array:
    """By cell, with a mean of 1 over the items."""
    sizes = np.bincount(items.group, np.bincount(items.strata.cell))
    return sizes.sum() / np.count_nonzero(sizes) / sizes[items.group]
