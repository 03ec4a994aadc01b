"""What the lead sees and does, and the opening of each next batch."""

import math
from collections import defaultdict
from statistics import median

from sentinel_cli.campaign.desk import links
from sentinel_cli.campaign.desk.dealing import Dealing
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.links import WORKERS, Link
from sentinel_cli.campaign.desk.replies import Overview, Person, Refusal
from sentinel_cli.campaign.pay.panels import panel_study
from sentinel_cli.campaign.store import Store
from sentinel_cli.campaign.store.holdings import take_back_from_closed
from sentinel_cli.report.payroll import Payroll
from sentinel_cli.report.status import Status
from sentinel_cli.report.step import Step
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, rate_text


def require_lead(desk: Desk, token: str) -> None:
    with desk.transaction() as store:
        desk.link(store, token, ("lead",))


def overview(desk: Desk, status: Status, payroll: Payroll) -> Overview:
    with desk.transaction() as store:
        dealing = desk.dealing(store)
        return Overview(
            progress=status.progress_lines() + (_batch_lines(store, dealing) if dealing else []),
            warnings=status.warnings,
            batch=status.open_batch,
            complete=bool(dealing and dealing.is_complete),
            done=not status.open_batch and status.answered > 0 and (not dealing or dealing.is_complete),
            people=_people(store, status, payroll),
        )


def _workers(store: Store) -> list[Link]:
    rows = store.db.execute("SELECT token, role, name, withdrawn FROM links ORDER BY withdrawn DESC")
    return [link for link in (Link(*row) for row in rows) if link.role in WORKERS]


def _batch_lines(store: Store, dealing: Dealing) -> list[str]:
    sheet, busy = dealing.sheet, [one for one in dealing.open if not dealing.is_idle(one)]
    done, audience = len(dealing.answered & sheet.row.keys()), "the expert" if sheet.for_expert else "annotators"
    lines = [f"For {audience}: {done:,} of {count(len(sheet.tasks), 'task')} answered, with {len(busy):,} at work."]
    has_panel = any(one.role == "open" and not one.withdrawn for one in links.of_person(store, ""))
    if has_panel and not sheet.for_expert:
        study = panel_study(store.plan, len(sheet.packets), math.ceil(len(sheet.tasks) / len(sheet.packets)))
        return [*lines, *([f"{study.line()} That is for this whole batch."] if study else [])]
    able = (one for one in _workers(store) if one.role != "visitor" and key(one.name) not in dealing.barred)
    if not busy and not dealing.is_complete and not any(map(dealing.offer, able)):
        lines.append(
            "Nobody with a personal link can take what is left, as no one may meet an item twice. Invite more people, "
            "or move on without it."
        )
    return lines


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
            flag=rate.flag if rate else None,
            stopped=person in stopped if link and not link.withdrawn else None,
        )
        rows.append(person_row)
    return rows


def stop(desk: Desk, token: str, name: str, stopped: bool) -> None:
    """A stopped person can answer nothing more. Their answers so far stay paid."""
    with desk.transaction(write=True) as store:
        desk.link(store, token, ("lead",))
        if not name or not links.of_person(store, name):
            raise Refusal(404, "Nobody of that name has a link.")
        store.db.execute(
            "INSERT OR IGNORE INTO stopped VALUES (?)" if stopped else "DELETE FROM stopped WHERE person = ?",
            [key(name)],
        )
        take_back_from_closed(store)


def move_on(desk: Desk, number: int | None = None) -> Step | None:
    """Close batch `number` as it is; or without one, the open batch if it is complete. None if nothing was done."""
    with desk.transaction() as store:
        if store.plan.basis != "reviewed" or not (dealing := desk.dealing(store)):
            return None
        batch = store.batches[-1]
        if not (dealing.is_complete if number is None else number == batch.number):
            return None
    from sentinel_cli.campaign.rounds.advance import NextOptions, advance

    return advance(desk.folder, batch, NextOptions(close=True))  # it leaves alone a batch that was opened meanwhile
