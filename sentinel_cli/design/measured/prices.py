"""What does a design with audits cost, and what effort does its pay buy?

There are two costs. A hard budget must cover the most that can be spent, when every
sentinel is caught. A floor on pay is about what people can expect, which is less.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, Real, totals
from sentinel_cli.design.brief import Brief
from sentinel_cli.design.measured.audit_policy import AuditPolicy


@dataclass(frozen=True, kw_only=True)
class Candidates:
    """Designs side by side, in whole numbers.

    Attributes:
        real: Real tasks, by candidate. Below 1 where the budget does not cover the audits.
        sentinels: As [candidate, group].
        controls: As [candidate, group].
        bonus: The pay for a caught sentinel, by candidate.
    """

    real: Array
    sentinels: Array
    controls: Array
    bonus: Array

    @property
    def tasks(self) -> Array:
        return np.maximum(self.real, 1) + self.sentinels.sum(-1) + self.controls.sum(-1)

    @property
    def rho(self) -> Array:
        """The sentinels' share of all tasks."""
        return self.sentinels.sum(-1) / self.tasks


class Response(NamedTuple):
    """The effort that people choose, and the catch rate that it gives."""

    effort: Real
    catch_rate: Real


class Prices:
    """The costs of candidates. Difficulty levels count by their share of the predicted errors."""

    def __init__(self, brief: Brief, policy: AuditPolicy, spoil_rate: float) -> None:
        self.brief, self.policy, self.spoil_rate = brief, policy, spoil_rate
        errors = totals(brief.solver.pool.levels, brief.solver.pilot.chance, len(brief.levels))
        self._level_shares = errors / errors.sum() if errors.sum() else np.ones(1)
        self._sentinel_cost = float(self._level_shares @ [level.sentinel_cost for level in brief.levels])
        self._control_cost = self._sentinel_cost if policy.control_cost is None else policy.control_cost
        self._fee_rounding = policy.money_step if brief.fee else 0.0

    def response(self, rho: Real, bonus: Real) -> Response:
        """The best response to the incentive rho u(bonus), with the catch rate capped by the policy."""
        effort = catch_rate = 0.0
        for share, level in zip(self._level_shares, self.brief.levels, strict=True):
            level_effort = level.behavior.effort(rho * level.behavior.utility(bonus))
            effort = effort + share * level_effort
            catch_rate = catch_rate + share * level.behavior.catch_rate(level_effort)
        return Response(effort=effort, catch_rate=np.minimum(catch_rate, self.policy.catch_rate))

    def expected_pay(self, candidates: Candidates) -> Array:
        """Pay a task: base pay + rho bonus (catch rate - spoil rate)."""
        rho, bonus = candidates.rho, candidates.bonus
        net_catch_rate = np.maximum(self.response(rho, bonus).catch_rate - self.spoil_rate, 0)
        return self.brief.base_pay + rho * bonus * net_catch_rate

    def audit_cost(self, *, sentinels: Real, controls: Real, tasks: Real) -> Real:
        """What the audits cost to make, besides the pay for answering them."""
        per_task, lump_sum = self._charge(sentinels, controls, tasks)
        return per_task * tasks + lump_sum

    def max_spend(self, candidates: Candidates) -> Array:
        """Base pay for every task, the bonus for every sentinel, the fee on both, and the audits' cost."""
        tasks, sentinels, controls = candidates.tasks, candidates.sentinels.sum(-1), candidates.controls.sum(-1)
        pay = self.brief.with_fee(tasks * self.brief.base_pay + sentinels * candidates.bonus) + self._fee_rounding
        return pay + self.audit_cost(sentinels=sentinels, controls=controls, tasks=tasks)

    def tasks_at_shares(self, budget: float, *, sentinel_share: Array, control_share: Array, bonus: Real) -> Array:
        """The tasks, not rounded, at which `max_spend` is the budget if audits are these shares of them."""
        per_task, lump_sum = self._charge(sentinel_share, control_share)
        return (budget - lump_sum) / (self.brief.with_fee(self.brief.base_pay + sentinel_share * bonus) + per_task)

    def tasks_at_counts(self, budget: float, *, sentinels: Array, controls: Array, bonus: Array) -> Array:
        """The most whole tasks n, these audits among them, that the budget pays for.

        A lump sum goes with the audits' share, so it is L / n. With F the rest of the audits'
        cost and left = budget - sentinels bonus - F, n is the larger root of

            base_pay n^2  -  left n  +  L  =  0

        Base pay and the bonus count with the fee.
        """
        base_pay = self.brief.with_fee(self.brief.base_pay)
        fixed, lump_times_tasks = self._charge(sentinels, controls)
        left = budget - self.brief.with_fee(sentinels * bonus) - fixed - self._fee_rounding
        root = np.sqrt(np.maximum(left**2 - 4 * base_pay * lump_times_tasks, 0))
        return np.floor((left + root) / (2 * base_pay) + 1e-9)

    def _charge(self, sentinels: Real, controls: Real, tasks: Real = 1) -> tuple[Real, Real]:
        rate_cost = (sentinels * self._sentinel_cost + controls * self._control_cost) / tasks
        return self.brief.audit_charge(rate_cost, len(self.brief.solver.pool))
