"""What does one round say about the pool?

A round checks some items, each with a known chance pi, and an expert reviews some of
those, each with a known chance r. For any function g of an item's label, every item gives

    m0(g)  +  checked / pi * (m1(g) - m0(g))  +  reviewed / (pi r) * (g(truth) - m1(g))

Averaged over the reviews, m1 cancels; averaged over the checks, m0 does. What is left
is g(truth), whatever the annotators did. An item whose truth was known before the round
just gives g(truth). One that was checked before, and not reviewed, has pi = 1.

The trap is to let a round's own labels choose its models, its chances or its weight.
All of those are fixed from earlier rounds, so each round is unbiased given the past,
and the rounds' errors are uncorrelated.
"""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array, place_among
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.classes import ClassModel
from sentinel_cli.inference.reviewed.model import Belief, Items, Model
from sentinel_cli.inference.reviewed.numbers import NumberModel
from sentinel_cli.inference.reviewed.variance import Cumulants, sample_cumulants
from sentinel_cli.inference.sampling import SampleDesign

LARGEST_SHARE = 0.98  # of the pool, in `round_weight`


def model_type(pool: Pool) -> type[Model]:
    return ClassModel if pool.labels.classes else NumberModel


@dataclass(frozen=True, kw_only=True)
class Round:
    """One draw from the pool. Each row is a checked item.

    Attributes:
        weight: Its share of the estimate, before the weights are scaled to sum to 1.
        model: m0 and m1.
        known: The items whose truth was in hand before it.
        sample: Its first phase is the checks, with pi, and its second the reviews, with r. A third is the second looks.
        answers: As [row, answer], as they stood when the reviews were drawn.
        pattern: What each row's answers come to.
        least_chance: By stratum: pi r for an item that every annotator accepted.
        looks: With second looks, as [row, 4]: each look's label and then the lead's choice, with NaN for none.
    """

    weight: float
    model: Model
    known: Array
    sample: SampleDesign
    answers: Array
    pattern: Array
    least_chance: Array
    looks: Array | None = None

    @property
    def item(self) -> Array:
        return self.sample.item

    @property
    def reviewed(self) -> Array:
        """The rows drawn for review, in the random order that the expert gets them."""
        return self.sample.phases[1].drawn

    @property
    def is_census(self) -> bool:
        """Whether it leaves no item's truth unknown."""
        return bool(self.least_chance.min() >= 1) and len(self.reviewed) == len(self.item)

    def on_pool(self, items: Items, item: Array) -> Belief:
        """m0 of any items."""
        return self.model.before(items, item)

    def guesses(self, items: Items) -> tuple[Belief, Belief]:
        """m0 and m1 of its rows."""
        return self.model.before(items, self.item), self.model.after(items, self.item, self.answers, self.pattern)

    @property
    def chances(self) -> Array:
        """By row: the pi that its terms are divided by."""
        return self.sample.phases[0].chances

    @property
    def review_chances(self) -> Array:
        """pi r of the `reviewed` rows."""
        return (self.chances * self.sample.phases[1].chances)[self.reviewed]

    def within(self, items: Items, rows: Array | None) -> "Round":
        """The round as it serves a question about just these rows of the pool, or about all."""
        return self

    def cumulants(self, d: Array, e: Array) -> Cumulants:
        return sample_cumulants(self.sample, d, e)

    def can_be_tuned(self, items: Items) -> bool:
        """Where a label's cells are strata, the draw makes up for a poor m0. With several labels, most are not."""
        return not (items.strata.is_nested or self.sample.outside)

    def tuned(self, d: Array, e: Array, guessed: Array, on_pool: float) -> tuple[Array, float]:
        """d with less trust in the model, and how far that moves the estimate.

        The rows' `guessed` scores estimate their own sum `on_pool`, so the gap has mean 0. Any share of it can be given
        back, and all of it leaves the textbook estimate. The share is the one with the least variance, as in PPI++
        (Angelopoulos, Duchi and Zrnic, 2023).
        """
        of_errors, of_guesses, of_both = (
            self.cumulants(*one).variance for one in ((d, e), (guessed, 0 * e), (d + guessed, e))
        )
        if of_guesses <= 1e-12 * of_errors:
            return d, 0.0
        share = float(np.clip((of_errors + of_guesses - of_both) / (2 * of_guesses), 0, 1))
        return d + share * guessed, share * float(np.sum(guessed / self.chances) - on_pool)

    def independent_labels(self, rows: Array | None) -> int:
        """What its variance rests on, among these rows of the pool."""
        return len(self.reviewed) if rows is None else int(place_among(rows, self.item[self.reviewed])[0].sum())

    def with_reviews(self, truth: Array) -> "Round":
        """The round as far as the expert has labelled it; `truth` has NaN for the pool's other items."""
        return self.as_far_as(~np.isnan(truth[self.item[self.reviewed]]))

    def as_far_as(self, labelled: Array) -> "Round":
        """With only these of its reviews. r and the weight shrink by the share that they are."""
        if labelled.all():
            return self
        share, (checks, reviews, *again) = labelled.mean(), self.sample.phases
        sample = replace(self.sample, phases=(checks, reviews.as_far_as(labelled), *again))
        return replace(self, weight=self.weight * share, sample=sample, least_chance=self.least_chance * share)


def round_weight(size: float, before: float, pool_size: int) -> float:
    """The weight of `size` labels that follow `before` others:  size / ((1 - before / N) (1 - (before + size) / N)).

    A later round knows more of the pool, so it counts for more. With uniform draws, these
    weights give back the plain mean of all the labels (Farquhar, Gal and Rainforth, ICLR 2021).
    """
    start, end = (min(labels / pool_size, LARGEST_SHARE) for labels in (before, before + size))
    return size / ((1 - start) * (1 - end))
