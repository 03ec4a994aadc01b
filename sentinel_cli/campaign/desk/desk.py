"""What a person at the page may see and do. Each method is one transaction, committed before it returns."""

import re
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.desk import links
from sentinel_cli.campaign.desk.dealing import Dealing
from sentinel_cli.campaign.desk.links import WORKERS, Link
from sentinel_cli.campaign.desk.recording import record
from sentinel_cli.campaign.desk.replies import Earned, Exit, Refusal, Said, Saved, ShownPacket, Welcome, Work
from sentinel_cli.campaign.desk.sheets import Sheet
from sentinel_cli.campaign.pay.payroll import own_payout
from sentinel_cli.campaign.store import (
    STATE,
    Store,
    answer_rows,
    connect,
    friendly,
    instructions,
    open_campaign,
    remarks,
    settings,
)
from sentinel_cli.campaign.store.holdings import Holding, holdings, set_state
from sentinel_cli.campaign.tasks.media import Places
from sentinel_cli.labels.codebook import Filled
from sentinel_cli.labels.kind import CANNOT_TELL_TEXT
from sentinel_cli.spelling import key

PANEL_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")
OWN_TOKEN = re.compile(r"[0-9a-f]{48}")
MOST_WAITING = 1000  # visitors who have arrived and taken nothing


