"""How should a round's money be split between annotators and the expert?

In a stratum of N items with influence a, let v0 be the variance left under m0, and v1
that under m1 for a pattern of answers with chance P. Checking with chance pi, and
reviewing with overall chance q = pi r, leaves the variance

    sum over strata of  N a [ (v0 - sum P v1) (1 / pi - 1)  +  sum P v1 (1 / q - 1) ]

It is least when pi goes with sqrt(a (v0 - sum P v1)) and q with sqrt(a v1). A share of
both is kept uniform, since the models may be wrong. That fixes the shapes; the number of
answers an item, the bonus and the annotators' share of the money are then searched.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real

# The share of each draw that ignores the models. Errors that neither the AI nor the annotators suspect are
# found only by uniform reviews, and the better the annotators, the more of the interval such errors are.
UNIFORM_CHECKS, UNIFORM_DIRECT_REVIEWS, UNIFORM_REVIEWS = 0.2, 0.4, 0.65
UNSEEN_COST = 0.25  # what the interval's allowance for an unseen error adds to a round's variance, in (N / n)^2 a
CROWD_SHARES = np.array([0.05, 0.12, 0.22, 0.33, 0.45, 0.6, 1.0])  # of the round's money
FLOOR = 0.05  # the share of v0 that counts towards pi even where answers say nothing


def mixed(scores: Array, mass: Array, uniform_share: float, base: Real = 1.0) -> Array:
    """Scores with a uniform share, along the last axis. `mass` is the number of pool items behind each.

    That share is spread in proportion to `base`, which has a mean of about 1.
    """
    mean = (scores * mass).sum(-1, keepdims=True) / mass.sum(-1, keepdims=True)
    return (1 - uniform_share) * scores + uniform_share * np.where(mean > 0, mean, 1.0) * base


def fill(scores: Array, mass: Array, ceiling: Real, total: Real) -> Array:
    """Chances min(ceiling, k x scores), with k such that sum(mass x chance) = total, along the last axis."""
    total = np.asarray(total)[..., None]
    weighted, room = scores * mass, ceiling * mass
    scale, capped = total / weighted.sum(-1, keepdims=True), 0
    while (count := np.count_nonzero(full := scale * scores >= ceiling)) > capped:
        capped = int(count)
        free = (weighted * ~full).sum(-1, keepdims=True)
        left = total - (room * full).sum(-1, keepdims=True)
        scale = np.maximum(scale, left / np.where(free > 0, free, np.inf))
    return np.minimum(scale * scores, ceiling)


class Stock(NamedTuple):
    """Groups of items that an expert could be sent: how many each holds, its a v, and its `base` for `mixed`."""

    size: Array
    risk: Array
    base: Array

    def beside(self, other: "Stock") -> "Stock":
        return Stock(*map(np.concatenate, zip(self, other, strict=True)))

    def review_chances(self, reviews: float) -> Array:
        if reviews >= self.size.sum():
            return np.ones(len(self.size))
        return fill(mixed(np.sqrt(self.risk), self.size, UNIFORM_DIRECT_REVIEWS, self.base), self.size, 1.0, reviews)

    def variance(self, reviews: float) -> float:
        """With no annotators."""
        return float(np.sum(self.size * self.risk * (1 / self.review_chances(reviews) - 1)))


@dataclass(frozen=True)
class Options:
    """Ways to use annotators, side by side.

    Attributes:
        chance: P, as [option, stratum, number of changes].
        risk: a v1, in the same shape.
        price: The expected cost of one item's answers, by option.
        reserve: Its cost if every bonus is earned.
    """

    chance: Array
    risk: Array
    price: Array
    reserve: Array


class Split(NamedTuple):
    """The best `option`, the number of `items` to check with it, their `scores` by stratum, and what it leaves."""

    option: int
    items: float
    scores: Array
    reviews: float
    variance: float


def unseen_cost(surprise: float, items: float, reviews: Real) -> Real:
    """Fewer reviews leave more room for an error that nobody has seen, whatever the models say."""
    return UNSEEN_COST * surprise * np.maximum(items / reviews - 1, 0) ** 2


def best_split(
    unchecked: Stock,
    checked: Stock,
    options: Options,
    money: float,
    review_price: float,
    most_reviews: float,
    surprise: float,
) -> Split:
    """`unchecked` has the strata with a v0; `checked` has the items whose answers earlier rounds paid for.

    `surprise` is the squared effect of one error.
    """
    size, least_reviews = unchecked.size, min(most_reviews, 5.0)
    gain = np.maximum(unchecked.risk - np.sum(options.chance * options.risk, -1), 0)
    scores = mixed(np.sqrt(gain + FLOOR * unchecked.risk), size, UNIFORM_CHECKS, unchecked.base)

    # Arrays are [option, share of the money, ...].
    affordable = np.maximum(money - least_reviews * review_price, 0) / options.reserve
    items = np.minimum(money * CROWD_SHARES / options.price[:, None], affordable[:, None])
    items = np.clip(items, 1e-9, size.sum())
    left = money - items * options.price[:, None]
    reviews = np.clip(left / review_price if review_price else np.full(left.shape, most_reviews), 1e-3, most_reviews)
    pi = fill(scores[:, None], size, 1.0, items)

    # Each pattern in each stratum is a group for the expert, and so is each group checked before.
    def with_checked(values: Array, old: Real) -> Array:
        flat = values.reshape(*values.shape[:2], -1)
        return np.concatenate([flat, np.broadcast_to(old, (*flat.shape[:2], len(checked.size)))], -1)

    mass = with_checked((options.chance * size[:, None])[:, None], checked.size)
    risk = with_checked(options.risk[:, None], checked.risk)
    ceiling = with_checked(np.repeat(pi[..., None], options.chance.shape[-1], -1), 1.0)
    base = np.concatenate([np.repeat(unchecked.base, options.chance.shape[-1]), checked.base])
    q = fill(mixed(np.sqrt(risk), mass, UNIFORM_REVIEWS, base), mass, ceiling, reviews)
    variance = (size * gain[:, None] * (1 / pi - 1)).sum(-1) + (mass * risk * (1 / q - 1)).sum(-1)

    cost = variance + unseen_cost(surprise, size.sum() + checked.size.sum(), reviews)
    option, share = np.unravel_index(cost.argmin(), cost.shape)
    best = option, share
    return Split(int(option), float(items[best]), scores[option], float(reviews[best]), float(variance[best]))
