"""Taking answers into a campaign. Every row is stored or set aside with a reason."""

from collections import defaultdict
from pathlib import Path

from sentinel_cli.campaign.ledger import Ledger
from sentinel_cli.campaign.store import Store, open_campaign
from sentinel_cli.campaign.task_ids import prefix_of
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.data.readers import Frame
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.answers import AnswerFile, read_answers, read_names
from sentinel_cli.exchange.entries import Entry
from sentinel_cli.exchange.label_studio import may_be_cleared
from sentinel_cli.report.receipts import STORED, Collected, Receipt
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some

MISTAKES = ("unknown_label", "no_annotator", "unknown_id", "other_campaign")


def collect(
    folder: Path, sources: list[Path | Frame], options: FileFormat, annotator: str | None, names: Path | None
) -> Collected:
    """All files in one transaction: if one is refused, none is taken."""
    with open_campaign(folder) as store:
        labels = store.plan.labels
    files = [
        read_answers(source, labels, options, annotator, f"data frame {number}")
        for number, source in enumerate(sources, 1)
    ]
    aliases = read_names(names) if names else {}
    with open_campaign(folder, write=True) as store:
        store.db.executemany("INSERT OR REPLACE INTO names VALUES (?, ?)", [(key(a), n) for a, n in aliases.items()])
        warnings: list[str] = []
        receipts = [_take(store, file, warnings) for file in files]
        ledger = Ledger(store)
        if shared := len(ledger.answers) - len(ledger.counted):
            warnings.append(
                f"{count(shared, 'answer')} on tasks that someone else answered too. All are paid, which the "
                "budget did not plan for; the estimate uses one a task."
            )
        return Collected(receipts, len(ledger.counted), len(store.tasks), warnings)


def _fault(store: Store, entry: Entry, label: float | None) -> str | None:
    if entry.task_id not in store.tasks:
        return "unknown_id" if prefix_of(entry.task_id) in (None, store.plan.prefix) else "other_campaign"
    if entry.status:
        return entry.status
    if label is None:
        return "unknown_label"
    return None if entry.annotator else "no_annotator"


def _too_late(store: Store, task_id: str, outcome: str) -> bool:
    """Whether the money that this answer could earn has been given to other work.

    That is so for a withdrawn batch, and for a closed packet's bonus. An expert may always correct a label.
    """
    if not (number := store.tasks[task_id].batch):
        return False
    batch = store.batches[number - 1]
    return batch.withdrawn if outcome == "new" else batch.closed and batch.audience == "annotators"


def _take(store: Store, file: AnswerFile, warnings: list[str]) -> Receipt:
    db, receipt = store.db, Receipt(file.name, defaultdict(list))
    if db.execute("SELECT 1 FROM files WHERE digest = ?", [file.digest]).fetchone():
        return Receipt(file.name, {}, repeated=True)
    file_id = db.execute("INSERT INTO files VALUES (NULL, ?, ?)", [Path(file.name).name, file.digest]).lastrowid
    held = db.execute("SELECT task_id, annotator, id, label, stamp FROM answers WHERE NOT replaced")
    current = {(task, key(person)): tuple(rest) for task, person, *rest in held}
    for entry, label in zip(file.entries, file.labels, strict=True):
        slot = entry.task_id, key(entry.annotator)
        old_id, old_label, old_stamp = current.get(slot, (None, None, None))
        stale = entry.stamp and old_stamp and entry.stamp < old_stamp
        outcome = _fault(store, entry, label) or (
            "unchanged" if label == old_label else "new" if old_id is None else "outdated" if stale else "revised"
        )
        if outcome in ("new", "revised") and _too_late(store, entry.task_id, outcome):
            outcome = "too_late"
        receipt.rows[outcome].append(entry.row)
        if outcome in ("new", "revised"):
            db.execute("UPDATE answers SET replaced = 1 WHERE id = ?", [old_id])
            row = [entry.task_id, entry.annotator, label, entry.stamp, file_id, entry.row]
            new_id = db.execute("INSERT INTO answers VALUES (NULL, ?, ?, ?, ?, ?, ?, 0)", row).lastrowid
            current[slot] = new_id, label, entry.stamp
        elif outcome == "unchanged" and entry.stamp and not stale:
            db.execute("UPDATE answers SET stamp = ? WHERE id = ?", [entry.stamp, old_id])
            current[slot] = old_id, label, entry.stamp
        elif outcome not in ("unchanged", "unanswered"):
            row = [entry.task_id, entry.annotator, entry.label, outcome, file_id, entry.row]
            db.execute("INSERT OR IGNORE INTO set_aside VALUES (?, ?, ?, ?, ?, ?)", row)
    warnings += _review(store, file, receipt)
    return Receipt(file.name, dict(receipt.rows))


def _review(store: Store, file: AnswerFile, receipt: Receipt) -> list[str]:
    """Warnings about a file; one with nothing but mistakes is refused."""
    plan, rows, warnings = store.plan, receipt.rows, list(file.notes)
    strangers = len(rows.get("unknown_id", ())) + len(rows.get("other_campaign", ()))
    if strangers == len(file.entries):
        origin = "come from another campaign" if "other_campaign" in rows else "are unknown"
        raise InputError(
            f"{file.name}: its task ids, such as {quoted(file.entries[0].task_id)}, {origin}. Those of "
            f"{plan.name} start with {plan.prefix}_. Check the file and the folder; nothing was collected."
        )
    if "unknown_label" in rows:
        first = next(
            e for e, n in zip(file.entries, file.labels, strict=True) if _fault(store, e, n) == "unknown_label"
        )
        problem = (
            f"{file.name}, row {first.row}: the label {quoted(first.label)} is not "
            f"{plan.labels.allowed}. Correct it and collect the file again."
        )
        if not rows.keys() & {*STORED, "outdated", "too_late"}:
            raise InputError(f"{problem} Nothing was collected.")
        warnings.append(problem)
    if mistakes := sum(len(rows.get(outcome, ())) for outcome in MISTAKES):
        warnings.append(f"{file.name}: {count(mistakes, 'row')} could not be used. Such rows are not paid.")
    if edited := [entry.row for entry in file.entries if entry.edited]:
        warnings.append(f"{file.name}, task {some(edited)}: edited by someone else, and credited to the first author.")
    if file.from_label_studio:
        pairs = zip(file.entries, file.labels, strict=True)
        zeros = [
            e.row
            for e, label in pairs
            if may_be_cleared(plan.labels, label) and e.task_id in store.tasks and store.tasks[e.task_id].prelabel
        ]
        if zeros:
            warnings.append(
                f"{file.name}, row {some(zeros)}: the answer is 0, which Label Studio also submits for a "
                "cleared box. It is taken as 0; check that it was meant."
            )
    return warnings
