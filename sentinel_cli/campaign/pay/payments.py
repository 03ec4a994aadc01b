"""What `pay` does. Sentinel moves no money: it writes statements, and records those that the lead says were sent."""

import shlex
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.pay import bonus_files
from sentinel_cli.campaign.pay.payroll import payroll
from sentinel_cli.campaign.pay.statements import Book
from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import prolific
from sentinel_cli.files import csv_text
from sentinel_cli.report.payroll import Payout, Payroll
from sentinel_cli.report.statement import ZERO, Line, Statement
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some

BUTTONS = {
    "": "Write a statement",
    "--prolific": "Write bonus files",
    "--mark-paid": "Mark {} as paid",
    "--cancel": "Cancel {}",
}


@dataclass(frozen=True, kw_only=True)
class PayOptions:
    """The options of `pay`. `at_the_page`, messages name its buttons in place of commands."""

    at_the_page: bool = False
    one_per_task: bool = False
    prolific: bool = False
    submissions: Path | None = None
    mark: bool = False
    only: Sequence[str] = ()
    statement: int | None = None
    cancel: int | None = None

    def __post_init__(self) -> None:
        if self.submissions and not self.prolific:
            raise InputError("--submissions checks Prolific's bonus files. Add --prolific.")
        if self.only and (self.prolific or not self.mark or self.statement is not None):
            raise InputError("--only says whom --mark-paid records. It goes with neither --prolific nor --statement.")
        if self.statement is not None and (not self.mark or self.submissions):
            raise InputError("--statement says which one --mark-paid records. Give those two, without --submissions.")
        if self.cancel is not None and (self.mark or self.submissions):
            raise InputError("--cancel goes with neither --mark-paid nor --submissions. Run them one after the other.")


def pay(store: Store, folder: Path, options: PayOptions) -> Payroll:
    """Cancel or record what is asked, and write out what is then due."""
    payer = _Payer(store, folder, options)
    if options.cancel is not None:
        payer.cancel(options.cancel)
    elif options.statement is not None:
        payer.record_number(options.statement)
    elif options.only:
        payer.record_people(options.only)
    elif options.prolific:
        payer.through_prolific()
    elif options.mark:
        payer.record_latest()
    return payer.finish()