class Desk:
    """One connection, shared by all requests. Commands may use the campaign between its transactions."""

    def __init__(self, folder: Path, patience: float, media: Path | None = None, hosts: Sequence[str] = ()) -> None:
        self.folder, self.patience = folder, patience
        with open_campaign(folder, write=True) as store:
            store.db.execute("CREATE INDEX IF NOT EXISTS answers_by_task ON answers (task_id)")
            pool, gold = (media or folder / place for place in store.get(settings.FOLDERS))
        self.places = Places(pool.resolve(), gold.resolve(), hosts)
        self._db = connect(folder / STATE)
        self._lock, self._sheets = threading.Lock(), dict[int, Sheet]()
        self._store, self._version = Store(self._db), -1
        self.warnings()  # so that a wrong folder of media is heard of now

    @contextmanager
    def transaction(self, write: bool = False) -> Iterator[Store]:
        with self._lock, friendly(self.folder / STATE):
            self._db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            try:
                self._db.execute("SELECT 1 FROM plan").fetchall()  # takes the lock, which fixes the version
                if (version := self._db.execute("PRAGMA data_version").fetchone()[0]) != self._version:
                    self._store, self._version = Store(self._db), version
                yield self._store
                self._db.execute("COMMIT")
            finally:
                self._db.rollback()

    def sheet(self, store: Store, number: int) -> Sheet:
        if number not in self._sheets:
            self._sheets[number] = Sheet(store, self.folder, number, self.places)
        return self._sheets[number]

    def dealing(self, store: Store) -> Dealing | None:
        """Of the open batch, if there is one."""
        if store.batches and store.batches[-1].closed:
            return None
        return Dealing(store, self.sheet(store, len(store.batches)), self.patience)

    def link(self, store: Store, token: str, roles: Sequence[str]) -> Link:
        link = links.find(store, token)
        if link and link.withdrawn:
            raise Refusal(401, f"This link has been withdrawn. {_how_paid(link)}")
        if link is None:
            raise Refusal(401, "This link does not work. Check that you have all of it, or ask for a new one.")
        if link.role not in roles:
            raise Refusal(403, "This link does not open that.")
        return link

    def _holding(self, store: Store, link: Link, number: int | None = None) -> Holding | None:
        """The tasks that a person is working on. If `number` is given, they must be that holding.

        An annotator may finish a packet of a closed batch, for its bonus. An expert only gives the answer in hand.
        """
        found = holdings(store, "person = ? AND state = 'open'", key(link.name))
        if found and (is_stopped(store, link.name) or (found[0].batch and store.batches[found[0].batch - 1].withdrawn)):
            found = []
        if found and number is None and _has_moved_on(store, link, found[0]):
            found = []
        if number is not None and (not found or found[0].id != number):
            why = "The researcher has ended your work. " * is_stopped(store, key(link.name))
            raise Refusal(409, f"{why}These tasks are no longer with you. {_how_paid(link)}")
        return found[0] if found else None

    def welcome(self, token: str) -> Welcome:
        with self.transaction() as store:
            link = self.link(store, token, (*WORKERS, "open", "lead"))
            parameter = store.get(settings.PANEL).id_parameter if link.role == "open" else None
            return Welcome(
                role=link.role, campaign=store.plan.name, id_parameter=parameter, currency=store.plan.currency
            )

    def join(self, token: str, panel_id: str, own_token: str, study: str = "") -> None:
        """A visitor's browser makes their token, so that a lost reply can be asked for again."""
        with self.transaction(write=True) as store:
            self.link(store, token, ("open",))
            if not PANEL_ID.fullmatch(panel_id) or not OWN_TOKEN.fullmatch(own_token):
                raise Refusal(400, "The address lacks a valid participant id. Open the study from your panel's site.")
            known = links.of_person(store, panel_id)
            if any(one.token == own_token for one in known):
                return
            people = People(store.db)
            payees = {people.payee(name) for (name,) in store.db.execute("SELECT DISTINCT annotator FROM answers")}
            if known or key(panel_id) in payees | people.names.keys() or links.find(store, own_token):
                raise Refusal(
                    403, "This id has begun in another browser. Go on there, or ask the researcher for a link."
                )
            query = "SELECT COUNT(*) FROM links WHERE role = 'visitor' AND person NOT IN (SELECT person FROM holdings)"
            dealing, visitor = self.dealing(store), Link(own_token, "visitor", panel_id, False)
            if not dealing or not dealing.offer(visitor) or store.db.execute(query).fetchone()[0] >= MOST_WAITING:
                raise Refusal(409, "There is no work just now. Please return the study on your panel.")
            links.add(store, "visitor", panel_id, own_token)
            if PANEL_ID.fullmatch(study):
                store.db.execute("INSERT INTO studies VALUES (?, ?)", [key(panel_id), study.lower()])

    def work(self, token: str) -> Work:
        with self.transaction() as store:
            return self._work(store, self.link(store, token, WORKERS))

    def _work(self, store: Store, link: Link) -> Work:
        view = Work(
            visitor=link.role == "visitor",
            instructions=store.get(settings.INSTRUCTIONS),
            changes=len(store.get(settings.INSTRUCTIONS_CHANGED)),
            new_lines=instructions.new_lines(store),
        )
        if holding := self._holding(store, link):
            sheet = self.sheet(store, holding.batch)
            return replace(view, stage="working", terms=sheet.terms, packet=self._packet(store, link, holding, sheet))
        past = holdings(store, "person = ?", key(link.name))
        if past:  # never while tasks are held, where it would tell what an answer earned
            pay = own_payout(Ledger(store, only=link.name), link.name)
            earned = Earned(tasks=str(pay.tasks), base=str(pay.base), bonus=str(pay.bonus), total=str(pay.total))
            view = replace(view, earned=earned)
        if link.role == "visitor" and any(one.state == "finished" for one in past):
            panel = store.get(settings.PANEL)
            view = replace(view, exit=Exit(code=panel.code, url=panel.exit_url))
        elif link.role == "visitor" and past:
            view = replace(view, notice=f"{_why_ended(store, past[-1])} {_how_paid(link)}")
        dealing = None if is_stopped(store, link.name) else self.dealing(store)
        if dealing and (offer := dealing.offer(link)):
            return replace(
                view, stage="offer", terms=dealing.sheet.terms, batch=dealing.sheet.number, size=len(offer.tasks)
            )
        more = dealing and link.role != "visitor" and (store.plan.basis == "reviewed" or not dealing.is_complete)
        return replace(view, stage="waiting" if more else "over")

    def _packet(self, store: Store, link: Link, holding: Holding, sheet: Sheet) -> ShownPacket:
        given, own = _given(store, link), remarks.by_task_and_person(store, link.name)
        revisions = dict(store.db.execute("SELECT task_id, revision FROM timings WHERE person = ?", [holding.person]))
        return ShownPacket(
            id=holding.id,
            columns=sheet.columns,
            fields=sheet.fields(),
            verdicts=store.plan.estimand.by_verdict,
            may_leave=not sheet.for_expert,
            cannot_tell=CANNOT_TELL_TEXT if sheet.for_expert else None,
            tasks=[
                sheet.shown(
                    one,
                    answer=given.get(one),
                    revision=revisions.get(one, 0),
                    remark=own.get((one, link.name), remarks.Remark()),
                )
                for one in holding.tasks
            ],
        )

    def take(self, token: str, batch: int) -> Work:
        """`batch` is the one whose terms the person has read."""
        with self.transaction(write=True) as store:
            link = self.link(store, token, WORKERS)
            if not self._holding(store, link) and not is_stopped(store, link.name):
                dealing = self.dealing(store)
                if dealing and dealing.sheet.number == batch and (offer := dealing.offer(link)):
                    for withdrawn in holdings(store, "person = ? AND state = 'open'", key(link.name)):
                        set_state(store, withdrawn, "returned")
                    dealing.deal(link, offer)
                    self._excuse(store, holdings(store, "person = ? AND state = 'open'", key(link.name))[0])
            return self._work(store, link)

    def _excuse(self, store: Store, holding: Holding) -> set[str]:
        """What this person need not answer, since a file is or was missing. A packet is whole without them."""
        sheet = self.sheet(store, holding.batch)
        sheet.look_for_files(holding.tasks)
        missing = sheet.missing.keys() & set(holding.tasks)
        if holding.packet:
            store.db.executemany(
                "INSERT OR IGNORE INTO excused VALUES (?, ?)", [[one, holding.person] for one in missing]
            )
        return missing | {
            one for (one,) in store.db.execute("SELECT task_id FROM excused WHERE person = ?", [holding.person])
        }

    def warnings(self) -> list[str]:
        """Of the last batch's files. Those that are back count again."""
        with self.transaction() as store:
            sheet = self.sheet(store, len(store.batches))
            sheet.look_for_files(sheet.missing)
            return sheet.warnings()

    def _task(self, store: Store, token: str, packet: int, place: int) -> tuple[Link, Holding]:
        link = self.link(store, token, WORKERS)
        holding = self._holding(store, link, packet)
        if holding is None or not 0 <= place < len(holding.tasks):
            raise Refusal(400, "There is no such task.")
        return link, holding

    def answer(
        self, token: str, packet: int, place: int, label: Said, revision: int, seconds: float, sure: bool
    ) -> Saved:
        with self.transaction(write=True) as store:
            link, holding = self._task(store, token, packet, place)
            if holding.tasks[place] in self.sheet(store, holding.batch).missing:
                raise Refusal(422, "This task's file is missing, so please skip it. That costs you nothing.")
            now = time.time()
            record(store, link.name, holding, place, label, revision, min(seconds, now - holding.touched + 1), sure)
            store.db.execute("UPDATE holdings SET touched = ? WHERE id = ?", [now, holding.id])
            changes = len(store.get(settings.INSTRUCTIONS_CHANGED))
            return Saved(changes=changes, moved_on=_has_moved_on(store, link, holding))

    def flag(self, token: str, packet: int, place: int, flagged: bool) -> None:
        with self.transaction(write=True) as store:
            link, holding = self._task(store, token, packet, place)
            remarks.flag(store, holding.tasks[place], link.name, flagged)

    def note(self, token: str, packet: int, place: int, text: str) -> None:
        with self.transaction(write=True) as store:
            link, holding = self._task(store, token, packet, place)
            remarks.note(store, holding.tasks[place], link.name, text.strip())

    def hand_in(self, token: str, packet: int) -> Work:
        """After this, no answer can be changed. Unanswered tasks go back."""
        with self.transaction(write=True) as store:
            link = self.link(store, token, WORKERS)
            if (holding := self._holding(store, link)) and holding.id == packet:
                whole = _given(store, link).keys() | self._excuse(store, holding) >= set(holding.tasks)
                if not whole and link.role == "expert":
                    raise Refusal(
                        422, 'Please answer every item, if only with "can\'t tell". Gaps would bias the result.'
                    )
                set_state(store, holding, "finished" if whole else "returned")
            return self._work(store, link)

    def media(self, token: str, packet: int, place: int, column: int) -> Path:
        with self.transaction() as store:
            holding = self._holding(store, self.link(store, token, WORKERS), packet)
            in_range = holding is not None and 0 <= place < len(holding.tasks)
            if holding and in_range and (path := self.sheet(store, holding.batch).file(holding.tasks[place], column)):
                return path
            if holding and in_range:
                self.sheet(store, holding.batch).look_for_files([holding.tasks[place]])
        raise Refusal(404, "There is no such file.")


