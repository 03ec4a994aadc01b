"""How many real tasks, sentinels and controls give the narrowest interval on a hard budget?

This is the design of `sentinel-measured`. It searches the designs that the budget buys
(`space`) for the least expected width (`forecast`), reserving the bonus of every
sentinel. Audits in another mix of pre-labels than the real tasks can be told from them,
so such a mix is a last resort.
"""

from copy import copy
from functools import partial

import numpy as np

from sentinel_cli.arrays import Array, apportion
from sentinel_cli.design.allocation import Allocation, spread_within_groups
from sentinel_cli.design.brief import AuditedDesign, Brief, Offer, Planner, Quota
from sentinel_cli.design.measured.audit_policy import AuditPolicy, Bank
from sentinel_cli.design.measured.forecast import FlipForecast, Forecast, ShiftForecast
from sentinel_cli.design.measured.prices import Candidates, Prices
from sentinel_cli.design.measured.space import DesignSpace
from sentinel_cli.design.paper.sentinel import no_design
from sentinel_cli.design.search import box_search
from sentinel_cli.inference.measured.rates import MIN_PER_CLASS, Audits
from sentinel_cli.inference.pool import KNOWN

MIN_REAL = 3  # real tasks in each group
MISMATCH_GAIN = 1.5  # a mix that gives audits away is used only if this much narrower


def informative(real_errors: Array, sentinels: Array) -> Array:
    """Sentinels that measure the catch rate: perturbed ones only for want of real errors."""
    return np.where(real_errors >= MIN_PER_CLASS, np.minimum(real_errors, sentinels), sentinels)


