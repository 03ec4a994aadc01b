"""The paper's baselines, which buy a set effort with pay per correct label."""

from functools import partial

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.design.allocation import Allocation, spread
from sentinel_cli.design.brief import Brief, BudgetTooSmall, Design, Offer, Planner
from sentinel_cli.errors import InputError
from sentinel_cli.mechanism.pay import accuracy, reward_for

TUNING_GRID = np.linspace(0, 1, 11)


class AccuracyPayPlanner(Planner):
    """Samples by a mix of the score and a `uniform_share`; 1 is the `uniform` baseline."""

    def __init__(self, brief: Brief, effort: float, uniform_share: float) -> None:
        super().__init__(brief)
        pool = brief.solver.pool
        self.effort, self.uniform_share = effort, uniform_share
        self.catch = np.array([level.behavior.catch_rate(effort) for level in brief.levels])
        scores = (1 - uniform_share) * brief.scores + uniform_share * (brief.scores > 0)
        self.allocation = Allocation(scores)
        members = [pool.levels == index for index in range(len(brief.levels))]
        self.shares = [self.allocation.share(member) for member in members]
        self.errors = [self.allocation.share(self._wrong() * member) for member in members]
        inflated, self.removed = self._variance_terms(self.catch[pool.levels])
        self.variance = self.allocation.over(inflated)

    def _wrong(self) -> Array | float:
        """The chance that an answer is wrong unless the annotator takes care."""
        pool = self.brief.solver.pool
        return pool.error if pool.binary else 1.0

    def _variance_terms(self, catch: Array) -> tuple[Array, float]:
        """`(a, b)` such that the variance is `sum(a / probability) - b`."""
        risk = self.brief.solver.pilot.risk
        return risk / catch, float(risk.sum())

    def _offers(self, tasks: float) -> list[Offer]:
        offers = []
        for index, level in enumerate(self.brief.levels):
            share, catch = float(self.shares[index](tasks)), float(self.catch[index])
            wrong = float(self.errors[index](tasks)) / share
            reward = reward_for(level.behavior, self.effort, wrong)
            spend = tasks * share * (self.brief.base_pay + reward * accuracy(wrong, catch))
            offers.append(Offer(level.name, tasks * share, spend, self.effort, catch, reward=reward, error_rate=wrong))
        return offers

    def plan(self, budget: float) -> Design:
        items, tasks = self.allocation.items, 1.0
        for _ in range(200):  # the price depends on the tasks sent, once probabilities cap
            offers = self._offers(tasks)
            price = sum(offer.spend for offer in offers) / tasks
            tasks, previous = min(budget / price, items), tasks
            if abs(tasks - previous) <= 1e-10 * tasks:
                break
        if tasks < 1:
            raise BudgetTooSmall(
                f"A budget of {budget:g} does not buy one task at the {price:.4g} that pay per "
                "correct label costs here. Raise the budget, or drop the baseline from methods."
            )
        return Design(
            budget,
            tuple(offers),
            self.brief.wald_width(float(self.variance(tasks)) - self.removed),
            ("pool",) * (tasks >= items),
            partial(spread, self.allocation.scores, tasks),
            uniform_share=self.uniform_share,
        )


class TunedPlanner(Planner):
    """The `active` baseline, with the uniform share that predicts the least variance."""

    def __init__(self, brief: Brief, effort: float) -> None:
        super().__init__(brief)
        self.mixes = [AccuracyPayPlanner(brief, effort, float(share)) for share in TUNING_GRID]

    def plan(self, budget: float) -> Design:
        designs = [self.mixes[0].plan(budget)]
        for mix in self.mixes[1:]:
            try:
                designs.append(mix.plan(budget))
            except BudgetTooSmall:
                break
        return min(designs, key=lambda design: design.expected_width)


class ClassicalPlanner(AccuracyPayPlanner):
    """Uniform sampling for an estimator with no prediction term."""

    def __init__(self, brief: Brief, effort: float) -> None:
        super().__init__(brief, effort, uniform_share=1.0)

    def _wrong(self) -> float:
        return 1.0

    def _variance_terms(self, catch: Array) -> tuple[Array, float]:
        solver = self.brief.solver
        if not solver.pool.binary:
            noise = solver.pilot.risk * (1 - catch) / catch
        elif catch.min() > 0.5:
            noise = solver.pilot.effect**2 * catch * (1 - catch) / (2 * catch - 1) ** 2
        else:
            raise InputError(
                "classical needs annotators who are right more than half the time, but "
                f"baselines.effort gives {catch.min():.2f}. Raise it, or drop classical from methods."
            )
        squares = solver.spread()
        return squares + noise, float(squares.sum())