def _has_moved_on(store: Store, link: Link, holding: Holding) -> bool:
    return link.role == "expert" and store.batches[holding.batch - 1].closed


def _why_ended(store: Store, holding: Holding) -> str:
    """For a visitor whose packet was not handed in."""
    if is_stopped(store, holding.person):
        return "The researcher has ended your work on this study, so you cannot finish."
    if store.batches[holding.batch - 1].withdrawn:
        return "The study has moved on without the rest of your tasks, so you cannot finish."
    if holdings(store, "batch = ? AND packet = ? AND id > ?", holding.batch, holding.packet, holding.id):
        return "The rest of your tasks went to someone else, so you cannot finish."
    return "Your tasks were given back unfinished."


def _how_paid(link: Link) -> str:
    if link.role != "visitor":
        return "What you answered before is saved, and is paid."
    return (
        "If you have no completion code, please return the study on your panel. Your answers are saved, and the "
        "researcher will pay for them there, as a bonus. You need do nothing else."
    )


def is_stopped(store: Store, name: str) -> bool:
    return store.db.execute("SELECT 1 FROM stopped WHERE person = ?", [key(name)]).fetchone() is not None


def _given(store: Store, link: Link) -> dict[str, Filled]:
    return {one.task_id: one.fields for one in answer_rows.in_force(store.db, "annotator = ?", link.name)}
