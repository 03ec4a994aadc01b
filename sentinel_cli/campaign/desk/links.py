"""Links: each one's secret token says who is asking.

The token stands after the `#`, which browsers send to no server, proxy or other site.
"""

import re
import secrets
from dataclasses import replace
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.campaign.store.holdings import take_back_from_closed
from sentinel_cli.campaign.store.settings import Panel
from sentinel_cli.errors import InputError
from sentinel_cli.report.invitation import Invitation
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted

Role = Literal["annotator", "expert", "visitor", "open", "lead"]  # a visitor came by the open link
WORKERS = ("annotator", "expert", "visitor")
TOKEN_BYTES = 24


class Link(NamedTuple):
    token: str
    role: Role
    name: str
    withdrawn: bool


def find(store: Store, token: str) -> Link | None:
    row = store.db.execute("SELECT token, role, name, withdrawn FROM links WHERE token = ?", [token]).fetchone()
    return Link(*row) if row else None


def of_person(store: Store, name: str) -> list[Link]:
    rows = store.db.execute("SELECT token, role, name, withdrawn FROM links WHERE person = ?", [key(name)])
    return [Link(*row) for row in rows]


def add(store: Store, role: Role, name: str = "", token: str | None = None) -> Link:
    link = Link(token or secrets.token_urlsafe(TOKEN_BYTES), role, name, False)
    store.db.execute("INSERT INTO links VALUES (?, ?, ?, 0, ?)", [link.token, role, name, key(name)])
    return link


def shared(store: Store, role: Literal["open", "lead"]) -> Link:
    """The one link of this role that is in force."""
    in_force = [one for one in of_person(store, "") if one.role == role and not one.withdrawn]
    return in_force[0] if in_force else add(store, role)


def address(store: Store, base: str | None, link: Link, query: str = "") -> str:
    """By default, where the page was last served."""
    return f"{checked_url(base or store.get(settings.ADDRESS), '--url').rstrip('/')}/{query}#{link.token}"


def checked_url(url: str, flag: str) -> str:
    try:
        parts = urlsplit(url)
    except ValueError:
        parts = urlsplit("")
    if (
        parts.scheme not in ("http", "https")
        or not parts.netloc
        or (flag == "--url" and (parts.query or parts.fragment))
    ):
        raise InputError(f"{flag} is {quoted(url)}. Give a whole address, such as https://labels.example.org.")
    return url


def invite(store: Store, name: str, expert: bool, base: str | None) -> Invitation:
    """Someone who has a link gets the same one again."""
    name, role = " ".join(name.split()), "expert" if expert else "annotator"
    if not name or not name.isprintable() or len(name) > 100:
        raise InputError("Give a name of 1 to 100 plain characters. It is what the payroll will show.")
    if expert and store.plan.basis != "reviewed":
        raise InputError("This campaign has no `review`, so it has no work for an expert. Leave out --expert.")
    if not expert and not store.plan.base_pay:
        raise InputError("This campaign has no annotators. Add --expert.")
    earlier = of_person(store, name)
    if earlier and (earlier[0].role == "expert") != expert:
        raise InputError(
            f"{earlier[0].name} is already {'an annotator' if expert else 'an expert'}. Nobody can be both: an expert "
            "must not have seen the AI's labels, and knows the audits' answers."
        )
    first = earlier[0] if earlier else Link("", "expert" if expert else "annotator", name, withdrawn=False)
    link = next((one for one in earlier if not one.withdrawn), None) or add(store, first.role, first.name)
    return Invitation(link.name, role, address(store, base, link))


def invite_panel(store: Store, base: str | None, changes: dict[str, str]) -> Invitation:
    if not (store.batches and store.plan.base_pay) or store.plan.display.team:
        raise InputError(
            "An open link needs annotators who work in packets, and no fixed team. Plan with `packet: {size: 40}`."
        )
    panel = replace(store.get(settings.PANEL), **changes)
    if not re.fullmatch(r"[\w.-]{1,50}", panel.id_parameter, re.A):
        raise InputError(f"--id-parameter is {quoted(panel.id_parameter)}. Give a name such as participantId.")
    if panel.exit_url:
        checked_url(panel.exit_url, "--exit-url")
    store.put(settings.PANEL, panel)
    link, prolific = shared(store, "open"), panel.id_parameter == Panel.id_parameter
    query = "?PROLIFIC_PID={{%PROLIFIC_PID%}}&STUDY_ID={{%STUDY_ID%}}" if prolific else f"?{panel.id_parameter}=ID"
    no_code = "People leave with no completion code. Add --code or --exit-url."
    warnings = [] if panel.code or panel.exit_url else [no_code]
    return Invitation(None, "open", address(store, base, link), address(store, base, link, query), warnings=warnings)


def withdraw(store: Store, name: str | None) -> Invitation:
    """A person's link, or without a name the open one. What was answered stays paid."""
    links = [one for one in of_person(store, name or "") if not one.withdrawn and (name or one.role == "open")]
    if not links:
        raise InputError(f"{f'{quoted(name)} has no' if name else 'There is no open'} link to withdraw.")
    store.db.executemany("UPDATE links SET withdrawn = 1 WHERE token = ?", [[one.token] for one in links])
    take_back_from_closed(store)
    return Invitation(links[0].name or None, links[0].role, None)
