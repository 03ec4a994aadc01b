"""Which designs can a hard budget buy?

The search moves in a unit box whose axes are the sentinel share, the control share
and the bonus, each on a log scale. A point becomes a design in whole tasks and cents.
The gold bank may hold fewer audits than the point asks for, and the money that this
frees must go to real tasks. A design may still break a limit: the planner checks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, Real, ratio
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.design.measured.prices import Candidates, Prices
from sentinel_cli.design.paper.sentinel import useful_bonus

MAX_SHARE = 0.6  # of all tasks, for sentinels and for controls
MIN_CONTROL_SHARE = 0.05  # fewer would let random flipping earn a real bonus by luck
BANK_PASSES = 4  # rounds of fitting the audits to the bank, and the tasks to the audits


@dataclass(frozen=True, kw_only=True)
class DesignSpace:
    """The designs for one budget.

    Attributes:
        budget: The most that may be spent.
        prices: What designs cost, with the brief and the policy.
        items: The number of items that can be sent.
        group_shares: Each group's share of the real tasks, as a function of their number.
        bank: The gold that audits come from, if it can run short.
        matched: Whether audits keep the real tasks' mix of pre-labels even if that leaves gold unused.
    """

    budget: float
    prices: Prices
    items: float
    group_shares: Sequence[Callable[[Real], Array]]
    bank: Bank | None
    matched: bool

    @property
    def free_axes(self) -> list[bool]:
        """The axes that the limits and the policy leave to the search."""
        limits = self.prices.brief.limits
        return [limits.rho is None, self.prices.policy.controls, limits.bonus is None]

    def at(self, points: Array) -> Candidates:
        """The designs at these points, given as [axis, point]."""
        wanted_rho = self._sentinel_share(points[0])
        wanted_control_share = self._control_share(points[1], wanted_rho)

        rho, control_share = wanted_rho, wanted_control_share
        for _ in range(1 if self.bank is None else BANK_PASSES):
            rho = np.maximum(rho, 1e-9)
            bonus = self._bonus(points[2], rho)
            real_share = 1 - rho - control_share
            tasks = self.prices.tasks_at_shares(
                self.budget, sentinel_share=rho, control_share=control_share, bonus=bonus
            )
            tasks = np.clip(tasks, 1, self.items / real_share)
            sentinels, controls = self._whole_audits(
                sentinels=wanted_rho * tasks, controls=wanted_control_share * tasks, real=tasks * real_share
            )
            rho = np.minimum(sentinels.sum(-1) / tasks, wanted_rho)
            control_share = np.minimum(controls.sum(-1) / tasks, wanted_control_share)

        step = self.prices.policy.money_step  # a bonus is rounded down to it, unless it was fixed
        bonus = self.prices.brief.limits.bonus or np.floor(bonus / step + 1e-9) * step
        bonus = np.broadcast_to(bonus, wanted_rho.shape)
        all_sentinels, all_controls = sentinels.sum(-1), controls.sum(-1)
        affordable = self.prices.tasks_at_counts(
            self.budget, sentinels=all_sentinels, controls=all_controls, bonus=bonus
        )
        tasks = np.minimum(affordable, self._tasks_at_rate(sentinels=all_sentinels, rho=wanted_rho, tasks=tasks))
        real = np.minimum(tasks - all_sentinels - all_controls, self.items)
        return Candidates(real=real, sentinels=sentinels, controls=controls, bonus=bonus)

    def _sentinel_share(self, place: Array) -> Array:
        limits = self.prices.brief.limits
        if limits.rho is not None:
            return np.full(len(place), limits.rho)
        return limits.min_rho * max(MAX_SHARE / limits.min_rho, 1) ** place

    def _control_share(self, place: Array, rho: Array) -> Array:
        if not self.prices.policy.controls:
            return np.zeros(len(place))
        share = MIN_CONTROL_SHARE * (MAX_SHARE / MIN_CONTROL_SHARE) ** place
        return np.minimum(share, 0.8 * (1 - rho))  # a fifth of what sentinels leave stays real

    def _bonus(self, place: Array, rho: Array) -> Real:
        """From a quarter of the base pay or less, to a little over the most that could be of use."""
        brief, policy = self.prices.brief, self.prices.policy
        limits = brief.limits
        if limits.bonus:
            return limits.bonus
        best_net_catch_rate = max(policy.catch_rate - self.prices.spoil_rate, 0.05)
        for_min_pay = max((limits.min_pay or 0) - brief.base_pay, 0) / (rho * best_net_catch_rate)
        top = 1.1 * np.maximum(useful_bonus(brief, rho, brief.levels), for_min_pay)
        top = np.minimum(top + policy.money_step, min(limits.max_bonus or np.inf, self.budget))
        return top * np.minimum(brief.base_pay / 4 / top, 0.1) ** (1 - place)

    def _tasks_at_rate(self, *, sentinels: Array, rho: Array, tasks: Array) -> Array:
        """The most tasks that keep the sentinel rate at `rho`.

        A fixed rate is met to the nearest sentinel. A free one sets no limit where it is
        the bank that gave fewer sentinels than `rho * tasks`.
        """
        if self.prices.brief.limits.rho is not None:
            return np.floor((sentinels + 0.5) / rho + 1e-9)
        supplied = sentinels >= rho * tasks - 0.5
        return np.where(supplied, np.floor(sentinels / rho + 1e-9), np.inf)

    def _whole_audits(self, *, sentinels: Array, controls: Array, real: Array) -> tuple[Array, Array]:
        """Sentinels and controls as [point, group], in the real tasks' mix as far as the bank goes."""
        brief = self.prices.brief
        mix = np.stack([share(real) for share in self.group_shares], -1)
        # Charged per item, one audit too many can cost more than dropping real tasks saves.
        round_controls = np.floor if brief.charged == "per_item" else np.ceil
        round_sentinels = round_controls if brief.limits.rho is None else np.round
        sentinels, controls = _split(round_sentinels(sentinels), mix), _split(round_controls(controls), mix)
        if self.bank is None:
            return sentinels, controls
        held_sentinels, held_controls = self.bank.supply(sentinels, controls)
        if not self.matched:
            return held_sentinels, held_controls
        strata = brief.solver.pool.strata
        return (
            _scaled_down(wanted=sentinels, held=held_sentinels, strata=strata),
            _scaled_down(wanted=controls, held=held_controls, strata=strata),
        )


def _split(total: Array, mix: Array) -> Array:
    """Whole numbers for the groups that add up to `total`. It is their running sum that is rounded."""
    running = np.round(total[:, None] * np.cumsum(mix[:, :-1], axis=-1))
    return np.diff(running, axis=-1, prepend=0.0, append=total[:, None])


def _scaled_down(*, wanted: Array, held: Array, strata: int) -> Array:
    """`wanted`, with every pre-label class cut by as much as the scarcest one is.

    Within a class, the strata share the audits as `held` does.
    """
    by_stratum = held.reshape(len(held), strata, -1)
    class_wanted, class_held = wanted.reshape(by_stratum.shape).sum(1), by_stratum.sum(1)
    share_held = np.where(class_wanted > 0, ratio(class_held, class_wanted), 1)
    class_kept = np.round(class_wanted * share_held.min(-1, keepdims=True))
    return np.round(by_stratum * ratio(class_kept, class_held)[:, None]).reshape(held.shape)
