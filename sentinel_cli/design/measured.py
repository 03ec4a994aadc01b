"""The design of `sentinel-measured`: whole numbers of tasks and audits under a hard budget."""

from copy import copy
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sentinel_cli.arrays import Array, Real, apportion, ratio, totals
from sentinel_cli.design.allocation import Allocation, spread
from sentinel_cli.design.brief import Brief, Design, Offer, Planner, Quota
from sentinel_cli.design.forecast import Forecast
from sentinel_cli.design.policy import AuditPolicy, Bank
from sentinel_cli.design.search import box_search
from sentinel_cli.design.sentinel import no_design, useful_bonus
from sentinel_cli.inference.pool import KNOWN
from sentinel_cli.inference.rates import MIN_PER_CLASS, Audits

MAX_SHARE = 0.6  # of all tasks, for sentinels and for controls
MIN_CONTROL_SHARE = 0.05  # fewer would let random flipping earn a real bonus by luck
MIN_REAL = 3  # real tasks in each pre-label class
NUMERIC_YIELD = 0.6  # effective over real sentinels, when errors differ in size
MISMATCH_GAIN = 1.5  # a mix that gives audits away is used only if this much narrower


def informative(real_errors: Array, sentinels: Array) -> Array:
    """Sentinels that measure the catch rate: perturbed ones only for want of real errors."""
    return np.where(real_errors >= MIN_PER_CLASS, np.minimum(real_errors, sentinels), sentinels)


@dataclass(frozen=True)
class _Candidates:
    """Designs side by side; audits are [candidate, class]."""

    real: Array
    sentinels: Array
    controls: Array
    bonus: Array

    @property
    def tasks(self) -> Array:
        return np.maximum(self.real, 1) + self.sentinels.sum(-1) + self.controls.sum(-1)

    @property
    def rho(self) -> Array:
        return self.sentinels.sum(-1) / self.tasks


