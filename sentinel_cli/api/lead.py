"""The lead's side of the page. None of this is exported."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sentinel_cli.api.campaign import Campaign
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.desk import overview, paying, steering
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.overview import Event, Overview
from sentinel_cli.campaign.desk.replies import Download, Refusal
from sentinel_cli.campaign.pay.payroll import payroll
from sentinel_cli.campaign.store import open_campaign
from sentinel_cli.errors import InputError
from sentinel_cli.report.invitation import Invitation
from sentinel_cli.report.result import plain
from sentinel_cli.report.step import Step

__all__ = ["Event", "Lead"]


class Lead:
    """Whoever calls its methods has passed `admit`. `say` tells the terminal, and `notify` hears of each new event."""

    def __init__(
        self, desk: Desk, approves: bool, say: Callable[[str], None], notify: Callable[[str, Event], None] | None = None
    ) -> None:
        self.desk, self.approves, self.say, self.notify = desk, approves, say, notify
        self.campaign, self._lock, self.problem = Campaign(desk.folder), threading.Lock(), ""
        self._events, self._ties = list[Event](), dict[tuple[int, int], int]()

    def admit(self, token: str) -> None:
        with self.desk.transaction() as store:
            self.desk.link(store, token, ("lead",))

    @contextmanager
    def turn(self) -> Iterator[None]:
        """The lead's work is slow, so one request does it at a time. Unlike others, the lead hears what went wrong."""
        with self._lock:
            try:
                yield
            except InputError as error:
                raise Refusal(422, str(error)) from None

    def overview(self) -> Overview:
        status = self.campaign.status()
        with open_campaign(self.desk.folder) as store:
            ledger, has_looks = Ledger(store), store.plan.second_look
            earned = payroll(ledger, self.desk.folder)
            is_late = any(store.batches[task.batch - 1].closed for task in ledger.waiting)
        ties = self.campaign.settle().waiting if has_looks else []
        view = overview.overview(self.desk, status, earned, ties, can_take_back=is_late, approves=self.approves)
        return replace(view, warnings=[*filter(None, [self.problem]), *view.warnings])

    def report(self, share: bool) -> dict[str, str]:
        return {"page": self.campaign._page(share=share)}

    def invite(self, name: str, expert: bool) -> Invitation:
        return self.campaign.invite(name, expert=expert)

    def invite_panel(self, code: str, exit_url: str) -> Invitation:
        return self.campaign.invite_panel(code=code or None, exit_url=exit_url or None)

    def withdraw(self, name: str) -> None:
        self.campaign.withdraw_link(name or None)

    def stop(self, name: str, stopped: bool) -> None:
        steering.stop(self.desk, name, stopped)

    def settle(self, task_id: str, label: str) -> None:
        self.campaign.settle(task_id, label)

    def move_on(self, batch: int, withdraw: bool) -> None:
        self._tell(steering.move_on(self.desk, batch, withdraw=withdraw))

    def add(self, limits: str, budget: float, reviews: int) -> None:
        self._tell(steering.add_to_limits(self.desk, limits, budget, reviews))

    def take_back(self) -> None:
        self._tell(steering.take_back(self.desk))

    def instruct(self, text: str) -> None:
        steering.change_instructions(self.desk, text)

    def pay(self, prolific: bool, submissions: bytes | None, mark: int | None, cancel: int | None) -> paying.Books:
        return paying.books(self.desk.folder, prolific=prolific, submissions=submissions, mark=mark, cancel=cancel)

    def statements(self) -> dict[str, object]:
        return {"statements": plain(paying.statements(self.desk.folder))}

    def statement(self, number: int) -> Download:
        return paying.download(self.desk.folder, number)

    def disagreements(self, kind: str, field: str, ai: str, truth: str, text: str, page: int) -> object:
        from sentinel_cli.campaign.desk.disagreements import Filter, disagreements

        return disagreements(self.desk, Filter(kind, field, ai, truth, text, page))

    def change(self, task_id: str, field: str, label: str) -> None:
        from sentinel_cli.campaign.desk.disagreements import change

        change(self.desk, task_id, field, label)

    def media(self, task_id: str, column: int) -> Path:
        with self.desk.transaction() as store:
            task = store.tasks.get(task_id)
            if task and (path := self.desk.sheet(store, task.batch).file(task_id, column)):
                return path
        raise Refusal(404, "There is no such file.")

    def tick(self) -> None:
        """Open the next batch if the last is complete. A failure is shown, and tried again at the next tick."""
        try:
            if not self.approves:
                with self._lock:
                    self._tell(steering.move_on(self.desk))
            self._send_events()
            for line in steering.take_edited_instructions(self.desk):
                self.say(line)
            self.report_problem(" ".join(self.desk.warnings()))
        except (InputError, OSError) as error:
            self.report_problem(str(error))

    def _send_events(self) -> None:
        if not self.notify:
            return
        with self.desk.transaction() as store:
            plan, closed = store.plan, sum(one.closed for one in store.batches)
            (choices,) = store.db.execute("SELECT COUNT(*) FROM rulings").fetchone()
        if plan.second_look and (closed, choices) not in self._ties:  # too slow for every tick
            self._ties = {(closed, choices): len(self.campaign.settle().waiting)}
        before, self._events = (
            self._events,
            overview.events(self.desk, approves=self.approves, ties=sum(self._ties.values())),
        )
        for event in (one for one in self._events if one not in before):
            self.notify(plan.name, event)

    def report_problem(self, problem: str) -> None:
        if problem and problem != self.problem:
            self.say(f"warning: {problem}")
        self.problem = problem

    def _tell(self, step: Step | None) -> None:
        if step:
            news = self.campaign.estimate().lines() if step.batch is None else step.batch.summary()
            self.say("\n".join([*step.learned, *news]))
