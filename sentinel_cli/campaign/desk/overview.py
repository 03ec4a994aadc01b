"""What the lead sees of a campaign's progress, and what the lead must hear of."""

from collections import defaultdict
from dataclasses import dataclass
from statistics import median
from typing import Literal, NamedTuple

from sentinel_cli.campaign.desk import links
from sentinel_cli.campaign.desk.dealing import Dealing
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.links import WORKERS, Link
from sentinel_cli.campaign.desk.replies import ShownItem
from sentinel_cli.campaign.pay.panels import study_for
from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.report.experts import Tie
from sentinel_cli.report.payroll import Payroll
from sentinel_cli.report.status import Status
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, rate_text

NOBODY_LEFT = "Nobody with a personal link can take what is left, as no one may meet an item twice. Invite more people"


@dataclass(frozen=True, kw_only=True)
class Person:
    """A row of the lead's table. `stopped` and `link` are None for someone whose link is not in force."""

    name: str
    role: str
    tasks: int
    catch: str
    spoil: str
    seconds: float | None
    earned: str
    flag: str | None
    stopped: bool | None
    link: str | None


@dataclass(frozen=True, kw_only=True)
class ShownTie:
    task_id: str
    label: str | None
    labels: list[str]
    item: ShownItem


@dataclass(frozen=True, kw_only=True)
class Overview:
    """The lead's first page.

    Attributes:
        batch: The open batch, in a campaign with an expert.
        approves: Whether a complete batch waits for the lead.
        limits: The budget and the cap on expert labels. A request to raise them names the limits that it saw.
        can_raise: Those of the two that the campaign has.
        roles: Those for which people can be invited; `open` stands for a panel.
        can_take_back: Whether closed batches have tasks that still hold money or reviews.
    """

    progress: list[str]
    warnings: list[str]
    batch: int | None
    complete: bool
    done: bool
    approves: bool
    people: list[Person]
    ties: list[ShownTie]
    limits: str
    can_raise: list[str]
    roles: list[str]
    has_panel: bool
    can_take_back: bool
    instructions: str


def limits_of(store: Store) -> str:
    return f"{store.plan.budget}/{store.plan.most_reviews}"


def overview(
    desk: Desk, status: Status, payroll: Payroll, ties: list[Tie], *, can_take_back: bool, approves: bool
) -> Overview:
    with desk.transaction() as store:
        plan, dealing = store.plan, desk.dealing(store)
        has_rounds, takes_a_panel = plan.basis == "reviewed", store.batches and plan.base_pay and not plan.display.team
        roles = {"annotator": plan.base_pay, "expert": has_rounds, "open": takes_a_panel}
        limits = {"budget": plan.budget, "reviews": plan.most_reviews}
        return Overview(
            progress=_progress(store, status) + (_batch_lines(store, dealing) if dealing else []),
            warnings=status.warnings,
            batch=status.open_batch,
            complete=bool(dealing and dealing.is_complete),
            done=not status.open_batch and status.answered > 0 and (not dealing or dealing.is_complete),
            approves=approves,
            people=_people(store, status, payroll),
            ties=[_shown_tie(desk, store, one) for one in ties],
            limits=limits_of(store),
            can_raise=[name for name, limit in limits.items() if limit and has_rounds],
            roles=[name for name, is_wanted in roles.items() if is_wanted],
            has_panel=_has_panel(store),
            can_take_back=can_take_back,
            instructions=store.get(settings.INSTRUCTIONS),
        )


def _progress(store: Store, status: Status) -> list[str]:
    """Experts who cost nothing use up labels, and no money."""
    lines = [line for line in status.progress_lines() if status.budget or not line.startswith("Spent")]
    if most := store.plan.most_reviews:
        lines.insert(1, f"{sum(one.reviews for one in status.rounds):,} of at most {count(most, 'expert label')} used.")
    return lines


def _shown_tie(desk: Desk, store: Store, tie: Tie) -> ShownTie:
    task = store.tasks[tie.task_id.partition(".")[0]]
    item = desk.sheet(store, task.batch).item(task.task_id)
    return ShownTie(task_id=tie.task_id, label=tie.label, labels=tie.labels, item=item)


