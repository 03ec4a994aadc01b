"""The paper's design: sampling probabilities, sentinel rate and bonus, chosen jointly.

It minimises the criterion of Lemma 5.2 under the budget equation, in Yin, Su and
Li, "Overcoming the Incentive Collapse Paradox", ICML 2026.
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


@dataclass(frozen=True)
class Terms:
    """What a sentinel rate and a bonus lead to on one difficulty level."""

    effort: Real
    catch_rate: Real
    pay: Real
    price: Real
    lump_sum: Real


def terms(brief: Brief, level: Level, items: float, rho: Real, bonus: Real) -> Terms:
    effort = level.behavior.effort(rho * level.behavior.utility(bonus))
    catch = np.maximum(level.behavior.catch_rate(effort), NEARLY_NONE)
    pay = brief.base_pay + rho * bonus * catch
    each, lump_sum = brief.audit_charge(rho * level.sentinel_cost, items)
    return Terms(effort, catch, pay, pay + each, lump_sum)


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
        depth, value = line_search(lambda grid: objective(rho[:, None], top[:, None] * np.exp(grid)), low, 0 * low)
        return top * np.exp(depth), value

    if limits.rho is None:
        coarse = np.append(limits.min_rho * (1 + 1e-4), np.linspace(limits.min_rho, MAX_RHO, 33))
        bonuses, values = best_bonus(coarse)
        if values.argmin() == 1:  # the usual case, and no reason to zoom: the floor binds
            return limits.min_rho, float(bonuses[1]), float(values[1])
        ends = np.array([limits.min_rho]), np.array([MAX_RHO])
        rho = line_search(lambda grid: best_bonus(grid[0])[1][None], *ends)[0]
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
        members = [brief.solver.pool.levels[rows] == index for index in chosen]
        risk = brief.solver.pilot.risk[rows]
        self.levels = tuple(brief.levels[index] for index in chosen)
        self.allocation = Allocation(brief.scores[rows])
        self.sizes = [float(member.sum()) for member in members]
        self.risks = [self.allocation.over(risk * member) for member in members]
        self.shares = [self.allocation.share(member) for member in members] if len(members) > 1 else []
        self.total_risk = float(risk.sum())

    def terms(self, rho: Real, bonus: Real) -> list[Terms]:
        pairs = zip(self.levels, self.sizes, strict=True)
        return [terms(self.brief, level, size, rho, bonus) for level, size in pairs]

    def variance(self, rho: Real, found: list[Terms], tasks: Real) -> Array:
        """The design variance plus the total risk; infinite where a limit is broken."""
        allowed = tasks > 0
        for one in found:
            allowed = allowed & (one.pay >= (self.brief.limits.min_pay or 0))
        safe = np.maximum(tasks, NEARLY_NONE)
        total = sum(risk(safe) / one.catch_rate for risk, one in zip(self.risks, found, strict=True))
        return np.where(allowed, total / (1 - rho), np.inf)

    def _tasks(self, budget: float, found: list[Terms]) -> Real:
        left = budget - sum(one.lump_sum for one in found)
        tasks = left / found[0].price
        for _ in range(8 if self.shares else 0):  # the mix of levels shifts as probabilities cap
            mix = [share(np.maximum(tasks, NEARLY_NONE)) for share in self.shares]
            tasks = left / sum(part * one.price for part, one in zip(mix, found, strict=True))
        return np.minimum(tasks, self.allocation.items)

    def solve(self, budget: float) -> tuple[tuple[Offer, ...], float, list[str]]:
        """The offers, their variance and the limits that bind."""

        def objective(rho: Array, bonus: Array) -> Array:
            found = self.terms(rho, bonus)
            return self.variance(rho, found, self._tasks(budget, found))

        rho, bonus, value = best_terms(self.brief, self.levels, objective)
        if not np.isfinite(value):
            raise no_design(self.brief, budget)
        found = self.terms(rho, bonus)
        tasks = float(self._tasks(budget, found))
        counts = [tasks * float(share(tasks)) for share in self.shares] or [tasks]
        offers = tuple(
            Offer(
                level.name,
                count,
                float(count * one.price + one.lump_sum),
                float(one.effort),
                float(one.catch_rate),
                rho,
                bonus,
            )
            for level, one, count in zip(self.levels, found, counts, strict=True)
        )
        binding = self.brief.limits.binding(rho, bonus, min(one.pay for one in found))
        binding += ["effort"] * all(offer.effort > 1 - 1e-6 for offer in offers)
        binding += ["pool"] * (tasks >= self.allocation.items * (1 - 1e-6))
        return offers, value - self.total_risk, binding

    def plan(self, budget: float) -> Design:
        offers, variance, binding = self.solve(budget)
        tasks = sum(offer.tasks for offer in offers)
        if tasks < 1:
            raise no_design(self.brief, budget)
        probabilities = partial(spread, self.allocation.scores, tasks)
        return Design(budget, offers, self.brief.wald_width(variance), tuple(binding), probabilities)
