"""What does gold say that was drawn in strata, as whole clusters, or with unequal chances?

It is one round, and its estimate is the difference estimator (Särndal, Swensson and Wretman, 1992, chapter 6):

    sum over the pool of m0  +  g  sum over the sample of (truth - b) / pi

m0 is the mean of five models, each fitted without one fold of the clusters. For a labelled row, let m be the one that
did not see it, and b = pi m0 + (1 - pi) m. The row then counts for itself with its truth, and for the 1 / pi - 1 others
with an error that no model was fitted to. A stratum that was labelled in full is exact.

g makes the weights add up to the known size of the pool, or of the slice, as Hájek's mean does. It is 1 for a slice
with few labels, where it would hide their spread. With an AI that says the same of every item, all this is the textbook
estimate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array, place_among, ratio, totals
from sentinel_cli.inference.reviewed.model import Belief, Items, Model
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.reviewed.variance import Cumulants, degrees_of_freedom, one_phase_cumulants
from sentinel_cli.inference.sampling import Draw, SampleDesign

FOLDS = 5
LEAST_SCALED = 10  # degrees of freedom, for g


@dataclass(frozen=True, kw_only=True)
class DrawnRound(Round):
    """`model` is the first of the `models`.

    Attributes:
        own: b.
        scaled: By row: its weight in the pool if g applies to it, and otherwise 0.
        stretch: g.
    """

    models: Sequence[Model]
    own: Belief
    scaled: Array
    stretch: float = 1.0

    def on_pool(self, items: Items, item: Array) -> Belief:
        return Belief.mixed([one.before(items, item) for one in self.models], [1 / FOLDS] * FOLDS)

    def guesses(self, items: Items) -> tuple[Belief, Belief]:
        return self.own, self.own

    @property
    def chances(self) -> Array:
        return super().chances / np.where(self.scaled > 0, self.stretch, 1.0)

    def within(self, items: Items, rows: Array | None) -> "DrawnRound":
        rows = np.arange(len(items.pool)) if rows is None else rows
        draw, chance = self.sample.phases[0], np.asarray(self.sample.pool_chances)[rows]
        weight, stratum, strata = items.pool.weights[rows] * (chance > 0), items.strata.stratum[rows], len(items.strata)
        blow_up = ratio(totals(stratum, ratio(weight, chance), strata), totals(stratum, weight, strata))
        own = replace(self, least_chance=1 / np.maximum(blow_up, 1))
        if self.independent_labels(rows) < LEAST_SCALED:
            return own
        scaled = items.pool.weights[self.item] * place_among(rows, self.item)[0] * (draw.chances < 1)
        return replace(own, scaled=scaled, stretch=float(weight[chance < 1].sum() / np.sum(scaled / draw.chances)))

    def cumulants(self, d: Array, e: Array) -> Cumulants:
        """To first order, g takes the weighted mean out of the errors that it applies to."""
        e = d + e
        if self.scaled.any():
            pi, applies = self.sample.phases[0].chances, self.scaled > 0
            mean = np.sum(applies * e / pi) / np.sum(self.scaled / pi)
            e = np.where(applies, self.stretch * (e - self.scaled * mean), e)
        return one_phase_cumulants(self.sample, e)

    def can_be_tuned(self, items: Items) -> bool:
        return bool(self.scaled.any() and np.all(self.sample.pool_chances))

    def independent_labels(self, rows: Array | None) -> int:
        draw = self.sample.phases[0]
        inside = True if rows is None else place_among(rows, self.item)[0]
        return degrees_of_freedom(draw, np.flatnonzero(inside & (draw.chances < 1)))


def drawn_round(
    items: Items, sample: SampleDesign, weight: float, learn: Callable[[Array, Array], Model]
) -> DrawnRound:
    """`learn` fits a model to some items, with their weights."""
    pool, draw, item = items.pool, sample.phases[0], sample.item
    pi, first = draw.chances, np.unique(draw.unit, return_index=True)[1]
    order = np.lexsort((np.random.default_rng(0).random(len(first)), draw.group[first]))
    fold = (np.argsort(order) % FOLDS)[draw.unit]
    in_variance = (1.01 - pi) / pi**2
    if np.ptp(pool.prelabel) == 0 and np.ptp(pool.error) == 0 and pool.hints is None:  # a constant, which g cancels
        models = [learn(item, in_variance)] * FOLDS
    else:
        models = [learn(item[fold != at], in_variance[fold != at]) for at in range(FOLDS)]
    shares = [pi / FOLDS + (1 - pi) * (fold == at) for at in range(FOLDS)]
    return DrawnRound(
        weight=weight,
        model=models[0],
        known=item[:0],
        sample=sample.then(Draw.simple(len(item))),
        answers=no_answers(len(item)),
        pattern=np.zeros(len(item), int),
        least_chance=np.full(len(items.strata), np.min(np.asarray(sample.pool_chances))),
        models=models,
        own=Belief.mixed([one.before(items, item) for one in models], shares),
        scaled=np.zeros(len(item)),
    )
