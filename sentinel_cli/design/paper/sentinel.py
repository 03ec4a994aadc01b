"""Which sampling probabilities, sentinel rate and bonus give the least variance?

This is Lemma 5.2 of Yin, Su and Li, "Overcoming the Incentive Collapse Paradox", ICML 2026.
With an item's risk tau and probability pi, sentinel rate rho, bonus b and catch rate q:

    minimise    sum(tau / (pi (1 - rho) q))
    subject to  (base pay + rho b q) sum(pi)  +  the sentinels' cost  =  budget

The budget holds on average only. Left free, rho runs to 0 and b to infinity, so the
floor on rho usually decides the design.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.design.allocation import Allocation, spread
from sentinel_cli.design.brief import MAX_RHO, Brief, BudgetTooSmall, Design, Level, Offer, Planner
from sentinel_cli.design.search import line_search
from sentinel_cli.errors import InputError
from sentinel_cli.mechanism.pay import reward_for

NEARLY_NONE = 1e-9  # keeps divisions finite at points that are ruled out anyway


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a sentinel rate and a bonus lead to on one difficulty level.

    Attributes:
        effort: The effort that people choose.
        catch_rate: q at that effort.
        pay: What a task earns on average: base pay + rho b q.
        price: `pay` with any fee, plus what sentinels cost a task.
        lump_sum: What sentinels cost whatever the number of tasks.
    """

    effort: Real
    catch_rate: Real
    pay: Real
    price: Real
    lump_sum: Real


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The optimum for one budget.

    Attributes:
        offers: The terms on each level that was planned.
        variance: The estimate's variance from those levels.
        binding: The names of the limits that it touches.
    """

    offers: tuple[Offer, ...]
    variance: float
    binding: tuple[str, ...]


def terms(brief: Brief, level: Level, items: float, rho: Real, bonus: Real) -> Terms:
    effort = level.behavior.effort(rho * level.behavior.utility(bonus))
    catch = np.maximum(level.behavior.catch_rate(effort), NEARLY_NONE)
    pay = brief.base_pay + rho * bonus * catch
    per_task, lump_sum = brief.audit_charge(rho * level.sentinel_cost, items)
    return Terms(effort=effort, catch_rate=catch, pay=pay, price=brief.with_fee(pay) + per_task, lump_sum=lump_sum)


def useful_bonus(brief: Brief, rho: Real, levels: tuple[Level, ...]) -> Real:
    """The bonus past which neither effort nor the pay floor asks for more, within the cap."""
    limits = brief.limits
    top_up = max((limits.min_pay or 0) - brief.base_pay, 0) * (1 + 1e-9)
    needs = [reward_for(level.behavior, 1.0, rho) for level in levels]
    needs += [top_up / (rho * level.behavior.catch_ceiling) for level in levels]
    return np.minimum(np.max(needs, axis=0), limits.max_bonus or np.inf)


def best_terms(
    brief: Brief, levels: tuple[Level, ...], objective: Callable[[Array, Array], Array]
) -> tuple[float, float, float]:
    """The sentinel rate and bonus that minimise `objective`, and its minimum."""
    limits = brief.limits

    def best_bonus(rho: Array) -> tuple[Array, Array]:
        if limits.bonus is not None:
            fixed = np.full((len(rho), 1), limits.bonus)
            return fixed[:, 0], objective(rho[:, None], fixed)[:, 0]
        # On a log scale: for risk-averse people the top is orders of magnitude above the best.
        top = useful_bonus(brief, rho, levels)
        low = np.log(np.minimum(brief.base_pay / top, 1) * NEARLY_NONE)
        log_share, value = line_search(
            lambda grid: objective(rho[:, None], top[:, None] * np.exp(grid)), low, np.zeros_like(low)
        )
        return top * np.exp(log_share), value

    if limits.rho is None:
        # The floor is entry 1 of this grid, after a point just above it.
        coarse = np.append(limits.min_rho * (1 + 1e-4), np.linspace(limits.min_rho, MAX_RHO, 33))
        bonuses, values = best_bonus(coarse)
        if values.argmin() == 1:  # the usual case, and no reason to zoom: the floor binds
            return limits.min_rho, float(bonuses[1]), float(values[1])
        ends = np.array([limits.min_rho]), np.array([MAX_RHO])
        rho, _ = line_search(lambda grid: best_bonus(grid[0])[1][None], *ends)
    else:
        rho = np.array([limits.rho])
    bonus, value = best_bonus(rho)
    return float(rho[0]), float(bonus[0]), float(value[0])


def no_design(brief: Brief, budget: float) -> InputError:
    """Why nothing is feasible."""
    limits = brief.limits
    rho = limits.rho or MAX_RHO
    bonus = limits.bonus or useful_bonus(brief, rho, brief.levels)
    most = min(terms(brief, level, 0, rho, bonus).pay for level in brief.levels)
    if most < (limits.min_pay or 0):
        return InputError(
            f"No design reaches design.min_pay of {limits.min_pay:g}: with the bonus as fixed or "
            f"capped, a task pays at most {most:.4g}. Raise the bonus or costs.base_pay."
        )
    return BudgetTooSmall(
        f"A budget of {budget:g} buys no usable design at these prices and limits. "
        "Raise the budget, or lower the costs."
    )


class SentinelPlanner(Planner):
    """One sentinel rate and one bonus for all items, or for those of the level `only`."""

    def __init__(self, brief: Brief, only: int | None = None) -> None:
        super().__init__(brief)
        rows = slice(None) if only is None else brief.solver.pool.levels == only
        chosen = range(len(brief.levels)) if only is None else [only]
        in_level = [brief.solver.pool.levels[rows] == index for index in chosen]
        risk = brief.solver.pilot.risk[rows]
        self.levels = tuple(brief.levels[index] for index in chosen)
        self.allocation = Allocation(brief.scores[rows])
        self._sizes = [float(members.sum()) for members in in_level]
        self._inverse_risks = [self.allocation.inverse_sum(risk * members) for members in in_level]
        self._shares = [self.allocation.sent_mean(members) for members in in_level] if len(in_level) > 1 else []
        self._total_risk = float(risk.sum())

    def terms(self, rho: Real, bonus: Real) -> list[Terms]:
        """The terms on each level."""
        pairs = zip(self.levels, self._sizes, strict=True)
        return [terms(self.brief, level, size, rho, bonus) for level, size in pairs]

    def criterion(self, rho: Real, by_level: list[Terms], tasks: Real) -> Array:
        """sum(tau / (pi (1 - rho) q)), which is the variance plus sum(tau); infinite where a limit is broken."""
        allowed = tasks > 0
        for level in by_level:
            allowed = allowed & (level.pay >= (self.brief.limits.min_pay or 0))
        tasks = np.maximum(tasks, NEARLY_NONE)
        pairs = zip(self._inverse_risks, by_level, strict=True)
        total = sum(inverse_risk(tasks) / level.catch_rate for inverse_risk, level in pairs)
        return np.where(allowed, total / (1 - rho), np.inf)

    def _tasks(self, budget: float, by_level: list[Terms]) -> Real:
        """sum(pi), from the budget equation."""
        left = budget - sum(level.lump_sum for level in by_level)
        tasks = left / by_level[0].price
        if len(by_level) > 1:
            for _ in range(8):  # the mix of levels, and so the mean price, shifts as probabilities cap
                mix = [share(np.maximum(tasks, NEARLY_NONE)) for share in self._shares]
                tasks = left / sum(share * level.price for share, level in zip(mix, by_level, strict=True))
        return np.minimum(tasks, self.allocation.items)

    def solve(self, budget: float) -> Solution:
        def objective(rho: Array, bonus: Array) -> Array:
            by_level = self.terms(rho, bonus)
            return self.criterion(rho, by_level, self._tasks(budget, by_level))

        rho, bonus, criterion = best_terms(self.brief, self.levels, objective)
        if not np.isfinite(criterion):
            raise no_design(self.brief, budget)
        by_level = self.terms(rho, bonus)
        tasks = float(self._tasks(budget, by_level))
        counts = [tasks * float(share(tasks)) for share in self._shares] if len(by_level) > 1 else [tasks]
        offers = tuple(
            Offer(
                level=level.name,
                tasks=count,
                spend=float(count * level_terms.price + level_terms.lump_sum),
                effort=float(level_terms.effort),
                catch_rate=float(level_terms.catch_rate),
                rho=rho,
                bonus=bonus,
            )
            for level, level_terms, count in zip(self.levels, by_level, counts, strict=True)
        )
        binding = self.brief.limits.binding(rho, bonus, min(level.pay for level in by_level))
        if all(offer.effort > 1 - 1e-6 for offer in offers):
            binding.append("effort")
        if tasks >= self.allocation.items * (1 - 1e-6):
            binding.append("pool")
        return Solution(offers=offers, variance=criterion - self._total_risk, binding=tuple(binding))

    def plan(self, budget: float) -> Design:
        solution = self.solve(budget)
        tasks = sum(offer.tasks for offer in solution.offers)
        if tasks < 1:
            raise no_design(self.brief, budget)
        return Design(
            budget=budget,
            offers=solution.offers,
            expected_width=self.brief.wald_width(solution.variance),
            binding=solution.binding,
            make_probabilities=partial(spread, self.allocation.scores, tasks),
        )
