"""How should the budget be split among difficulty levels, each with its own rate and bonus?

At the optimum one more unit of money lowers the variance equally on every level.
For a given price of variance the levels separate, so a search on that price
splits the budget, and each level then solves the plain problem on its share.
"""

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.design.allocation import spread
from sentinel_cli.design.brief import Brief, Design, Planner
from sentinel_cli.design.paper.sentinel import SentinelPlanner, best_terms, no_design

SEARCH_RANGE = 60.0  # in the log of the multiplier, either side of its first guess


class LevelPlanner(Planner):
    """One `SentinelPlanner` a level, each with its share of the budget."""

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self.parts = [SentinelPlanner(brief, only) for only in range(len(brief.levels))]
        # Scores are root risks over their mean; this turns them back.
        self._mean_root_risk = float(np.sqrt(brief.solver.pilot.risk).mean())

    def _demand(self, part: SentinelPlanner, multiplier: float) -> float:
        """What a level spends when it minimises variance + multiplier x spend.

        For a given rate and bonus, the best probabilities are

            pi = min(1, sqrt(risk / (multiplier price (1 - rho) q)))
        """

        def outcome(rho: Real, bonus: Real) -> tuple[Array, Array]:
            (terms,) = part.terms(rho, bonus)
            scale = self._mean_root_risk / np.sqrt(multiplier * terms.price * (1 - rho) * terms.catch_rate)
            tasks = part.allocation.tasks_at(scale)
            return part.criterion(rho, [terms], tasks), tasks * terms.price + terms.lump_sum

        def objective(rho: Array, bonus: Array) -> Array:
            variance, spend = outcome(rho, bonus)
            return variance + multiplier * spend

        rho, bonus, _ = best_terms(self.brief, part.levels, objective)
        _, spend = outcome(rho, bonus)
        return float(spend)

    def _split(self, budget: float) -> Array:
        """Each level's budget, at the multiplier where their demands add up to the whole."""
        from scipy.optimize import brentq

        def demands(log_multiplier: float) -> Array:
            return np.array([self._demand(part, np.exp(log_multiplier)) for part in self.parts])

        def excess(log_multiplier: float) -> float:
            return float(np.log(demands(log_multiplier).sum() / budget))

        guess = 2 * np.log(self._mean_root_risk * len(self.brief.scores) / budget)
        low, high = guess - SEARCH_RANGE, guess + SEARCH_RANGE
        if excess(high) > 0:
            raise no_design(self.brief, budget)
        wanted = demands(low if excess(low) <= 0 else brentq(excess, low, high, xtol=1e-7))
        return wanted * budget / wanted.sum()

    def plan(self, budget: float) -> Design:
        solutions = [part.solve(share) for part, share in zip(self.parts, self._split(budget), strict=True)]
        offers = tuple(solution.offers[0] for solution in solutions)
        if sum(offer.tasks for offer in offers) < 1:
            raise no_design(self.brief, budget)

        def probabilities() -> Array:
            result = np.empty(len(self.brief.scores))
            for index, (part, offer) in enumerate(zip(self.parts, offers, strict=True)):
                rows = self.brief.solver.pool.levels == index
                result[rows] = spread(part.allocation.scores, offer.tasks)
            return result

        binding = dict.fromkeys(name for solution in solutions for name in solution.binding)
        return Design(
            budget=budget,
            offers=offers,
            expected_width=self.brief.wald_width(sum(solution.variance for solution in solutions)),
            binding=tuple(binding),
            make_probabilities=probabilities,
        )
