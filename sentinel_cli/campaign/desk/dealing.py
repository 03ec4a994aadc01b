"""Who gets which tasks?

An annotator takes a whole packet that holds no item they have met. A packet that someone left idle goes to
the next person who finds no other, again whole, so that they can earn its bonus. The answers already given are then
paid twice, so that happens only if the budget has room. Experts, and annotators without packets, take the next
tasks in line, but for items that the expert has looked at before.
"""

import json
import time
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.not_for import not_for
from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.desk.links import Link
from sentinel_cli.campaign.desk.sheets import Sheet
from sentinel_cli.campaign.pay.payroll import accounts
from sentinel_cli.campaign.store import Store, Task
from sentinel_cli.campaign.store.holdings import Holding, barred, holdings, set_state, team_numbers
from sentinel_cli.spelling import key

SOLE_EXPERT_SHARE, SHARE = 200, 20  # tasks taken at a time, outside packets
EPOCH = 1_700_000_000  # which keeps an id under 2^31 until 2091
SETTLING_SECONDS = 120  # after which a wholly answered packet counts as handed in


class Offer(NamedTuple):
    """Tasks to deal, and the idle holdings that they are taken from."""

    packet: int
    tasks: list[str]
    taken_from: list[Holding]


@dataclass
class Dealing:
    """The state of one batch, within one transaction. A holding is idle after `patience` seconds."""

    store: Store
    sheet: Sheet
    patience: float

    def __post_init__(self) -> None:
        db = self.store.db
        self.answered = {task_id for (task_id,) in db.execute("SELECT DISTINCT task_id FROM answers")}
        # Tasks that need no answer: those that have one, and those that could not be shown.
        self.settled = self.answered | self.sheet.missing.keys()
        self.settled |= {task_id for (task_id,) in db.execute("SELECT task_id FROM excused")}
        self.barred = barred(self.store)
        self.all = holdings(self.store, "batch = ?", self.sheet.number)
        self.open = [one for one in self.all if one.state == "open"]

    def is_idle(self, holding: Holding) -> bool:
        done = self.settled.issuperset(holding.tasks) and not any(
            one.state == "returned" for one in self.all if one.packet == holding.packet
        )
        patience = min(self.patience, SETTLING_SECONDS) if done else self.patience
        return holding.person in self.barred or time.time() - holding.touched > patience

    def offer(self, link: Link) -> Offer | None:
        if (link.role == "expert") != self.sheet.for_expert:
            return None
        return self._in_line(link) if 0 in self.sheet.packets else self._packet(link)

    def _in_line(self, link: Link) -> Offer | None:
        (experts,) = self.store.db.execute(
            "SELECT COUNT(*) FROM links WHERE role = 'expert' AND NOT withdrawn"
        ).fetchone()
        size = SOLE_EXPERT_SHARE if self.sheet.for_expert and experts == 1 else SHARE
        busy = {task_id for one in self.open if not self.is_idle(one) for task_id in one.tasks}
        busy |= self._looked_at_by(link)
        tasks = [task_id for task_id in self.sheet.row if task_id not in self.settled and task_id not in busy][:size]
        return Offer(0, tasks, [one for one in self.open if set(one.tasks) & set(tasks)]) if tasks else None

    def _looked_at_by(self, link: Link) -> set[str]:
        """The second and third looks that this expert must leave to another."""
        if not self.sheet.for_expert:
            return set()
        payee, names = People(self.store.db).payee, not_for(self.store, self.sheet.number, at_the_page=True)
        return {task_id for task_id, lookers in names.items() if payee(link.name) in map(payee, lookers)}

    def _packet(self, link: Link) -> Offer | None:
        mine = holdings(self.store, "person = ?", key(link.name))
        if link.role == "visitor" and mine:  # a panel pays one reward a person
            return None
        answered = [
            task_id
            for (task_id,) in self.store.db.execute("SELECT task_id FROM answers WHERE annotator = ?", [link.name])
        ]
        met = {_item(self.store.tasks[task_id]) for task_id in (*answered, *(t for one in mine for t in one.tasks))}
        holder, dealt = {one.packet: one for one in self.open}, {one.packet for one in self.all}
        allowed = self._team_packets(link, mine) if self.store.plan.display.team else None
        for number in sorted(self.sheet.packets, key=lambda number: (number in holder, number in dealt)):
            tasks = self.sheet.packets[number]
            if number in holder and not self.is_idle(holder[number]):
                continue
            if allowed is not None and number not in allowed and number not in dealt:
                continue
            if self.is_wanted(tasks) and met.isdisjoint(map(_item, tasks)):
                return Offer(number, [task.task_id for task in tasks], [holder[number]] if number in holder else [])
        return None

    def _team_packets(self, link: Link, mine: list[Holding]) -> set[int]:
        """A member keeps the number of their first packet, which holds nothing they have met."""
        owned = {number for person, number in team_numbers(self.store).items() if person not in self.barred}
        return {mine[0].packet} if mine else set(self.sheet.packets) - owned

    def is_wanted(self, packet: list[Task]) -> bool:
        """Whether it lacks answers, and the budget can pay once more for those that it has."""
        again, plan = sum(task.task_id in self.answered for task in packet), self.store.plan
        if self.settled.issuperset(task.task_id for task in packet):
            return False
        if not again:
            return True
        return again * plan.base_pay * (1 + plan.fee) + (Decimal("0.02") if plan.fee else 0) <= self._room

    @cached_property
    def _room(self) -> Decimal:
        plan, books = self.store.plan, accounts(Ledger(self.store))
        return plan.budget - books.spend - books.held - self._still_to_gain() * (1 + plan.fee)

    def _still_to_gain(self) -> Decimal:
        """Until a wholly answered packet is handed in, a changed answer could still earn any of its bonuses."""
        whole = (self.sheet.packets[one.packet] for one in self.open if self.settled.issuperset(one.tasks))
        sentinels = sum(task.scored and task.kind == "sentinel" for tasks in whole for task in tasks)
        return sentinels * self.store.batches[self.sheet.number - 1].bonus

    def deal(self, link: Link, offer: Offer) -> None:
        for holding in offer.taken_from:
            set_state(self.store, holding, "returned")
        # Ids follow the clock, so that a browser left open over a restored backup cannot answer other tasks by its id.
        (last,) = self.store.db.execute("SELECT IFNULL(MAX(id), 0) FROM holdings").fetchone()
        number, now = max(last + 1, int(time.time() - EPOCH)), time.time()
        row = [number, self.sheet.number, offer.packet, key(link.name), json.dumps(offer.tasks), now]
        self.store.db.execute("INSERT INTO holdings VALUES (?, ?, ?, ?, ?, ?, 'open')", row)

    @property
    def is_complete(self) -> bool:
        """Whether nobody is at work, and nothing is left that could be dealt."""
        if not all(map(self.is_idle, self.open)):
            return False
        if 0 in self.sheet.packets:
            return self.settled.issuperset(self.sheet.row)
        return not any(map(self.is_wanted, self.sheet.packets.values()))


def _item(task: Task) -> Hashable:
    return ("gold", task.source_id) if task.item is None else task.item
