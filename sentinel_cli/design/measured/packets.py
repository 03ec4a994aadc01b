"""How many packets does a hard budget buy, where audits also feed the estimate?

A packet has two kinds of audit. Those that decide its bonus are reused from packet to packet,
so they say little about the pool. Those that feed the estimate are each sent once, and ride
in the packet's other slots, among the real tasks. One slot therefore costs

    (base pay for the whole packet + every bonus + the fee + its pay audits) / slots

The measured design is searched at that price, with no bonus of its own, and is then
rounded down to whole packets.
"""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sentinel_cli.arrays import Real
from sentinel_cli.design.annotator_terms import AnnotatorTerms
from sentinel_cli.design.brief import AuditedDesign, Brief, BudgetTooSmall, Limits, Offer
from sentinel_cli.design.measured.audit_policy import AuditPolicy, Bank
from sentinel_cli.design.measured.planner import MeasuredPlanner
from sentinel_cli.design.measured.prices import Candidates, Prices, Response
from sentinel_cli.errors import InputError
from sentinel_cli.mechanism.packets import CONTROLS_EACH, LEAST_SENTINELS, Packets

SLOT_LIMITS = Limits(bonus=1e-15, min_rho=0.01)  # the search wants some bonus, and this one costs nothing
PASSES = 3  # the packets' shape sets a slot's price, which sets how many there are, which limits their shape


@dataclass(frozen=True)
class PacketDesign(AuditedDesign):
    """`quota` counts what fills the `packets.real` slots of each packet. The offer counts every task."""

    packets: Packets = field(kw_only=True)

    def record(self) -> dict[str, Any]:
        record, packets = super().record(), self.packets
        record["sentinels"] += packets.count * packets.sentinels
        record["controls"] += packets.count * packets.sentinels * CONTROLS_EACH
        return record | {"packets": {"count": packets.count, "size": packets.size, "sentinels": packets.sentinels}}


class _SlotPrices(Prices):
    """Effort is bought by the packets' bonus, whatever fills their slots."""

    def __init__(self, brief: Brief, policy: AuditPolicy, spoil_rate: float, response: Response) -> None:
        super().__init__(brief, policy, spoil_rate)
        self._response = response

    def response(self, rho: Real, bonus: Real) -> Response:
        return Response(*(np.full(np.shape(rho), value) for value in self._response))


