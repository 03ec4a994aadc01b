"""A simulated lead acts in any order, and goes by what `pay` prints. A separate bank holds what was really sent."""

import os
import re
import shlex
import shutil
from collections import Counter
from decimal import Decimal
from pathlib import Path
from tempfile import mkdtemp

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from sentinel_cli import Campaign
from sentinel_cli.campaign.desk import links, steering
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.replies import Refusal
from tests.support.helpers import read_csv
from tests.support.paying import answer_some, pid, work_of
from tests.support.serving import copy_of, token

BASE, SIZE = Decimal("0.05"), 12
ACTIONS = ["work", "work", "work", "look", "send", "send", "mark", "mark_unsent", "cancel"]
EXAMPLES = int(os.environ.get("SENTINEL_EXAMPLES", 6))


class Lead:
    """They remember which statements they sent, and nothing else. They forget to mark them, unless `mark` comes up."""

    def __init__(self, folder, random):
        self.campaign, self.random, self.folder = Campaign(folder), random, folder
        self.bank, self.answered, self.files = Counter(), Counter(), []
        self.sent, self.marked, self.cancelled, self.seen = set(), set(), set(), set()
        self.bonus = 2 * Decimal(str(self.campaign.planned.bonus))
        self.packets = [read_csv(path) for path in self.campaign.planned.packet_files[:8]]
        self.back_up()

    @property
    def earned(self):
        """By the terms: everyone answers truly, and a whole packet has two sentinels."""
        return Counter({name: tasks * BASE + self.bonus * (tasks == SIZE) for name, tasks in self.answered.items()})

    def work(self):
        """Four of the team answer a little at a time. Two from Prolific finish, and two leave after five tasks."""
        number = self.random.randrange(8)
        name = f"member-{number}" if number < 4 else pid(number)
        done = self.answered[name]
        until = min(done + 4, SIZE) if number < 4 else SIZE if number < 6 else 5
        if done < until:
            self.files.append(work_of(self.packets[number][done:until], name))
            self.campaign.collect(self.files[-1])
            self.answered[name] = until
            self.bank[name] += SIZE * BASE * (number in (4, 5))  # the reward, for the code

    def look(self, prolific=None):
        printed = repr(self.campaign.pay(prolific=self.random.random() < 0.5 if prolific is None else prolific))
        self.seen |= set(map(int, re.findall(r"^Statement (\d+) ", printed, re.M)))
        return printed

    def send(self, prolific=None):
        prolific = self.random.random() < 0.5 if prolific is None else prolific
        printed = self.look(prolific)
        if "look like Prolific ids" in printed:
            printed = self.look(prolific := True)
        while named := re.search(r"Never marked.*?If you sent", printed):
            if not (forgotten := set(map(int, re.findall(r"(\d+) \(", named[0]))) & self.sent):
                break
            self._mark(min(forgotten))
            printed = self.look(prolific)
        for step, command in re.findall(r"^(Statement .*)\n(.*)", printed, re.M):
            if (number := int(shlex.split(command)[-1])) in self.sent:
                continue
            if "do not upload" in step:
                self._cancel(number)
                continue
            self.sent.add(number)
            if path := re.search(r"\S+statement-\d+\.csv", step):
                self.bank.update({row["annotator"]: Decimal(row["total"]) for row in read_csv(path[0])})
            elif path := re.search(r"\S+prolific-bonus-\d+\.csv", step):
                rows = (line.split(",") for line in Path(path[0]).read_text().split())
                self.bank.update({name: Decimal(amount) for name, amount in rows})

    def _mark(self, number):
        self.campaign.pay(mark_paid=True, statement=number)
        self.marked.add(number)

    def _cancel(self, number):
        self.campaign.pay(cancel=number)
        self.cancelled.add(number)

    def _one_of(self, numbers, action):
        if numbers:
            action(self.random.choice(sorted(numbers)))

    def mark(self):
        self._one_of(self.sent, self._mark)  # perhaps for the second time

    def mark_unsent(self):
        self._one_of(self.seen - self.sent - self.cancelled, self._mark)

    def cancel(self):
        self._one_of(self.seen - self.sent, self._cancel)

    def back_up(self):
        shutil.copytree(self.folder / "private", self.folder.parent / "backup", dirs_exist_ok=True)

    def restore(self):
        shutil.copytree(self.folder.parent / "backup", self.folder / "private", dirs_exist_ok=True)

    def settle(self):
        if self.files:
            self.campaign.collect(self.files)
        for number in sorted(self.marked - self.sent - self.cancelled):
            self._cancel(number)
        for prolific in (True, False):
            self.send(prolific)
        for number in sorted(self.sent - self.marked):
            self._mark(number)


class LeadWithVisitors(Lead):
    """Work comes through the page instead. Visitors finish, leave, are stopped, or lose their packet."""

    def __init__(self, folder, random):
        super().__init__(folder, random)
        self.desk, self.opened = Desk(folder, 3600), token(self.campaign.invite_panel(code="DONE"))
        self.holding, self.rewarded = {}, set()
        with self.desk.transaction(write=True) as store:
            self.lead = links.shared(store, "lead").token

    def work(self):
        name, own = pid(number := self.random.randrange(5)), f"{number:048x}"
        try:
            if name not in self.holding:
                self.desk.join(self.opened, name, own)
                self.holding[name] = self.desk.take(own, 1).packet
            until = min(self.answered[name] + self.random.choice([4, 12]), SIZE)
            answer_some(self.desk, own, self.holding[name], until)
            self.answered[name] = until
            if self.random.random() < 0.5 and self.desk.hand_in(own, self.holding[name].id).exit:
                self.bank[name] += SIZE * BASE * (name not in self.rewarded)
                self.rewarded.add(name)
        except Refusal as refusal:
            assert "will pay for them there" in str(refusal)

    def stop(self):
        self._one_of(self.holding, lambda name: steering.stop(self.desk, name, self.random.random() < 0.6))

    def settle(self):
        for name in self.holding:
            steering.stop(self.desk, name, True)
        super().settle()


@pytest.mark.parametrize(("kind", "more"), [(Lead, ["back_up", "restore"]), (LeadWithVisitors, ["stop", "stop"])])
def test_nobody_gets_more_than_they_earned_and_all_get_that(sentinel, kind, more):
    planned = copy_of(sentinel).folder

    @settings(max_examples=EXAMPLES, phases=[Phase.generate])
    @given(st.lists(st.sampled_from(ACTIONS + more), min_size=25, max_size=40), st.randoms(use_true_random=True))
    def play(actions, random):
        lead = kind(shutil.copytree(planned, Path(mkdtemp(dir=".")) / "run"), random)
        for action in actions:
            getattr(lead, action)()
            assert lead.bank <= lead.earned, action
        lead.settle()
        assert lead.bank == lead.earned
        books = lead.campaign.pay()
        assert (books.paid, books.due, books.waiting) == (lead.bank.total(), 0, 0)

    play()
