"""A campaign's statements, and the files that show them.

They are kept twice: in the campaign's file, and in `statements/history.json`. Money that was sent stays sent when
`private/` is restored from a backup, so the longer of the two histories counts. The files are written before the
commit, which makes a command that is killed in between just such a case.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import prolific
from sentinel_cli.files import csv_text, json_text, staged
from sentinel_cli.report.result import plain
from sentinel_cli.report.statement import Event, Line, Route, State, Statement

FOLDER = Path("statements")
HISTORY = FOLDER / "history.json"
HISTORY_VERSION = 1


@dataclass(frozen=True)
class _History:
    """`campaign` is the prefix of its task ids."""

    format_version: int
    campaign: str
    statements: list[Statement]


class Book:
    """All statements by number. Nothing is kept until `save`."""

    def __init__(self, store: Store, folder: Path) -> None:
        self.store, self.folder, self.warnings = store, folder, list[str]()
        longer = max(store.get(settings.STATEMENTS), self._history(), key=lambda each: sum(len(s.events) for s in each))
        self.statements = {one.number: one for one in longer}

    def _history(self) -> list[Statement]:
        path = self.folder / HISTORY
        if not path.exists():
            return []
        fix = "Put the right one back, or remove it to go by the campaign's own record."
        try:
            history = TypeAdapter(_History).validate_json(path.read_bytes())
        except ValidationError:
            raise InputError(f"{path} is damaged, and says what was paid. {fix}") from None
        if history.format_version > HISTORY_VERSION:
            raise InputError(f"{path} was written by a later Sentinel. Upgrade Sentinel.")
        if history.campaign != self.store.plan.prefix:
            raise InputError(f"{path} belongs to another campaign. {fix}")
        return history.statements

    def having(self, state: State, route: Route | None = None) -> list[Statement]:
        return [one for one in self.statements.values() if one.state == state and route in (None, one.route)]

    def find(self, number: int) -> Statement:
        if number not in self.statements:
            last = f"The last is {max(self.statements)}." if self.statements else "Run `sentinel pay` to write one."
            raise InputError(f"{self.folder} has no statement {number}. {last}")
        return self.statements[number]

    def path(self, statement: Statement) -> Path:
        return self.folder / FOLDER / f"statement-{statement.number}.csv"

    def add(self, route: Route, lines: list[Line], *, first: int | None = None, study: str = "") -> Statement:
        number = self._next_number()
        new = Statement(number=number, route=route, lines=lines, events=[], first=first or number, study=study)
        if route == "prolific" and new.bonuses:
            taken = {one.file for one in self.statements.values() if one.is_waiting}
            names = map(prolific.NAME.format, count(1))
            new = replace(new, file=next(one for one in names if one not in taken and not (self.folder / one).exists()))
        return self._note(new, "written")

    def _next_number(self) -> int:
        """No number is used twice, even if both histories have lost it."""
        known = max(self.statements, default=0)
        names = (re.fullmatch(r"statement-(\d+)\.csv", path.name) for path in (self.folder / FOLDER).glob("*.csv"))
        if (found := max((int(name[1]) for name in names if name), default=0)) > known:
            self.warnings.append(
                f"{self.folder / FOLDER} holds statements up to {found}, and this copy of the campaign knows "
                f"{known}. Whatever you sent of the others shows as due again. Send nothing before you have put "
                f"{self.folder / HISTORY} back, or taken those sums off."
            )
        return max(known, found) + 1

    def record(self, statements: Iterable[Statement]) -> list[Statement]:
        """As paid. Their bonus files move to a folder of their own, out of the way of an upload."""
        home = next(name for name in map("paid-{}".format, count(1)) if not (self.folder / name).exists())
        return [
            self._note(replace(one, file=one.file and f"{home}/{Path(one.file).name}"), "paid") for one in statements
        ]

    def supersede(self, statement: Statement) -> None:
        """A direct statement was paid, and with it the sums of the open ones before it."""
        for one in self.having("written", "direct"):
            if one.number < statement.number and one.replaced_by is None:
                self.statements[one.number] = replace(one, replaced_by=statement.number)

    def cancel(self, statement: Statement) -> None:
        self._note(statement, "cancelled")
        for one in list(self.statements.values()):
            if one.replaced_by == statement.number:
                self.statements[one.number] = replace(one, replaced_by=None)

    def _note(self, statement: Statement, what: State) -> Statement:
        event = Event(what, at=datetime.now(UTC).isoformat(timespec="seconds"))
        self.statements[statement.number] = replace(statement, events=[*statement.events, event])
        return self.statements[statement.number]

    def save(self, also: dict[Path, str]) -> None:
        """Write whichever files are missing, and `also` these: all, or none."""
        statements, files = list(self.statements.values()), dict(also)
        for one in statements:
            if not self.path(one).exists():
                files[self.path(one)] = statement_text(one)
            if one.file and one.state != "cancelled" and not (self.folder / one.file).exists():
                files[self.folder / one.file] = prolific.bonus_text(one.bonuses)
        if statements:
            history = _History(HISTORY_VERSION, self.store.plan.prefix, statements)
            files[self.folder / HISTORY] = json_text(plain(history))
            self.store.put(settings.STATEMENTS, statements)
        with staged(self.folder) as scratch:
            for path, text in files.items():
                (draft := scratch / path.relative_to(self.folder)).parent.mkdir(exist_ok=True)
                draft.write_bytes(text.encode())
        self._remove_spent_files()

    def _remove_spent_files(self) -> None:
        """So that the campaign's folder holds no bonus file but those that wait."""
        waiting = {one.file for one in self.statements.values() if one.is_waiting}
        for one in self.statements.values():
            for name in {one.file if one.state == "cancelled" else "", Path(one.file).name} - waiting - {""}:
                path = self.folder / name
                if path.is_file() and path.read_bytes() == prolific.bonus_text(one.bonuses).encode():
                    path.unlink()


def statement_text(statement: Statement) -> str:
    header = ["annotator", "base", "bonus", "total", "reward"][: 5 if statement.route == "prolific" else 4]
    return csv_text(header, ([getattr(line, name) for name in header] for line in statement.lines))
