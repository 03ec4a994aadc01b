"""How large is the next round, and how much does it count?

Early rounds are for learning, so they are smaller. A round's size is the number of expert
labels that its share of the budget would buy, and its weight follows from that size alone.
In a campaign that runs to its budget, no label can therefore move a weight.

With a `width` to stop at, a round is sized by the width so far. Like any rule that stops
early, that costs a little coverage, which docs/validity.md measures.
"""

import math
from dataclasses import dataclass

from sentinel_cli.design.reviewed.history import Allowance
from sentinel_cli.inference.reviewed.rounds import round_weight

SHARES = (0.2, 0.35, 0.45)
TWO_SHARES = (0.35, 0.65)
LEAST_ROUND = 20  # expert labels
# An expert label chosen with nothing learned, or with no annotators before it, is worth less than a later one.
FIRST_DISCOUNT = {"with a crowd": 0.8, "experts only": 0.9}
WIDTH_SLACK = 1.1  # aim a little past the width, rather than need another round


@dataclass(frozen=True)
class Purse:
    """What is neither spent nor promised: `money`, and `reviews` under the cap."""

    money: float
    reviews: float

    def labels(self, price: float) -> float:
        """The whole number of expert labels that it could buy; infinite if they are free and uncapped."""
        labels = min(self.money / price + 1e-9 if price else math.inf, self.reviews)
        return labels if math.isinf(labels) else max(math.floor(labels), 0)

    def items(self, price: float, looks_each: float) -> float:
        """The same for items that take so many labels each."""
        return Purse(self.money, self.reviews / looks_each).labels(price * looks_each)


@dataclass(frozen=True)
class Schedule:
    """The rounds of one campaign.

    Attributes:
        price: Of an expert label.
        start: The purse that the campaign was planned with.
        pool_size: The number of items whose truth was unknown at the start.
        crowd: Whether annotators can be hired.
        looks_each: The labels that an item was expected to take. Sizes count items.
    """

    price: float
    start: Purse
    pool_size: int
    crowd: bool
    looks_each: float = 1.0

    @property
    def total(self) -> float:
        """The items that the whole campaign could have an expert label."""
        return min(self.start.items(self.price, self.looks_each), self.pool_size)

    @property
    def first_discount(self) -> float:
        return FIRST_DISCOUNT["with a crowd" if self.crowd else "experts only"]

    def shares(self, total: float) -> tuple[float, ...]:
        """Fewer rounds where the first would be too small to learn from."""
        if total * SHARES[0] >= LEAST_ROUND:
            return SHARES
        return TWO_SHARES if total * TWO_SHARES[0] >= LEAST_ROUND else (1.0,)

    def least_round(self, sizes: list[float], unknown: int) -> float:
        """In items. With second looks a round takes three batches, which a few items are not worth."""
        return max(min(LEAST_ROUND / 2, unknown), 1) if sizes and self.looks_each > 1 else 1

    def next(
        self,
        sizes: list[float],
        purse: Purse,
        unknown: int,
        *,
        as_planned: bool,
        needed: float | None,
        looks_each: float,
    ) -> Allowance | None:
        """The next round, or None if no label can be bought.

        Args:
            sizes: Those of the rounds so far.
            unknown: The items that still have no true label.
            as_planned: False once the budget or the cap has been raised.
            needed: With a width to stop at: the size of all the further rounds that it should take.
            looks_each: As it is now expected.
        """
        left, done = min(purse.items(self.price, looks_each), unknown), sum(sizes)
        if left < self.least_round(sizes, unknown):
            return None
        wanted = left if needed is None else min(max(needed * WIDTH_SLACK, LEAST_ROUND), left)
        shares = self.shares(self.total if needed is None else done + wanted)[len(sizes) :] or (1.0,)
        part = shares[0] / sum(shares) * wanted / left
        if left == unknown and wanted == left:
            part = 1.0  # the expert can label all that is left, and nothing beats that
        if (1 - part) * left < LEAST_ROUND / 2:
            part = 1.0
        size = part * left
        if as_planned and needed is None and len(sizes) < len(self.shares(self.total)):
            size = shares[0] * self.total
        weight = round_weight(size, done, self.pool_size) * (1.0 if sizes else self.first_discount)
        reviews = min(math.ceil(part * min(purse.reviews / looks_each, 1e15)), unknown)
        if not self.price:
            reviews = math.ceil(part * left)
        return Allowance(size, weight, reviews, keep=(1 - part) * purse.money)
