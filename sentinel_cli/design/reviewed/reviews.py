"""Which items go to the expert?

Items are grouped by stratum and by what the annotators said, and each group gets a chance
that goes with sqrt(a v): mostly what was changed, and a little of what was accepted.
Items that an earlier round checked and did not review take part too; their answers are paid for.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, totals
from sentinel_cli.design.reviewed.history import Checking, History, draw_within, whole_counts
from sentinel_cli.design.reviewed.risks import Risks
from sentinel_cli.design.reviewed.split import UNIFORM_REVIEWS, fill, mixed
from sentinel_cli.inference.reviewed.patterns import GIVEN, PAIRS
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.sampling import Draw, SampleDesign


@dataclass(frozen=True)
class Reviews:
    """Draws one round's reviews. The `risks` are those of earlier rounds; the first `pool_size` items are the pool."""

    history: History
    risks: Risks
    weight: float
    pool_size: int
    rng: np.random.Generator

    def after_checks(self, checking: Checking, reviews: float) -> list[Round]:
        history, risks = self.history, self.risks
        old = risks.grouped(history, history.unreviewed(checking.first_row))
        new = risks.grouped(history, np.arange(checking.first_row, len(history.item)))
        stock = old.stock.beside(new.stock)
        pi = np.concatenate([np.ones(len(old.stratum)), checking.chance[new.stratum]])

        # Empty groups of accepted items go along, to learn the chance that such an item has in every stratum.
        accepted = PAIRS.index((int(GIVEN[history.pattern[new.rows]].mean().round()), 0))
        empty = risks.stock(np.zeros(len(risks)), accepted)
        every, ceiling = stock.beside(empty), np.concatenate([pi, checking.chance])
        mass = every.size / ceiling
        q = fill(
            mixed(np.sqrt(every.risk), mass, UNIFORM_REVIEWS, every.base), mass, ceiling, min(reviews, stock.size.sum())
        )
        q, least_chance = np.split(q, [len(pi)])

        counts, r, fixed = whole_counts(q / pi, stock.size, self.rng)
        group = np.concatenate([old.group, len(old.stratum) + new.group])
        draw = Draw(group=group, chance=r, fixed=fixed, drawn=draw_within(group, counts, self.rng))
        return self._round(old.rows, new.rows, draw, pi=checking.chance, fixed=checking.fixed, least=least_chance)

    def directly(self, reviews: float) -> list[Round]:
        """With no annotators this round: an unchecked item that is drawn is both checked and reviewed."""
        history, risks = self.history, self.risks
        old = risks.grouped(history, history.unreviewed())
        stock = old.stock.beside(risks.stock(history.unchecked))
        q = stock.review_chances(reviews)
        counts, chance, fixed = whole_counts(q, stock.size, self.rng)
        # A stratum's groups differ in q, and an unseen error would be weighted by their mean of 1 / q.
        stratum, groups = np.concatenate([old.stratum, np.arange(len(risks))]), len(old.stratum)
        items, weights = (totals(stratum, values, len(risks)) + 1e-9 for values in (stock.size, stock.size / q))

        new = history.take(counts[groups:])
        group = np.concatenate([old.group, groups + risks.stratum[history.item[new]]])
        r = np.concatenate([chance[:groups], np.ones(len(risks))])
        draw = Draw(group=group, chance=r, fixed=fixed, drawn=draw_within(group, counts, self.rng))
        return self._round(old.rows, new, draw, pi=chance[groups:], fixed=fixed[groups:], least=items / weights)

    def _round(self, old: Array, new: Array, reviews: Draw, *, pi: Array, fixed: Array, least: Array) -> list[Round]:
        """By label. The rows checked before come first, as one more stratum with pi = 1."""
        history, rows = self.history, np.concatenate([old, new])
        stratum = np.concatenate([np.full(len(old), len(pi)), self.risks.stratum[history.item[new]]])
        checks = Draw(
            group=stratum, chance=np.append(pi, 1.0), fixed=np.append(fixed, False), drawn=np.arange(len(rows))
        )
        sample = SampleDesign(item=history.item[rows], phases=(checks, reviews))
        known = np.flatnonzero(~np.isnan(history.truth[: self.pool_size]))
        return [
            Round(
                weight=self.weight,
                model=model,
                known=known,
                sample=sample,
                answers=own.answers.take(rows, axis=0),
                pattern=own.pattern[rows],
                least_chance=self.risks.in_parents(least),
            )
            for model, own in zip(self.risks.models, history.labels, strict=True)
        ]
