"""The payroll at the lead's page. It is `pay`, with buttons for its options."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from sentinel_cli.campaign.desk.replies import Download, Refusal
from sentinel_cli.campaign.pay.payments import PayOptions, pay
from sentinel_cli.campaign.pay.statements import Book, statement_text
from sentinel_cli.campaign.store import open_campaign
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.prolific import bonus_text
from sentinel_cli.report.statement import Statement

COMMANDS_AS_BUTTONS = {
    r"\bRun `": "Press `",
    r"\bhave run `": "have pressed `",
    r"\brun `": "press `",
    "with --submissions FILE": "by attaching the submissions file",
    "`pay --prolific`": "`Write bonus files`",
    "`--cancel`": "`Cancel`",
}


@dataclass(frozen=True, kw_only=True)
class ShownStatement:
    number: int
    total: str
    people: int
    state: str
    advice: str
    has_file: bool


@dataclass(frozen=True, kw_only=True)
class Books:
    """`rows` have each person's name, total, paid, waiting and due."""

    rows: list[list[str]]
    total: str
    paid: str
    due: str
    statements: list[ShownStatement]
    done: list[str]
    warnings: list[str]


def books(folder: Path, *, prolific: bool, submissions: bytes | None, mark: int | None, cancel: int | None) -> Books:
    with tempfile.TemporaryDirectory() as scratch, open_campaign(folder, write=True) as store:
        if submissions is not None:
            (file := Path(scratch, "submissions.csv")).write_bytes(submissions)
        options = PayOptions(
            at_the_page=True,
            prolific=prolific,
            submissions=None if submissions is None else file,
            mark=mark is not None,
            statement=mark,
            cancel=cancel,
        )
        try:
            found = pay(store, folder, options)
        except InputError as error:
            raise Refusal(422, _for_the_page(str(error).replace(f"{scratch}/", ""))) from None
    owed_less = {one.annotator for one in found.payouts if one.due < 0}
    direct = [one.number for one in found.statements if one.route == "direct"]
    current = direct[-1] if direct and (prolific or found.statement == direct[-1]) else None
    return Books(
        rows=[[one.annotator, *map(str, (one.total, one.paid, one.waiting, one.due))] for one in found.payouts],
        total=str(found.total),
        paid=str(found.paid),
        due=str(found.due),
        statements=[_shown(one, current, owed_less) for one in reversed(found.statements)],
        done=[_for_the_page(line) for line in found.done if not line.startswith("Its bonuses")],
        warnings=list(map(_for_the_page, found.warnings)),
    )


def statements(folder: Path) -> list[ShownStatement]:
    """As they stand, with nothing written. Only `books` can tell whether one is still right to send."""
    with open_campaign(folder) as store:
        every = list(Book(store, folder).statements.values())
    last = max((one.number for one in every if one.route == "direct"), default=None)
    check = "If you have sent it, mark it as paid. If not, write it again first, to check it."
    shown = (_shown(one, last, set()) for one in reversed(every))
    return [replace(one, advice=check, has_file=False) if one.state == "written" else one for one in shown]


def _for_the_page(message: str) -> str:
    for command, button in COMMANDS_AS_BUTTONS.items():
        message = re.sub(command, button, message)
    return message


def _shown(statement: Statement, current: int | None, owed_less: set[str]) -> ShownStatement:
    """`current` is the direct statement that holds what is now due."""
    state, advice = str(statement.state), ""
    if statement.is_waiting and statement.people & owed_less:
        advice = "It holds more than is now owed, so do not upload it: cancel it. If you already have, mark it as paid."
    elif statement.is_waiting:
        upload = f", and upload its bonus file{f' to {statement.study}' * bool(statement.study)}, once" * bool(
            statement.file
        )
        advice = f"On Prolific, approve the submissions that have the code{upload}. Then mark it as paid."
    elif state == "written" and statement.number == current:
        advice = "Send its sums, unless you already have. Then mark it as paid."
    elif state == "written":
        state, advice = "out of date", "Do not send it. If you already have, mark it as paid."
    has_file = statement.state == "paid" or (state == "written" and not statement.people & owed_less)
    return ShownStatement(
        number=statement.number,
        total=str(statement.total),
        people=len(statement.lines),
        state=state,
        advice=advice,
        has_file=has_file,
    )


def download(folder: Path, number: int) -> Download:
    """The bonus file only while it waits, so that one which was paid is not uploaded again."""
    with open_campaign(folder) as store:
        statement = Book(store, folder).find(number)
    if statement.is_waiting and statement.file:
        return Download(f"prolific-bonus-statement-{number}.csv", bonus_text(statement.bonuses))
    return Download(f"statement-{number}.csv", statement_text(statement))