class MeasuredPlanner(Planner):
    """Minimises the forecast width. With no `bank`, gold is never short."""

    def __init__(self, brief: Brief, policy: AuditPolicy, bank: Bank | None = None) -> None:
        super().__init__(brief)
        pool = brief.solver.pool
        self.policy, self.bank = policy, bank
        self.allocation = Allocation(brief.mixed_scores(policy.uniform_share))
        if pool.labels.classes:
            self.forecast: Forecast = FlipForecast(brief, self.allocation, policy)
        else:
            self.forecast = ShiftForecast(brief, self.allocation)
        self.prices = Prices(brief, policy, self.forecast.spoil_rate)
        self.group_sizes = np.bincount(pool.group, minlength=KNOWN)[: pool.classes]
        self.group_shares = [self.allocation.sent_mean(pool.group == group) for group in range(pool.classes)]
        self._least_real = np.minimum(self.group_sizes, MIN_REAL)

    def with_any_bank(self) -> "MeasuredPlanner":
        """The same planner, were gold never short."""
        planner = copy(self)
        planner.bank = None
        return planner

    def plan(self, budget: float) -> AuditedDesign:
        return self._design(self.best(budget), budget)

    def best(self, budget: float) -> Candidates:
        """The one candidate to buy."""
        best, width = self._search(budget, matched=True)
        if self.bank is not None:
            unmatched, unmatched_width = self._search(budget, matched=False)
            if unmatched_width * MISMATCH_GAIN < width:
                best, width = unmatched, unmatched_width
        if not np.isfinite(width):
            raise no_design(self.brief, budget)
        return best

    def expert_labels(self, width: float) -> int | None:
        """How many faultless labels, with no audits, give this width."""
        counts = np.unique(np.geomspace(1, self.allocation.items, 2000).round())
        enough = counts[self.brief.width(*self.forecast.faultless_margins(counts)) <= width]
        return int(enough[0]) if len(enough) else None

    def _search(self, budget: float, matched: bool) -> tuple[Candidates, float]:
        """The best candidate and the sum of its margins, which is infinite if none is allowed."""
        space = DesignSpace(
            budget=budget,
            prices=self.prices,
            items=self.allocation.items,
            group_shares=self.group_shares,
            bank=self.bank,
            matched=matched,
        )

        def objective(points: Array) -> Array:
            candidates = space.at(points)
            spend = self.prices.max_spend(candidates)
            allowed = (spend <= budget * (1 + 1e-12)) & self._within_limits(candidates)
            below, above = self.forecast.margins(np.maximum(candidates.real, 1), self._expected_audits(candidates))
            width = np.minimum(below + above, 1e100)  # an endless interval still beats a broken limit
            tie_break = 1 + 1e-6 * spend / budget  # of two equal widths, take the cheaper
            return np.where(allowed, width * tie_break, np.inf)

        point, width = box_search(objective, space.free_axes)
        return space.at(point[:, None]), width

    def _within_limits(self, candidates: Candidates) -> Array:
        limits = self.brief.limits
        allowed = (
            (candidates.real >= self._least_real.sum())
            & (candidates.sentinels.sum(-1) >= 1)
            & (candidates.bonus > 0)
            & (self.prices.expected_pay(candidates) >= (limits.min_pay or 0))
        )
        if self.policy.controls:
            allowed &= candidates.controls.sum(-1) >= 1
        if self.bank is None and limits.rho is None:  # with a bank, the floor gives way to what it holds
            allowed &= candidates.rho >= limits.min_rho
        return allowed

    def _expected_audits(self, candidates: Candidates) -> Audits:
        catch_rate = self.prices.response(candidates.rho, candidates.bonus).catch_rate[:, None]
        sentinels = candidates.sentinels
        if self.bank is not None:
            sentinels = informative(self.bank.wrong, sentinels)
        return self.forecast.expected_audits(sentinels=sentinels, controls=candidates.controls, catch_rate=catch_rate)

    def _design(self, best: Candidates, budget: float) -> AuditedDesign:
        """The design of a single candidate."""
        prices = self.prices
        rho, bonus, tasks = float(best.rho[0]), round(float(best.bonus[0]), 10), float(best.tasks[0])
        response = prices.response(rho, bonus)
        pay = float(prices.expected_pay(best)[0])
        audit_cost = float(prices.audit_cost(sentinels=best.sentinels.sum(), controls=best.controls.sum(), tasks=tasks))
        offer = Offer(
            level="all",
            tasks=tasks,
            spend=tasks * self.brief.with_fee(pay) + audit_cost,
            effort=float(response.effort),
            catch_rate=float(response.catch_rate),
            rho=rho,
            bonus=bonus,
        )
        quota = Quota(
            real=self._real_by_group(int(best.real[0])),
            sentinels=tuple(int(count) for count in best.sentinels[0]),
            controls=tuple(int(count) for count in best.controls[0]),
            audit_cost=audit_cost,
            max_spend=min(float(prices.max_spend(best)[0]), budget),
            spoil_rate=prices.spoil_rate,
        )
        group = self.brief.solver.pool.group
        return AuditedDesign(
            budget=budget,
            offers=(offer,),
            expected_width=self._expected_width(best),
            binding=self._binding(best, effort=offer.effort, pay=pay),
            make_probabilities=partial(spread_within_groups, self.allocation.scores, group, quota.real),
            quota=quota,
            uniform_share=self.policy.uniform_share,
        )

    def _binding(self, best: Candidates, *, effort: float, pay: float) -> tuple[str, ...]:
        """The names of the limits that the design touches."""
        limits, rho = self.brief.limits, float(best.rho[0])
        names = limits.binding(rho, float(best.bonus[0]), pay, slack=0.02)
        if effort > 0.99:
            names.append("effort")
        if best.real[0] >= self.allocation.items:
            names.append("pool")
        if self.bank is None:
            return tuple(names)
        if limits.rho is None and rho < 0.95 * limits.min_rho:  # the floor gave way to the bank
            names.remove("min_rho")
            names.append("gold")
        elif self._uses_up(self.bank, best):
            names.append("gold")
        return tuple(names)

    def _uses_up(self, bank: Bank, best: Candidates) -> bool:
        """Whether the bank could not supply one more audit to some group of the pool."""
        more_controls = best.controls + 1 if self.policy.controls else best.controls
        sentinels, controls = bank.supply(best.sentinels + 1, more_controls)
        used_up = sentinels == best.sentinels
        if self.policy.controls:
            used_up |= controls == best.controls
        return bool(used_up[0, self.group_sizes > 0].any())

    def _expected_width(self, best: Candidates) -> float:
        """The mean over draws, without the widest 1%: an odds ratio's may be all but infinite."""
        widths = np.sort(self.brief.width(*self.forecast.drawn_margins(best.real, self._expected_audits(best))))
        return float(widths[: len(widths) * 99 // 100].mean())

    def _real_by_group(self, real: int) -> tuple[int, ...]:
        """Split the real tasks as the scores do, within what each group needs and holds."""
        least, most = self._least_real, self.group_sizes
        counts = np.clip(apportion(real, np.array([share(real) for share in self.group_shares])), least, most)
        for group in np.argsort(-counts):  # keep the total after the clipping
            counts[group] = np.clip(counts[group] + real - counts.sum(), least[group], most[group])
        return tuple(int(count) for count in counts)
