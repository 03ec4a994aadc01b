"""What the page needs of a campaign. None of this is exported."""

import base64
import hashlib
import re
from dataclasses import dataclass

from sentinel_cli.campaign.desk import links
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.replies import Refusal, Work
from sentinel_cli.campaign.store import settings
from sentinel_cli.exchange.chats import Part, chat
from sentinel_cli.exchange.media import media_type
from sentinel_cli.report.result import plain

__all__ = [
    "Addresses",
    "Desk",
    "Part",
    "Refusal",
    "Work",
    "announce",
    "chat",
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