class _Payer:
    """One call of `pay`. `done` says in words what it recorded or cancelled."""

    def __init__(self, store: Store, folder: Path, options: PayOptions) -> None:
        self.store, self.folder, self.options = store, folder, options
        self.ledger, self.book, self.people = Ledger(store), Book(store, folder), People(store.db)
        self.earned = payroll(self.ledger, folder, options.one_per_task)
        self.warnings, self.done = list[str](), list[str]()
        self.new_files, self.recorded = list[Statement](), list[Statement]()
        self.in_doubt = False  # whether a warning says to send nothing yet

    @property
    def standing(self) -> list[Statement]:
        """Those whose sums are no longer due."""
        return [*self.book.having("paid"), *self.book.having("written", "prolific")]

    def _sums(self, statements: list[Statement]) -> defaultdict[str, Line]:
        sums = defaultdict[str, Line](lambda: Line("", ZERO, ZERO))
        for line in (line for one in statements for line in one.lines):
            so_far = sums[payee := self.people.payee(line.annotator)]
            sums[payee] = Line(line.annotator, base=so_far.base + line.base, bonus=so_far.bonus + line.bonus)
        return sums

    def _due(self, *, through_prolific: bool | None = None) -> list[Line]:
        """By default everyone's. Prolific's people are told by their ids, once the campaign is known to use it."""
        covered, lines = self._sums(self.standing), []
        for payout in self.earned.payouts:
            less = covered[self.people.payee(payout.annotator)]
            line = Line(payout.annotator, base=payout.base - less.base, bonus=payout.bonus - less.bonus)
            if line.total > 0 and through_prolific in (None, self._is_participant(line.annotator)):
                lines.append(line)
        return lines

    def _is_participant(self, name: str) -> bool:
        if not prolific.PARTICIPANT.fullmatch(name):
            return False
        has_visitors = self.store.db.execute("SELECT 1 FROM links WHERE role = 'visitor'").fetchone()
        has_files = any(one.route == "prolific" for one in self.book.statements.values())
        return bool(has_visitors or has_files or self.options.prolific or self.store.get(settings.USES_PROLIFIC))

    def _command(self, *flags: object) -> str:
        if self.options.at_the_page:
            return BUTTONS[str(flags[0]) if flags else ""].format(*flags[-1:])
        extra = ["--one-per-task"] if self.options.one_per_task else []
        return shlex.join(map(str, ["sentinel", "pay", self.folder, *extra, *flags]))

    def cancel(self, number: int) -> None:
        statement = self.book.find(number)
        if statement.state == "cancelled":
            self.done.append(f"Statement {number} was cancelled before, so nothing changed.")
            return
        self.book.cancel(statement)
        what = "The record of statement" if statement.state == "paid" else "Statement"
        file = " Its bonus file is removed; do not upload a copy." if statement.file else ""
        self.done.append(f"{what} {statement.title} is cancelled, and its sums count as never sent.{file}")

    def record_number(self, number: int) -> None:
        """Even one that was cancelled: the lead may find that they sent it after all."""
        statement = self.book.find(number)
        if statement.state == "paid":
            self.done.append(f"Statement {statement.title} was recorded before, so nothing changed.")
        else:
            self._record([statement])

    def record_people(self, names: Sequence[str]) -> None:
        """Their sums as `pay` last showed them, or else all that they are due, however it was sent."""
        due = {key(line.annotator): line for line in self._due()}
        for name in names:
            for one in self.book.having("written", "prolific"):
                if key(name) in map(key, one.people):
                    raise InputError(f"{name} is in statement {one.number}, a bonus file. Record or cancel that first.")
            if key(name) not in due:
                raise InputError(f"Nothing is due to {quoted(name)}. Check the name in payouts.csv.")
        shown = self._last_shown()
        for line in shown.lines if shown else ():
            if key(line.annotator) in due and line.total < due[key(line.annotator)].total:
                due[key(line.annotator)] = line
        self._record([self.book.add("direct", [due[name] for name in dict.fromkeys(map(key, names))])])

    def _last_shown(self) -> Statement | None:
        """The last direct statement, if it is open."""
        written = [one for one in self.book.statements.values() if one.route == "direct"]
        return written[-1] if written and written[-1].state == "written" else None

    def record_latest(self) -> None:
        """The last direct statement and the last bonus files. If none is open, all that is due directly."""
        lines, shown, files = self._due(through_prolific=False), self._last_shown(), self._latest_files()
        if lines and (shown or files):
            lines = [line for line in shown.lines if not self._is_participant(line.annotator)] if shown else []
        elif lines:
            self.warnings.append(
                f"No statement was open, so all that was due to {some([line.annotator for line in lines])} is "
                "recorded. If you have not sent that, undo it."
            )
        self._record([*([self._direct(lines)] if lines else []), *files])

    def _direct(self, lines: list[Line]) -> Statement:
        """Looking again at the same sums writes nothing new."""
        shown = self._last_shown()
        return shown if shown and shown.lines == lines else self.book.add("direct", lines)

    def _latest_files(self) -> list[Statement]:
        waiting = self.book.having("written", "prolific")
        return [one for one in waiting if one.first == waiting[-1].first]

    def _record(self, statements: list[Statement]) -> None:
        self.recorded = self.book.record(statements)

    def through_prolific(self) -> None:
        self.store.put(settings.USES_PROLIFIC, True)
        if self.options.submissions:
            self._check_submissions(self.options.submissions)
        if not (self.options.mark and self._latest_files()):
            due = self._due(through_prolific=True)
            by_study = bonus_files.lines_by_study(self.store, self.ledger, due, self.standing, self.warnings)
            for study, lines in by_study.items():
                for at in range(0, len(lines), prolific.MOST_LINES):
                    first = self.new_files[0].number if self.new_files else None
                    part = lines[at : at + prolific.MOST_LINES]
                    self.new_files.append(self.book.add("prolific", part, first=first, study=study))
        if self.new_files and not self.store.get(settings.SUBMISSIONS):
            self.warnings.append("Nothing shows that these people took part. Check them with --submissions FILE.")
        if self.options.mark:
            self._record(self._latest_files())

    def _check_submissions(self, path: Path) -> None:
        """Whoever the file leaves out stays out, until another such file lets them in."""
        found, people = prolific.read_statuses(path), bonus_files.participants(self.store, self.ledger)
        statuses = {
            name: found.get(name.lower(), bonus_files.NOT_LISTED) for name in people if self._is_participant(name)
        }
        self.store.put(settings.SUBMISSIONS, statuses)
        for one in self.book.having("written", "prolific"):
            listed = [name for name in sorted(one.people) if name in statuses]
            dropped = [name for name in listed if bonus_files.why_left_out(people[name], statuses[name])]
            is_this_study = any(statuses[name] != bonus_files.NOT_LISTED for name in listed)
            problem = (
                f"Statement {one.number} has {some(dropped)}, whom {path.name} leaves out. If you uploaded it, "
                f"record it by its number. If not, run `{self._command('--cancel', one.number)}`, and start again."
            )
            if dropped and self.options.mark and one in self._latest_files():
                raise InputError(problem)
            if dropped and is_this_study:
                self.warnings.append(problem)

    def finish(self) -> Payroll:
        self._note_records()
        lines = self._due(through_prolific=False)
        to_send = self._direct(lines) if lines and not self.options.prolific else None
        self._note_other_route(to_send)
        self._note_unmarked(to_send)
        bonus_files.end_paid_holdings(self.store, self.standing)
        payouts, shown = self._payouts(), [one for one in self.recorded if one.route == "prolific"] or self.new_files
        to_record = sorted([*self.book.having("written", "prolific"), *filter(None, [to_send])], key=_in_print_order)
        result = replace(
            self.earned,
            payouts=payouts,
            warnings=[*self.earned.warnings, *self.book.warnings, *self.warnings],
            prolific_files=[self.folder / one.file for one in shown if one.file]
            if shown or self.options.prolific
            else None,
            prolific_files_are_new=bool(self.new_files or not shown),
            marked_paid=sum((one.total for one in self.recorded), 0 * self.earned.total) if self.options.mark else None,
            statement=to_record[-1].number if to_record else None,
            statements=list(self.book.statements.values()),
            done=self.done,
            steps=[line for one in to_record for line in self._steps(one, payouts)],
        )
        self.book.save(also={result.file: csv_text([column.name for column in fields(Payout)], map(astuple, payouts))})
        return result

    def _payouts(self) -> list[Payout]:
        paid, waiting = self._sums(self.book.having("paid")), self._sums(self.book.having("written", "prolific"))
        payouts = []
        for one in self.earned.payouts:
            sent, held = (sums[self.people.payee(one.annotator)].total + 0 * one.total for sums in (paid, waiting))
            payouts.append(replace(one, paid=sent, waiting=held, due=one.total - sent - held))
        known = {self.people.payee(one.annotator) for one in payouts}
        over = [one.annotator for one in payouts if one.paid > one.total]
        if over := over + [line.annotator for payee, line in paid.items() if payee not in known]:
            self.warnings.append(
                f"{some(over)} got more than this campaign shows as earned: answers changed, a sum was recorded twice, "
                "or a backup lacks their answers. That comes off later pay."
            )
        return payouts

    def _note_records(self) -> None:
        """What was recorded, and the statements that may have been meant instead."""
        earlier = [one for one in self.book.having("written", "direct") if one.replaced_by is None]
        for one in self.recorded:
            undo = self._command("--cancel", one.number)
            self.done.append(f"Recorded statement {one.number} as paid: {one.total}. To undo that: {undo}")
            if one.file and self.new_files:
                self.done.append(
                    f"Its bonuses are new, and no later file will hold them. Upload them now, once: "
                    f"{self.folder / one.file}"
                )
            elif one.file:
                self.done.append(f"Its bonuses are now in {self.folder / one.file}. Upload them only if you have not.")
            if one.route == "direct" and not self.options.only:
                self.book.supersede(one)
                if passed := [other.title for other in earlier if other.number < one.number]:
                    self.warnings.append(
                        f"An earlier statement has other sums, and was never marked: {some(passed[::-1], 10)}. If "
                        f"that is what you sent, run `{undo}`, and record it by its number. If not, never send it."
                    )
        if self.options.mark and not self.done:
            self.done.append("There was nothing to record.")

    def _note_other_route(self, to_send: Statement | None) -> None:
        if to_send and (ids := sorted(filter(prolific.PARTICIPANT.fullmatch, to_send.people))):
            self.in_doubt = True
            self.warnings.append(
                f"These look like Prolific ids: {some(ids)}. If they are, send nothing until you have run "
                f"`{self._command('--prolific')}`: Prolific pays their reward itself."
            )
        others = [line.annotator for line in self._due(through_prolific=not self.options.prolific)]
        if others and self.options.prolific:
            self.warnings.append(f"No Prolific id, so to be paid another way: {some(others)}. Run `{self._command()}`.")
        elif others:
            self.warnings.append(f"Pay these through `pay --prolific`, not from the `due` column: {some(others)}.")

    def _note_unmarked(self, to_send: Statement | None) -> None:
        """A statement that was sent and never marked is the one way in which sums can go out twice."""
        offered = [*self.book.having("written", "prolific"), *self.new_files, *filter(None, [to_send])]
        people = {self.people.payee(name) for one in offered for name in one.people}
        unmarked = [
            one
            for one in reversed(self.book.having("written", "direct"))
            if one != to_send and one.replaced_by is None and people & set(map(self.people.payee, one.people))
        ]
        if unmarked:
            self.in_doubt = True
            number = unmarked[0].number if len(unmarked) == 1 else "N"
            self.warnings.append(
                f"Never marked, and now out of date: statement {some([one.title for one in unmarked], 10)}. If you "
                f"sent one, send nothing more until you have run "
                f"`{self._command('--mark-paid', '--statement', number)}`. If not, never send it; `--cancel` clears it."
            )

    def _steps(self, statement: Statement, payouts: list[Payout]) -> list[str]:
        """What to do about a statement that is open. The last line is the command that records it."""
        title, file = f"Statement {statement.title}", self.folder / statement.file
        cancel = f"`{self._command('--cancel', statement.number)}`"
        of_study = f" to {statement.study}" if statement.study else ""
        if statement.route == "direct":
            send = "Settle the warnings above first. Only then send" if self.in_doubt else "Send"
            step = f"{title} is in {self.book.path(statement)}. {send} its sums, unless you already have. Then run:"
        elif any(one.due < 0 and one.annotator in statement.people for one in payouts):
            step = (
                f"{title} holds more than is now owed, so do not upload {file}: run {cancel}. If you already have, run:"
            )
        elif not statement.file:
            step = f"{title} holds only rewards, which Prolific pays when you approve the submissions. Then run:"
        elif statement in self.new_files:
            step = (
                f"{title}: approve the submissions that have the code, and upload the "
                f"{sum(statement.bonuses.values())} in {file}{of_study}, once. Then run:"
            )
        else:
            step = (
                f"{title} is not yet recorded, and no later file holds its sums. If you have not uploaded {file}"
                f"{of_study}, do so once, or take it back with {cancel}. Once it is uploaded, run:"
            )
        return [step, f"  {self._command('--mark-paid', '--statement', statement.number)}"]


def _in_print_order(statement: Statement) -> tuple[bool, int]:
    return statement.route == "direct", statement.number