class PacketPlanner(MeasuredPlanner):
    """`supply(held)` is how many sentinels a packet can have, if so many gold items are `held` in its slots."""

    def __init__(self, planner: MeasuredPlanner, hiring: AnnotatorTerms, supply: Callable[[Bank], int]) -> None:
        vars(self).update(vars(planner))
        self.plain, self.hiring, self.supply = planner, hiring, supply

    def plan(self, budget: float) -> PacketDesign:
        """If the estimate's audits leave a packet too little gold for its own, they get half of the bank."""
        design = self._plan(budget, self.bank)
        if design is None and self.bank is not None:
            half = replace(self.bank, wrong=self.bank.wrong // 2, right=self.bank.right // 2)
            with suppress(BudgetTooSmall):  # the budget was enough with the whole bank
                design = self._plan(budget, half)
        if design is None:
            raise InputError(
                f"The gold bank is too small for packets: each needs {LEAST_SENTINELS} AI errors and "
                f"{LEAST_SENTINELS * CONTROLS_EACH} right items with their pre-labels, besides the audits that feed "
                "the estimate. Add gold, allow `perturb: true` under gold, or remove `packet`."
            )
        return design

    def _plan(self, budget: float, bank: Bank | None) -> PacketDesign | None:
        """None if gold is too short."""
        none = np.zeros(len(self.group_sizes), int)
        most, slots = self.supply(Bank(none, none)), budget / self.hiring.base_pay
        if most < LEAST_SENTINELS:
            return None
        packets = self._packets(min(slots, self.allocation.items), most, budget)
        for _ in range(PASSES):
            planner = self._for_slots(packets, bank)
            best = planner.best(budget)
            searched, packets = packets, self._packets(float(best.tasks[0]), most, budget)
            if (left := self.supply(_held(best, packets.count, bank))) < LEAST_SENTINELS:
                return None
            most = min(most, left)
            packets = self._packets(float(best.tasks[0]), most, budget)
            if replace(searched, count=packets.count) == packets:
                break
        audits = best.sentinels.sum() + best.controls.sum()
        while (real := packets.count * packets.real - audits) >= self._least_real.sum():
            design = self._in_packets(replace(best, real=np.array([real])), packets, budget, bank)
            if design.quota.max_spend <= budget * (1 + 1e-12):
                return design
            packets = self._packets(packets.count * packets.real - 1, min(most, packets.sentinels), budget)
        raise self._too_small(budget)

    def _packets(self, slots: float, most_sentinels: int, budget: float) -> Packets:
        """The most whole packets with at most so many slots."""
        hiring = self.hiring
        wanted = slots // hiring.people * hiring.people if hiring.people else slots
        packets = hiring.packets(wanted, hiring.usual_effort, most_sentinels, max(int(slots), hiring.size))
        if packets is None or packets.real * (hiring.people or 1) > slots:
            raise self._too_small(budget)
        return packets if hiring.people else replace(packets, count=int(slots // packets.real))

    def _too_small(self, budget: float) -> BudgetTooSmall:
        return BudgetTooSmall(
            f"A budget of {budget:g} buys too few whole packets from this pool, with every bonus reserved. "
            "Raise the budget, or lower `size` or `people` under packet."
        )

    def _for_slots(self, packets: Packets, bank: Bank | None) -> MeasuredPlanner:
        price = self.hiring.reserve(replace(packets, count=1)) / packets.real
        catch_rate = min(float(self.hiring.behavior.catch_rate(packets.effort)), self.policy.catch_rate)
        planner = copy(self.plain)
        planner.bank, planner.brief = bank, replace(self.brief, base_pay=price, limits=SLOT_LIMITS, fee=0.0)
        response = Response(packets.effort, catch_rate)
        planner.prices = _SlotPrices(planner.brief, self.policy, self.prices.spoil_rate, response)
        return planner

    def _in_packets(self, filling: Candidates, packets: Packets, budget: float, bank: Bank | None) -> PacketDesign:
        design, hiring = self._for_slots(packets, bank)._design(filling, budget), self.hiring
        quota, catch_rate = design.quota, design.offers[0].catch_rate
        spend = hiring.cost(packets, hiring.expected_bonuses(packets, (catch_rate, quota.spoil_rate)))
        rho = packets.sentinels / packets.size
        offer = Offer("all", packets.tasks, spend + quota.audit_cost, packets.effort, catch_rate, rho, packets.bonus)
        return PacketDesign(
            budget=budget,
            offers=(offer,),
            expected_width=design.expected_width,
            binding=tuple(name for name in design.binding if name in ("effort", "pool", "gold")),
            make_probabilities=design.make_probabilities,
            uniform_share=design.uniform_share,
            quota=replace(quota, max_spend=hiring.reserve(packets) + quota.audit_cost),
            packets=packets,
        )


def _held(best: Candidates, packets: int, bank: Bank | None) -> Bank:
    """The most gold items that one packet's slots hold, if each kind of audit is dealt evenly."""
    sentinels, controls = best.sentinels[0], best.controls[0]
    if bank is None:
        return Bank(np.zeros(len(sentinels), int), np.zeros(len(sentinels), int))
    errors = np.minimum(sentinels, bank.wrong)
    perturbed = np.ceil((sentinels - errors) / packets).sum()
    return Bank(np.ceil(errors / packets).astype(int), (np.ceil(controls / packets) + perturbed).astype(int))
