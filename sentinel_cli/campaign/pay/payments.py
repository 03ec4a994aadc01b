"""What has been paid, and so what is still due. Sentinel moves no money: it records what the user says was sent.

People pay from a file, and record it later. So a record holds the sums that were last written out, and work
that came in meanwhile stays due.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace
from datetime import UTC, datetime
from decimal import ROUND_DOWN, Decimal
from pathlib import Path

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.pay.payroll import payroll
from sentinel_cli.campaign.store import Store, settings
from sentinel_cli.campaign.store.settings import Amounts
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import prolific
from sentinel_cli.files import csv_text, write_file
from sentinel_cli.report.payroll import Payout, Payroll
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some

ZERO, CENT = Decimal(0), Decimal("0.01")


@dataclass(frozen=True)
class PayOptions:
    """The options of `pay`."""

    one_per_task: bool = False
    prolific: bool = False
    submissions: Path | None = None
    mark: bool = False
    only: Sequence[str] = ()


def owed(store: Store, folder: Path, one_per_task: bool = False) -> tuple[Payroll, Amounts]:
    """The payroll with what is paid and due, and the two parts of each sum that is due."""
    earned, people = payroll(Ledger(store), folder, one_per_task), People(store.db)
    paid: Amounts = defaultdict(lambda: (ZERO, ZERO))
    for name, base, bonus in store.db.execute("SELECT annotator, base, bonus FROM payments"):
        so_far = paid[people.payee(name)]
        paid[people.payee(name)] = so_far[0] + Decimal(base), so_far[1] + Decimal(bonus)
    lines, due = [], {}
    for line in earned.payouts:
        base, bonus = paid[people.payee(line.annotator)]
        lines.append(replace(line, paid=0 * line.total + base + bonus, due=line.total - base - bonus))
        if lines[-1].due > 0:
            due[line.annotator] = line.base - base, line.bonus - bonus
    warnings = list(earned.warnings)
    if over := [line.annotator for line in lines if line.due < 0]:
        warnings.append(f"{some(over)} got more than is now earned, since answers changed. That comes off later pay.")
    return replace(earned, payouts=lines, warnings=warnings), due


def pay(store: Store, folder: Path, options: PayOptions) -> Payroll:
    """Write payouts.csv and any bonus files, and if asked record them as paid."""
    payer = _Payer(store, folder, owed(store, folder, options.one_per_task)[1])
    if options.only:
        payer.mark_people(options.only)
    elif options.prolific:
        payer.through_prolific(options.submissions, options.mark)
    else:
        payer.directly(options.mark)
    result = owed(store, folder, options.one_per_task)[0]
    result = replace(
        result,
        warnings=[*result.warnings, *payer.warnings],
        prolific_files=payer.files,
        prolific_files_are_new=payer.files_are_new,
        marked_paid=payer.marked if options.mark else None,
    )
    write_file(result.file, csv_text([column.name for column in fields(Payout)], map(astuple, result.payouts)))
    return result


class _Payer:
    """A route is `direct` or `prolific`. Each remembers the sums that it last wrote out."""

    def __init__(self, store: Store, folder: Path, due: Amounts) -> None:
        self.store, self.folder, self.due = store, folder, due
        self.warnings, self.marked, self.files_are_new = list[str](), ZERO, True
        self.files: list[Path] | None = None

    def directly(self, mark: bool) -> None:
        """A bonus file that waits for its record gets it too, or a later file would hold the same sums."""
        visitors = self.store.db.execute("SELECT 1 FROM links WHERE role = 'visitor'").fetchone()
        uses_prolific = (
            visitors or self.store.db.execute("SELECT 1 FROM state WHERE name = 'written/prolific'").fetchone()
        )
        earlier = self._written("direct")
        panel = {name for name in self.due | earlier if uses_prolific and prolific.PARTICIPANT.fullmatch(name)}
        if waiting_for := [name for name in self.due if name in panel]:
            self.warnings.append(f"Pay these through `pay --prolific`, not from the `due` column: {some(waiting_for)}.")
        amounts = {name: parts for name, parts in self.due.items() if name not in panel}
        if not mark:
            self.store.put(settings.written("direct"), amounts)
            return
        earlier = {name: parts for name, parts in earlier.items() if name not in panel}
        self._record("direct", self._as_written(earlier, amounts))
        if waiting := self._written("prolific"):
            self.files_are_new = False
            self._record_bonuses(waiting)

    def through_prolific(self, submissions: Path | None, mark: bool) -> None:
        amounts, earlier = self._for_prolific(submissions), self._written("prolific")
        if not mark:
            self.files = prolific.write_bonuses(self.folder, _bonuses(amounts))
            self.store.put(settings.written("prolific"), amounts)
            return
        if submissions and (dropped := earlier.keys() - amounts.keys()):
            raise InputError(
                f"The last bonus file has {some(sorted(dropped))}, whom {submissions.name} leaves out. If you uploaded "
                "it, record it without --submissions. If not, first write a new one without --mark-paid."
            )
        self.files_are_new = not earlier
        self._record_bonuses(self._as_written(earlier, amounts))

    def mark_people(self, names: Sequence[str]) -> None:
        """All that these are due, however it was sent."""
        for name in names:
            if key(name) not in map(key, self.due):
                raise InputError(f"Nothing is due to {quoted(name)}. Check the name in payouts.csv.")
            if key(name) in map(key, self._written("prolific")):
                raise InputError(f"{name} is in a bonus file that is not yet recorded. Upload it and record it first.")
        amounts = {name: parts for name, parts in self.due.items() if key(name) in map(key, names)}
        others = {name: parts for name, parts in self._written("direct").items() if name not in amounts}
        self._record("direct", amounts)
        self.store.put(settings.written("direct"), others)

    def _written(self, route: str) -> Amounts:
        return self.store.get(settings.written(route))

    def _as_written(self, earlier: Amounts, now: Amounts) -> Amounts:
        if earlier and earlier != now:
            self.warnings.append(
                "The sums have changed since `pay` wrote them. Those are recorded; the rest stays due."
            )
        return earlier or now

    def _record(self, route: str, amounts: Amounts) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        rows = [(now, route, name, str(base), str(bonus)) for name, (base, bonus) in amounts.items()]
        self.store.db.executemany("INSERT INTO payments VALUES (?, ?, ?, ?, ?)", rows)
        self.store.put(settings.written(route), {})
        self.marked += sum((base + bonus for base, bonus in amounts.values()), ZERO)

    def _record_bonuses(self, amounts: Amounts) -> None:
        self._record("prolific", amounts)
        self.files = prolific.file_away(self.folder, prolific.write_bonuses(self.folder, _bonuses(amounts)))

    def _for_prolific(self, submissions: Path | None) -> Amounts:
        """Bonuses in whole cents. A whole packet's base pay is the study's reward, which Prolific pays itself."""
        ours = {name: parts for name, parts in self.due.items() if prolific.PARTICIPANT.fullmatch(name)}
        if others := [name for name in self.due if name not in ours]:
            self.warnings.append(f"No Prolific id, so to be paid another way: {some(others)}.")
        if submissions:  # whoever it leaves out stays out, until another such file lets them in
            statuses = prolific.read_statuses(submissions)
            found = {name: statuses.get(name.lower(), "not in the file") for name in ours}
            self.store.put(settings.LEFT_OUT, {name: one for name, one in found.items() if one not in prolific.PAYABLE})
        left_out = {name: why for name, why in self.store.get(settings.LEFT_OUT).items() if name in ours}
        if left_out:
            named = some([f"{name} ({why.lower()})" for name, why in left_out.items()])
            self.warnings.append(f"Left out by the study's submissions, and still due: {named}.")
        finished, amounts, early = _finished_a_packet(Ledger(self.store)), {}, []
        for name, (base, bonus) in ours.items():
            if name not in left_out:
                early += [name] if name not in finished else []
                amounts[name] = max(base, ZERO) * (name in finished), max(bonus, ZERO).quantize(CENT, ROUND_DOWN)
        if early:
            self.warnings.append(
                f"These finished no packet, so Prolific pays them no reward: {some(early)}. Send what they are due as "
                "a bonus on its site, and record it with `pay --mark-paid --only ID`."
            )
        return {name: parts for name, parts in amounts.items() if sum(parts)}


def _bonuses(amounts: Amounts) -> dict[str, Decimal]:
    return {name: bonus for name, (_, bonus) in amounts.items()}


def _finished_a_packet(ledger: Ledger) -> set[str]:
    """Without packets, everyone counts."""
    packets, answered = defaultdict(set), defaultdict(set)
    for task in ledger.tasks.values():
        packets[task.batch, task.packet].add(task.task_id)
    for answer in ledger.answers:
        answered[answer.annotator, answer.task.batch, answer.task.packet].add(answer.task.task_id)
    return {name for (name, batch, packet), tasks in answered.items() if not packet or tasks == packets[batch, packet]}