class MeasuredPlanner(Planner):
    """Minimises the forecast width, reserving the bonus of every sentinel."""

    def __init__(self, brief: Brief, policy: AuditPolicy, bank: Bank | None = None) -> None:
        super().__init__(brief)
        pool, share = brief.solver.pool, policy.uniform_share
        self.policy, self.bank = policy, bank
        self.allocation = Allocation((1 - share) * brief.scores + share * (brief.scores > 0))
        self.forecast = Forecast(brief, self.allocation)
        self.sizes = np.bincount(pool.group, minlength=KNOWN)[: pool.classes]
        self.mix = [self.allocation.share(pool.group == group) for group in range(pool.classes)]
        errors = totals(pool.levels, brief.solver.pilot.chance, len(brief.levels))
        self.level_mix = errors / errors.sum() if errors.sum() else np.ones(1)
        self.sentinel_cost = float(self.level_mix @ [one.sentinel_cost for one in brief.levels])
        self.control_cost = self.sentinel_cost if policy.control_cost is None else policy.control_cost
        self.spoil_rate = policy.spoil_rate if policy.controls and pool.binary else 0.0

    def with_any_bank(self) -> "MeasuredPlanner":
        """The same planner, were gold never short."""
        planner = copy(self)
        planner.bank = None
        return planner

    def _response(self, rho: Real, bonus: Real) -> tuple[Real, Real]:
        """Effort and catch rate, averaged over the levels where the errors lie."""
        effort = catch = 0.0
        for share, level in zip(self.level_mix, self.brief.levels, strict=True):
            own = level.behavior.effort(rho * level.behavior.utility(bonus))
            effort, catch = effort + share * own, catch + share * level.behavior.catch_rate(own)
        return effort, np.minimum(catch, self.policy.catch_rate)

    def _audit_cost(self, sentinels: Real, controls: Real, tasks: Real) -> Real:
        rate_cost = (sentinels * self.sentinel_cost + controls * self.control_cost) / tasks
        each, lump_sum = self.brief.audit_charge(rate_cost, len(self.brief.solver.pool))
        return each * tasks + lump_sum

    def _max_spend(self, c: _Candidates) -> Array:
        sentinels, controls = c.sentinels.sum(-1), c.controls.sum(-1)
        pay = c.tasks * self.brief.base_pay + sentinels * c.bonus
        return pay + self._audit_cost(sentinels, controls, c.tasks)

    def _pay(self, c: _Candidates) -> Array:
        """Expected pay a task."""
        net = np.maximum(self._response(c.rho, c.bonus)[1] - self.spoil_rate, 0)
        return self.brief.base_pay + c.rho * c.bonus * net

    def _candidates(self, point: Array, budget: float, matched: bool) -> _Candidates:
        """Turn points of the unit box (sentinel share, control share, bonus) into whole designs."""
        brief, limits = self.brief, self.brief.limits
        rho = limits.min_rho * max(MAX_SHARE / limits.min_rho, 1) ** point[0]
        rho = rho if limits.rho is None else np.full(len(rho), limits.rho)
        gamma = MIN_CONTROL_SHARE * (MAX_SHARE / MIN_CONTROL_SHARE) ** point[1] * self.policy.controls
        gamma = np.minimum(gamma, 0.8 * (1 - rho))
        share, control_share = rho, gamma
        for _ in range(1 if self.bank is None else 4):  # a small bank frees money for real tasks
            share = np.maximum(share, 1e-9)
            bonus = limits.bonus or self._bonus(point[2], share, budget)
            rate_cost = share * self.sentinel_cost + control_share * self.control_cost
            each, lump_sum = brief.audit_charge(rate_cost, len(brief.solver.pool))
            tasks = (budget - lump_sum) / (brief.base_pay + share * bonus + each)
            tasks = np.clip(tasks, 1, self.allocation.items / (1 - share - control_share))
            mix = np.stack([part(tasks * (1 - share - control_share)) for part in self.mix], -1)
            sentinels, controls = self._audits(rho * tasks, gamma * tasks, mix, matched)
            share = np.minimum(sentinels.sum(-1) / tasks, rho)
            control_share = np.minimum(controls.sum(-1) / tasks, gamma)
        step = self.policy.money_step
        bonus = np.broadcast_to(limits.bonus or np.floor(bonus / step + 1e-9) * step, rho.shape)
        count = sentinels.sum(-1)
        # More tasks would dilute the sentinel rate, unless it is the bank that holds the rate down.
        most = np.floor((count + 0.5 * (limits.rho is not None)) / rho + 1e-9)
        most = np.where((count >= rho * tasks - 0.5) | (limits.rho is not None), most, np.inf)
        tasks = np.minimum(self._most_tasks(budget, count, controls.sum(-1), bonus), most)
        real = np.minimum(tasks - count - controls.sum(-1), self.allocation.items)
        return _Candidates(real, sentinels, controls, bonus)

    def _most_tasks(self, budget: float, sentinels: Array, controls: Array, bonus: Array) -> Array:
        """The most tasks, these audits among them, that the budget pays for. A lump sum falls with the audit rate."""
        brief = self.brief
        cost = sentinels * self.sentinel_cost + controls * self.control_cost
        fixed, over_tasks = brief.audit_charge(cost, len(brief.solver.pool))
        left = budget - sentinels * bonus - fixed
        root = np.sqrt(np.maximum(left**2 - 4 * brief.base_pay * over_tasks, 0))
        return np.floor((left + root) / (2 * brief.base_pay) + 1e-9)

    def _bonus(self, place: Array, rho: Array, budget: float) -> Array:
        """A bonus on a log scale, from a trifle to the most that could be of use."""
        limits = self.brief.limits
        best_net = max(self.policy.catch_rate - self.spoil_rate, 0.05)
        for_pay = max((limits.min_pay or 0) - self.brief.base_pay, 0) / (rho * best_net)
        top = 1.1 * np.maximum(useful_bonus(self.brief, rho, self.brief.levels), for_pay)
        top = np.minimum(top + self.policy.money_step, min(limits.max_bonus or np.inf, budget))
        return top * np.minimum(self.brief.base_pay / 4 / top, 0.1) ** (1 - place)

    def _audits(self, sentinels: Array, controls: Array, mix: Array, matched: bool) -> tuple[Array, Array]:
        """Whole audits by class, in the real tasks' mix of pre-labels as far as the bank goes."""
        # Charged per item, one audit too many can cost more than dropping real tasks saves.
        whole = np.floor if self.brief.charged == "per_item" else np.ceil
        rounded = whole if self.brief.limits.rho is None else np.round
        wanted = [_split(rounded(sentinels), mix), _split(whole(controls), mix)]
        if self.bank is None:
            return wanted[0], wanted[1]
        held = self.bank.supply(*wanted)
        if not matched:
            return held
        kept = [np.where(w > 0, ratio(h, w), 1).min(-1, keepdims=True) for h, w in zip(held, wanted, strict=True)]
        return np.round(wanted[0] * kept[0]), np.round(wanted[1] * kept[1])

    def _expected_audits(self, c: _Candidates) -> Audits:
        catch = self._response(c.rho, c.bonus)[1][:, None]
        useful = c.sentinels if self.bank is None else informative(self.bank.wrong, c.sentinels)
        binary = self.brief.solver.pool.binary
        useful = useful * (1.0 if binary else NUMERIC_YIELD)
        audits = Audits(useful, useful * catch)
        if self.policy.controls and binary:
            audits = replace(audits, controls=c.controls, spoiled=c.controls * self.spoil_rate)
        return audits

    def _search(self, budget: float, matched: bool) -> tuple[_Candidates, float]:
        limits = self.brief.limits

        def objective(point: Array) -> Array:
            c = self._candidates(point, budget, matched)
            spend = self._max_spend(c)
            allowed = (
                (c.real >= np.minimum(self.sizes, MIN_REAL).sum())
                & (c.sentinels.sum(-1) >= 1)
                & (c.controls.sum(-1) >= self.policy.controls)
                & (c.bonus > 0)
                & (spend <= budget * (1 + 1e-12))
                & (self._pay(c) >= (limits.min_pay or 0))
            )
            if self.bank is None and limits.rho is None:
                allowed &= c.rho >= limits.min_rho
            size = np.minimum(sum(self.forecast.margins(np.maximum(c.real, 1), self._expected_audits(c))), 1e100)
            return np.where(allowed, size * (1 + 1e-6 * spend / budget), np.inf)

        free = [limits.rho is None, self.policy.controls, limits.bonus is None]
        point, value = box_search(objective, free)
        return self._candidates(point[:, None], budget, matched), value

    def plan(self, budget: float) -> Design:
        best, value = self._search(budget, matched=True)
        if self.bank is not None:
            loose, loose_value = self._search(budget, matched=False)
            if loose_value * MISMATCH_GAIN < value:
                best, value = loose, loose_value
        if not np.isfinite(value):
            raise no_design(self.brief, budget)
        rho, bonus, tasks = float(best.rho[0]), round(float(best.bonus[0]), 10), float(best.tasks[0])
        effort, catch = (float(v) for v in self._response(rho, bonus))
        pay = float(self._pay(best)[0])
        audit_cost = float(self._audit_cost(best.sentinels.sum(), best.controls.sum(), tasks))
        quota = Quota(
            self._real_by_class(int(best.real[0])),
            tuple(int(count) for count in best.sentinels[0]),
            tuple(int(count) for count in best.controls[0]),
            audit_cost,
            min(float(self._max_spend(best)[0]), budget),
            self.spoil_rate,
        )
        return Design(
            budget,
            (Offer("all", tasks, tasks * pay + audit_cost, effort, catch, rho, bonus),),
            self._expected_width(best),
            self._binding(best, effort, pay),
            partial(within_classes, self.allocation.scores, self.brief.solver.pool.group, quota.real),
            quota,
            self.policy.uniform_share,
        )

    def _binding(self, c: _Candidates, effort: float, pay: float) -> tuple[str, ...]:
        limits, rho, controls = self.brief.limits, float(c.rho[0]), self.policy.controls
        names = limits.binding(rho, float(c.bonus[0]), pay, slack=0.02)
        names += ["effort"] * (effort > 0.99) + ["pool"] * bool(c.real[0] >= self.allocation.items)
        if self.bank is None:
            return tuple(names)
        if rho < 0.95 * limits.min_rho and limits.rho is None:  # the floor gave way to the bank
            return (*names[1:], "gold")
        spare = self.bank.supply(c.sentinels + 1, c.controls + controls)
        used_up = (spare[0] == c.sentinels) | (controls & (spare[1] == c.controls))
        return (*names, *["gold"] * bool(used_up[0, self.sizes > 0].any()))

    def _expected_width(self, c: _Candidates) -> float:
        """The mean over draws, without the widest 1%: an odds ratio's may be all but infinite."""
        widths = np.sort(self.brief.width(*self.forecast.drawn_margins(c.real, self._expected_audits(c))))
        return float(widths[: len(widths) * 99 // 100].mean())

    def _real_by_class(self, real: int) -> tuple[int, ...]:
        counts = apportion(real, np.array([part(real) for part in self.mix]))
        counts = np.clip(counts, np.minimum(self.sizes, MIN_REAL), self.sizes)
        for group in np.argsort(-counts):  # keep the total after the clipping
            least = min(self.sizes[group], MIN_REAL)
            counts[group] = np.clip(counts[group] + real - counts.sum(), least, self.sizes[group])
        return tuple(int(count) for count in counts)

    def expert_labels(self, width: float) -> int | None:
        """How many faultless labels, with no audits, give this width."""
        counts = np.unique(np.geomspace(1, self.allocation.items, 2000).round())
        enough = counts[self.brief.width(*self.forecast.faultless_margins(counts)) <= width]
        return int(enough[0]) if len(enough) else None


def _split(total: Array, mix: Array) -> Array:
    first = np.round(total * mix[:, 0])
    return np.stack([first, total - first], -1)[:, : mix.shape[1]]


def within_classes(scores: Array, group: Array, counts: tuple[int, ...]) -> Array:
    """Probabilities that sum to a whole number within each pre-label class."""
    result = np.zeros(len(scores))
    for index, count in enumerate(counts):
        rows = group == index
        if count and rows.any():
            result[rows] = spread(scores[rows], count)
    return result
