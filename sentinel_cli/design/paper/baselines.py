"""What does a budget buy when people are paid per correct label?

These are the paper's baselines, which buy a set effort. The reward for that effort grows
as the tasks sent hold fewer errors, so the price of a task depends on how many are sent.
"""

from functools import partial

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.design.allocation import Allocation, spread
from sentinel_cli.design.brief import Brief, BudgetTooSmall, Design, Offer, Planner
from sentinel_cli.errors import InputError
from sentinel_cli.inference.solver import Solver
from sentinel_cli.mechanism.pay import accuracy, reward_for

TUNING_GRID = np.linspace(0, 1, 11)


class AccuracyPayPlanner(Planner):
    """Samples by a mix of the score and a `uniform_share`; 1 is the `uniform` baseline."""

    def __init__(self, brief: Brief, effort: float, uniform_share: float) -> None:
        super().__init__(brief)
        pool = brief.solver.pool
        self.effort, self.uniform_share = effort, uniform_share
        self.catch = np.array([level.behavior.catch_rate(effort) for level in brief.levels])
        self.allocation = Allocation(brief.mixed_scores(uniform_share))
        in_level = [pool.levels == index for index in range(len(brief.levels))]
        self._level_shares = [self.allocation.sent_mean(members) for members in in_level]
        self._wrong_shares = [self.allocation.sent_mean(self._chance_wrong() * members) for members in in_level]
        per_item, self._variance_offset = self._variance_terms(self.catch[pool.levels])
        self._inverse_sum = self.allocation.inverse_sum(per_item)

    def _chance_wrong(self) -> Real:
        """The chance that an answer is wrong unless the annotator takes care."""
        pool = self.brief.solver.pool
        return pool.labels.chance_wrong(pool.error)

    def _variance_terms(self, catch: Array) -> tuple[Array, float]:
        """`(a, b)` such that the variance is `sum(a / pi) - b`. Here it is sum(risk (1 / (pi q) - 1))."""
        risk = self.brief.solver.pilot.risk
        return risk / catch, float(risk.sum())

    def _offers(self, tasks: float) -> list[Offer]:
        """On each level, a task costs base pay + reward * accuracy."""
        offers = []
        for index, level in enumerate(self.brief.levels):
            share, catch = float(self._level_shares[index](tasks)), float(self.catch[index])
            error_rate = float(self._wrong_shares[index](tasks)) / share
            reward = reward_for(level.behavior, self.effort, error_rate)
            offer = Offer(
                level=level.name,
                tasks=tasks * share,
                spend=tasks * share * self.brief.with_fee(self.brief.base_pay + reward * accuracy(error_rate, catch)),
                effort=self.effort,
                catch_rate=catch,
                reward=reward,
                error_rate=error_rate,
            )
            offers.append(offer)
        return offers

    def plan(self, budget: float) -> Design:
        """Iterate tasks = budget / price(tasks) to its fixed point."""
        items, tasks = self.allocation.items, 1.0
        for _ in range(200):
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
            budget=budget,
            offers=tuple(offers),
            expected_width=self.brief.wald_width(float(self._inverse_sum(tasks)) - self._variance_offset),
            binding=("pool",) if tasks >= items else (),
            make_probabilities=partial(spread, self.allocation.scores, tasks),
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

    def _chance_wrong(self) -> float:
        return 1.0

    def _variance_terms(self, catch: Array) -> tuple[Array, float]:
        """The variance is sum((score^2 + noise) / pi - score^2), where noise is what wrong answers add."""
        solver = self.brief.solver
        answer_noise = solver.pool.labels.pick(classes=_class_noise, numbers=_scale_noise)
        noise = answer_noise(solver, catch)
        squares = solver.squared_scores()
        return squares + noise, float(squares.sum())


def _class_noise(solver: Solver, catch: Array) -> Array:
    """effect^2 q (1 - q) / (2 q - 1)^2, for an unaided answer that is right with probability q."""
    if catch.min() <= 0.5:
        raise InputError(
            "classical needs annotators who are right more than half the time, but "
            f"baselines.effort gives {catch.min():.2f}. Raise it, or drop classical from methods."
        )
    return solver.pilot.effect**2 * catch * (1 - catch) / (2 * catch - 1) ** 2


def _scale_noise(solver: Solver, catch: Array) -> Array:
    """risk (1 - q) / q, for a pre-label that is corrected with probability q."""
    return solver.pilot.risk * (1 - catch) / catch