def _workers(store: Store) -> list[Link]:
    rows = store.db.execute("SELECT token, role, name, withdrawn FROM links ORDER BY withdrawn DESC")
    return [link for link in (Link(*row) for row in rows) if link.role in WORKERS]


def _has_panel(store: Store) -> bool:
    return any(one.role == "open" and not one.withdrawn for one in links.of_person(store, ""))


def _batch_lines(store: Store, dealing: Dealing) -> list[str]:
    sheet, busy = dealing.sheet, [one for one in dealing.open if not dealing.is_idle(one)]
    done, audience = len(dealing.answered & sheet.row.keys()), "the expert" if sheet.for_expert else "annotators"
    line = f"For {audience}: {done:,} of {count(len(sheet.tasks), 'task')} answered, with {len(busy):,} at work."
    return [line, *_people_needed(store, dealing)]


def _people_needed(store: Store, dealing: Dealing) -> list[str]:
    """Places on a panel, or more people with links."""
    if dealing.is_complete:
        return []
    if _has_panel(store) and (study := study_for(store, dealing.sheet.number)):
        return [f"{study.line()} That is for this whole batch."]
    able = [one for one in _workers(store) if one.role != "visitor" and key(one.name) not in dealing.barred]
    if not all(map(dealing.is_idle, dealing.open)) or any(map(dealing.offer, able)):
        return []
    if not any((one.role == "expert") == dealing.sheet.for_expert for one in able):
        return [f"Nobody can take this batch yet. Invite {'an expert' if dealing.sheet.for_expert else 'annotators'}."]
    return [f"{NOBODY_LEFT}{', or move on without it' * (store.plan.basis == 'reviewed')}."]


def _people(store: Store, status: Status, payroll: Payroll) -> list[Person]:
    times = defaultdict(list)
    for person, seconds in store.db.execute("SELECT person, seconds FROM timings"):
        times[person].append(seconds)
    stopped = {person for (person,) in store.db.execute("SELECT person FROM stopped")}
    invited = {key(link.name): link for link in _workers(store)}
    rates = {key(one.annotator): one for one in status.annotators}
    pay, rows = {key(one.annotator): one for one in payroll.payouts}, []
    for person in sorted(invited.keys() | pay.keys()):
        link, rate, line = invited.get(person), rates.get(person), pay.get(person)
        person_row = Person(
            name=link.name if link else line.annotator if line else person,
            role="by file" if link is None else "link withdrawn" if link.withdrawn else link.role,
            tasks=line.tasks if line else 0,
            catch=rate_text(rate.catch_rate, rate.catch_lower, rate.catch_upper) if rate else "",
            spoil=rate_text(rate.spoil_rate, rate.spoil_lower, rate.spoil_upper) if rate else "",
            seconds=round(median(times[person]), 1) if person in times else None,
            earned=str(line.total) if line else "",
            link=links.address(store, None, link) if link and not link.withdrawn and link.role != "visitor" else None,
            flag=rate.flag if rate else None,
            stopped=person in stopped if link and not link.withdrawn else None,
        )
        rows.append(person_row)
    return rows


class Event(NamedTuple):
    event: Literal["batch_opened", "people_needed", "decision_waits", "campaign_ended"]
    batch: int | None
    message: str


def events(desk: Desk, *, approves: bool, ties: int) -> list[Event]:
    """Those that hold just now. Each is news only when it begins to."""
    with desk.transaction() as store:
        dealing, batch, found = desk.dealing(store), len(store.batches) or None, []
        is_complete, has_rounds = bool(dealing and dealing.is_complete), store.plan.basis == "reviewed"
        if dealing is None or (is_complete and not has_rounds):
            found.append(Event("campaign_ended", batch, "The campaign is done."))
        else:
            audience, tasks = "experts" if dealing.sheet.for_expert else "annotators", len(dealing.sheet.tasks)
            found.append(
                Event("batch_opened", batch, f"Batch {batch or 1} is open: {count(tasks, 'task')} for {audience}.")
            )
            found += [Event("people_needed", batch, line) for line in _people_needed(store, dealing)]
        if is_complete and has_rounds and approves:
            found.append(
                Event("decision_waits", batch, f"Batch {batch} is complete. The next waits for your approval.")
            )
        if ties:
            found.append(
                Event("decision_waits", None, "All three looks differ on some items, which wait for your choice.")
            )
        return found
