"""What to enter in Prolific for a batch of packets: a place for each, and base pay as the reward."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from decimal import ROUND_UP, Decimal

from sentinel_cli.campaign.store import Plan, Store
from sentinel_cli.config.schema import Campaign
from sentinel_cli.report.step import PanelStudy

LEAST_HOURLY = 8  # Prolific's, in dollars; in pounds it is 6
READING_MINUTES = 1  # for the terms


def panel_study(plan: Plan, places: int, size: int) -> PanelStudy | None:
    """None for a fixed team."""
    if plan.display.team or (plan.config.get("packet") or {}).get("people"):
        return None
    seconds = plan.config["behavior"]["effort_cost"].get("seconds")
    reward = (size * plan.base_pay).quantize(Decimal("0.01"), ROUND_UP)
    return PanelStudy(places, reward, math.ceil(size * seconds / 60) + READING_MINUTES if seconds else None)


def study_for(store: Store, batch: int) -> PanelStudy | None:
    """None for a batch without packets."""
    packets, tasks = defaultdict[int, set[int]](set), Counter[int]()
    for task in (task for task in store.tasks.values() if task.packet and task.batch <= batch):
        packets[task.batch].add(task.packet)
        tasks[task.batch] += 1
    studies = {
        number: study
        for number, own in packets.items()
        if (study := panel_study(store.plan, len(own), math.ceil(tasks[number] / len(own))))
    }
    if batch not in studies:
        return None
    first = min(number for number, one in studies.items() if one.reward == studies[batch].reward)
    return replace(studies[batch], add_to_batch=first if first < batch else None)


def low_pay_note(config: Campaign) -> list[str]:
    seconds, in_packets = config.behavior.effort_cost.seconds, config.packet or config.review
    if not (seconds and in_packets and config.has_crowd) or (config.packet and config.packet.people):
        return []
    hourly = config.costs.base_pay * 3600 / seconds
    message = (
        f"Base pay comes to {hourly:.2f} an hour, and Prolific asks for at least $8 or £6, bonuses aside. To run it "
        f"there in dollars, raise costs.base_pay to {math.ceil(LEAST_HOURLY * seconds / 36) / 100:.2f} or more."
    )
    return [message] if hourly < LEAST_HOURLY else []
