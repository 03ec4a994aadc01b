"""What has been paid, and so what is still due. Sentinel moves no money: it records what the user says was sent."""

from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime
from decimal import ROUND_DOWN, Decimal
from pathlib import Path

from sentinel_cli.campaign.ledger import Ledger
from sentinel_cli.campaign.payroll import payroll
from sentinel_cli.campaign.people import People
from sentinel_cli.campaign.store import Store
from sentinel_cli.errors import InputError
from sentinel_cli.exchange import prolific
from sentinel_cli.exchange.payouts import write_payouts
from sentinel_cli.report.payroll import Payroll
from sentinel_cli.wording import some

Amounts = dict[str, tuple[Decimal, Decimal]]  # base pay and bonus, by person
CENT = Decimal("0.01")


def owed(store: Store, folder: Path, one_per_task: bool = False) -> tuple[Payroll, Amounts]:
    """The payroll with what is paid and due, and the two parts of what is due."""
    earned, people = payroll(Ledger(store), folder, one_per_task), People(store.db)
    paid: Amounts = defaultdict(lambda: (Decimal(0), Decimal(0)))
    for name, base, bonus in store.db.execute("SELECT annotator, base, bonus FROM payments"):
        so_far = paid[people.payee(name)]
        paid[people.payee(name)] = so_far[0] + Decimal(base), so_far[1] + Decimal(bonus)
    lines, due = [], {}
    for line in earned.payouts:
        base, bonus = paid[people.payee(line.annotator)]
        due[line.annotator] = line.base - base, line.bonus - bonus
        lines.append(replace(line, paid=0 * line.total + base + bonus, due=line.total - base - bonus))
    over = [line.annotator for line in lines if line.due < 0]
    note = (
        [f"{some(over)} got more than is now earned, since answers changed. That comes off later pay."] if over else []
    )
    return replace(earned, payouts=lines, warnings=[*earned.warnings, *note]), due


def pay(
    store: Store, folder: Path, one_per_task: bool, on_prolific: bool, submissions: Path | None, mark: bool
) -> Payroll:
    """Write the files. To `mark` records the sums that the last such call showed, if there was one since the last mark.

    So work that came in between paying and marking stays due.
    """
    result, due = owed(store, folder, one_per_task)
    warnings, route = list[str](), "prolific" if on_prolific else "direct"
    amounts = {name: parts for name, parts in due.items() if sum(parts) > 0}
    if on_prolific:
        amounts = _through_prolific(store, due, submissions, warnings)
    shown = store.setting("shown_due") or {}
    if mark and shown.get(route):
        earlier = {name: (Decimal(base), Decimal(bonus)) for name, (base, bonus) in shown[route].items()}
        if submissions and (dropped := earlier.keys() - amounts.keys()):
            raise InputError(
                f"The last bonus file has {some(sorted(dropped))}, whom {submissions.name} leaves out. If you uploaded "
                "it, record it without --submissions. If not, first write a new one without --mark-paid."
            )
        if earlier != amounts:
            warnings.append(
                "The sums have changed since `pay` last wrote them. Those are recorded, and the rest stays due."
            )
        amounts = earlier
    files = prolific.write_bonuses(folder, {name: bonus for name, (_, bonus) in amounts.items()}) if on_prolific else []
    if mark:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        rows = [(now, route, name, str(base), str(bonus)) for name, (base, bonus) in amounts.items()]
        store.db.executemany("INSERT INTO payments VALUES (?, ?, ?, ?, ?)", rows)
        result = owed(store, folder, one_per_task)[0]
        if on_prolific:
            files = prolific.file_away(folder, files)
        else:
            prolific.write_bonuses(folder, {})  # an old bonus file would pay again
    store.put_setting("shown_due", None if mark else shown | {route: amounts})
    marked = sum((sum(parts, Decimal(0)) for parts in amounts.values()), Decimal(0)) if mark else None
    result = replace(
        result,
        warnings=[*result.warnings, *warnings],
        prolific_files=files if on_prolific else None,
        marked_paid=marked,
    )
    write_payouts(result)
    return result


def _through_prolific(store: Store, due: Amounts, submissions: Path | None, warnings: list[str]) -> Amounts:
    """Bonuses in whole cents. Base pay for a whole packet is the study's reward, which Prolific pays on approval."""
    ours = {name: parts for name, parts in due.items() if sum(parts) > 0 and prolific.PARTICIPANT.fullmatch(name)}
    if others := [name for name, parts in due.items() if sum(parts) > 0 and name not in ours]:
        warnings.append(f"No Prolific id, so to be paid another way: {some(others)}.")
    if submissions:
        statuses = prolific.read_statuses(submissions)
        if left_out := [name for name in ours if statuses.get(name.lower()) not in prolific.PAYABLE]:
            why = [f"{name} ({statuses.get(name.lower(), 'not in the file').lower()})" for name in left_out]
            warnings.append(f"Left out by {submissions.name}, and still due: {some(why)}.")
        ours = {name: parts for name, parts in ours.items() if name not in left_out}
    finished = _finished_a_packet(Ledger(store))
    if early := [name for name in ours if name not in finished and store.batches]:
        warnings.append(
            f"These finished no packet, so Prolific pays them no reward. Their base pay is still due: {some(early)}."
        )
    amounts = {
        name: (
            Decimal(0) if name in early else max(base, Decimal(0)),
            max(bonus, Decimal(0)).quantize(CENT, ROUND_DOWN),
        )
        for name, (base, bonus) in ours.items()
    }
    return {name: parts for name, parts in amounts.items() if sum(parts)}


def _finished_a_packet(ledger: Ledger) -> set[str]:
    packets, answered = defaultdict(set), defaultdict(set)
    for task in ledger.tasks.values():
        packets[task.batch, task.packet].add(task.task_id)
    for answer in ledger.answers:
        answered[answer.annotator, answer.task.batch, answer.task.packet].add(answer.task.task_id)
    return {name for (name, batch, packet), tasks in answered.items() if tasks == packets[batch, packet]}
