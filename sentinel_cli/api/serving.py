"""What the page needs of a campaign. None of this is exported."""

import base64
import hashlib
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace

from sentinel_cli.api.campaign import Campaign
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.desk import links, overview
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.replies import Overview, Refusal, Work
from sentinel_cli.campaign.pay.payroll import payroll
from sentinel_cli.campaign.store import open_campaign, settings
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.media import media_type
from sentinel_cli.report.result import plain

__all__ = [
    "Addresses",
    "Desk",
    "Lead",
    "Refusal",
    "Work",
    "announce",
    "check_url",
    "media_type",
    "plain",
    "report_style_hash",
]

SOLE_EXPERT = "expert"


@dataclass(frozen=True)
class Addresses:
    """`expert` is for a campaign that needs an expert and has invited none by name."""

    url: str
    lead: str
    expert: str | None


def check_url(url: str) -> None:
    links.checked_url(url, "--url")


def announce(desk: Desk, url: str, new_lead_link: bool = False) -> Addresses:
    """Note where the page is, so that `invite` knows."""
    with desk.transaction(write=True) as store:
        store.put(settings.ADDRESS, url)
        if new_lead_link:
            store.db.execute("UPDATE links SET withdrawn = 1 WHERE role = 'lead'")
        experts = store.db.execute("SELECT name FROM links WHERE role = 'expert' AND NOT withdrawn").fetchall()
        expert = None
        if (
            store.plan.basis == "reviewed"
            and store.plan.experts == 1
            and not store.plan.base_pay
            and experts in ([], [(SOLE_EXPERT,)])
        ):
            expert = links.invite(store, SOLE_EXPERT, True, url).link
        return Addresses(url, links.address(store, url, links.shared(store, "lead")), expert)


def report_style_hash() -> str:
    """Lets the page's security policy admit the report's own style sheet, and no other."""
    from importlib.resources import files

    (style,) = re.findall(
        r"<style>(.*?)</style>", files("sentinel_cli").joinpath("report/page.html").read_text("utf-8"), re.S
    )
    return f"sha256-{base64.b64encode(hashlib.sha256(style.encode()).digest()).decode()}"


class Lead:
    """The lead's side. Its work is slow, so one request does it at a time. `say` tells the terminal."""

    def __init__(self, desk: Desk, approves: bool, say: Callable[[str], None]) -> None:
        self.desk, self.approves, self.say = desk, approves, say
        self.campaign, self._lock, self.problem = Campaign(desk.folder), threading.Lock(), ""

    def overview(self, token: str) -> Overview:
        overview.require_lead(self.desk, token)
        with self._lock:
            status = self.campaign.status()
            with open_campaign(self.desk.folder) as store:
                earned = payroll(Ledger(store), self.desk.folder)
                has_looks = store.plan.second_look
            view = overview.overview(self.desk, status, earned)
            view = replace(view, ties=self.campaign.settle().waiting) if has_looks else view
        return replace(view, approves=self.approves, warnings=[*filter(None, [self.problem]), *view.warnings])

    def report(self, token: str) -> dict[str, str]:
        overview.require_lead(self.desk, token)
        with self._lock:
            return {"page": self.campaign._page()}

    def stop(self, token: str, name: str, stopped: bool) -> None:
        overview.stop(self.desk, token, name, stopped)

    def settle(self, token: str, task_id: str, label: str) -> None:
        overview.require_lead(self.desk, token)
        try:
            self.campaign.settle(task_id, label)
        except InputError as error:
            raise Refusal(422, str(error)) from None

    def approve(self, token: str, batch: int) -> None:
        overview.require_lead(self.desk, token)
        self._move_on(batch)

    def tick(self) -> None:
        """Open the next batch if the last is complete. A failure is shown, and tried again at the next tick."""
        try:
            if not self.approves:
                self._move_on(None)
            self.report_problem(" ".join(self.desk.warnings()))
        except (InputError, OSError) as error:
            self.report_problem(str(error))

    def report_problem(self, problem: str) -> None:
        if problem and problem != self.problem:
            self.say(f"warning: {problem}")
        self.problem = problem

    def _move_on(self, batch: int | None) -> None:
        with self._lock:
            if not (step := overview.move_on(self.desk, batch)):
                return
            news = self.campaign.estimate().lines() if step.batch is None else step.batch.summary()
        self.say("\n".join([*step.learned, *news]))
