"""How wide should one result's interval be, under the design for them all?"""

from dataclasses import dataclass, field

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.design.reviewed.aim import Target
from sentinel_cli.design.reviewed.annotators import CrowdPlan, Prospect
from sentinel_cli.design.reviewed.history import History
from sentinel_cli.design.reviewed.planner import ReviewPlanner
from sentinel_cli.inference.reviewed.rounds import round_weight
from sentinel_cli.inference.reviewed.variance import margin

LEARNING = 1.05  # on the variance, for models and chances that are learned from few labels
USEFUL = 0.2  # of a result's range: a share is then known to within 10 points
GROWTH = 1.15  # from one budget that is tried to the next


@dataclass(frozen=True)
class Widths:
    """Before any label is bought. The `first` round has this share, and the later ones use the `crowd`, if any."""

    planner: ReviewPlanner
    history: History
    prospect: Prospect
    first: float
    crowd: CrowdPlan | None
    _chances: dict[float, Array] = field(default_factory=dict)  # by the number of reviews
    _sums: dict[Target, Array] = field(default_factory=dict)

    @property
    def items(self) -> float:
        """Those that the expert should see."""
        total = self.planner.schedule.total
        return self.first * total + self.crowd.reviews if self.crowd else total

    def _blow_up(self, reviews: float) -> Array:
        """By stratum: 1 / chance - 1."""
        if reviews not in self._chances:
            self._chances[reviews] = self.prospect.unchecked.review_chances(reviews)
        return 1 / self._chances[reviews] - 1

    def of(self, target: Target) -> float:
        solver, one = target.solver, self.planner.labels[target.label]
        half, from_gold, gold_share = self._half(target, self._held(target), 1.0)
        width = float(solver.width(half, half))
        if gold_share and solver is one.label.solver:  # as far as the gold decides, go by the gold's own interval
            alone = one.estimator(one.gold, self.history.labels[target.label].truth)
            correction = alone.width / float(solver.width(from_gold, from_gold))
            width *= correction**gold_share if 0 < correction < np.inf else 1.0
        least, most = solver.estimand.bounds(solver.pool)
        return min(width, most - least)

    def for_its_range(self, target: Target) -> float:
        """The width as a share of the result's range."""
        return 2 * self._half(target, self._held(target), 1.0)[0] / target.unit

    def times_the_budget(self, target: Target) -> float:
        """What a useful width takes: 1 if this budget gives it, and infinite if none does."""
        held, times, schedule = self._held(target), 1.0, self.planner.schedule
        while 2 * self._half(target, held, times)[0] > USEFUL * target.unit:
            if times * schedule.total >= schedule.pool_size:
                return np.inf
            times *= GROWTH
        return times

    def _held(self, target: Target) -> Array:
        """By stratum: its sum of a v, and of the squares and the sizes of its errors' effects."""
        if target not in self._sums:
            risks, effect = self.prospect.risks, target.solver.pilot.effect
            stratum = target.of_rows(risks.stratum)
            effects = (totals(stratum, one, len(risks)) for one in (effect**2, effect))
            self._sums[target] = np.array([risks.held(target, self.history.unchecked), *effects])
        return self._sums[target]

    def _half(self, target: Target, held: Array, times: float) -> tuple[float, float, float]:
        """The margin with so many `times` the budget; that of the gold alone; and the gold's share of the weight."""
        planner, schedule, stock, risk = self.planner, self.planner.schedule, self.prospect.unchecked, held[0]
        total, gold = min(times * schedule.total, schedule.pool_size), planner.given.worth
        # Each part is a weight, a variance and a number of labels; without annotators, rounds act as one draw.
        parts = [(round_weight(total, 0, schedule.pool_size), risk @ self._blow_up(total), total)]
        if self.crowd and total < schedule.pool_size:
            size, later = self.first * total, times * self.crowd.reviews
            gain = ratio(self.crowd.variance, stock.variance(self.crowd.reviews))
            parts = [
                (schedule.first_discount * round_weight(size, 0, schedule.pool_size), risk @ self._blow_up(size), size),
                (round_weight(total - size, size, schedule.pool_size), gain * (risk @ self._blow_up(later)), later),
            ]
        noise = planner.disagreement.variance_factor if planner.disagreement else 1.0
        parts = [(weight, noise * variance, labels) for weight, variance, labels in parts]
        bought, has_gold = sum(labels for _, _, labels in parts), bool(gold) and total < schedule.pool_size
        if has_gold:
            parts.append(
                (
                    sum(one.weight for one in planner.labels[target.label].gold),
                    risk.sum() * schedule.pool_size / gold,
                    gold,
                )
            )
        weight, variance, labels = np.array(parts).T
        half = self._margin(target, held, LEARNING * (weight / weight.sum()) ** 2 @ variance, labels.sum(), bought)
        if not has_gold:
            return half, np.nan, 0.0
        return half, self._margin(target, held, LEARNING * variance[-1], gold, 0), weight[-1] / weight.sum()

    def _margin(self, target: Target, held: Array, variance: float, labels: float, bought: float) -> float:
        """An unseen error is taken to weigh what one would in a uniform sample, and a fifth more.

        In a sample that is aimed at the questions, it goes by the chances of the labels that are `bought`.
        """
        planner, (_, squares, effects) = self.planner, held
        blow_up = np.full(len(squares), 1.2 * max(planner.pools[0].size / labels - 1, 0))
        if planner.terms.aimed and bought:
            blow_up = self._blow_up(bought) * bought / labels
        if planner.population:
            variance += float(target.solver.squared_scores().sum())
        return float(margin(variance, 0.0, float(ratio(squares @ blow_up, effects.sum())), planner.level, labels))
