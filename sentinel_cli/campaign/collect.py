"""Taking answers into a campaign. Every row is stored or set aside with a reason."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sentinel_cli.campaign.answers import AnswerFile, read_answers, read_names
from sentinel_cli.campaign.entries import Entry
from sentinel_cli.campaign.ledger import Ledger
from sentinel_cli.campaign.store import Plan, Store, open_campaign
from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.errors import InputError
from sentinel_cli.labels import Classes
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some

TASK_ID = re.compile(r"([a-z]{4})_[a-z]{7}")
OUTCOMES = {
    "new": "new",
    "revised": "revised; the old answer is kept on record",
    "unchanged": "already collected",
    "outdated": "older than the answer on record",
    "skipped": "skipped; not counted or paid",
    "blank": "blank; not counted or paid",
    "draft": "drafts, never submitted",
    "unanswered": "not answered yet",
    "unknown_label": "with an unknown label; correct and collect again",
    "no_annotator": "with no annotator; fill in and collect again",
    "unknown_id": "with an unknown task id",
    "other_campaign": "from another campaign",
}
STORED = ("new", "revised", "unchanged")
MISTAKES = ("unknown_label", "no_annotator", "unknown_id", "other_campaign")


@dataclass
class Receipt:
    """What became of one file's rows."""

    file: str
    repeated: bool = False
    rows: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def record(self) -> dict[str, Any]:
        counts = {outcome: len(self.rows.get(outcome, ())) for outcome in OUTCOMES}
        aside = {outcome: rows for outcome, rows in self.rows.items() if outcome not in STORED}
        return {"file": self.file, "repeated": self.repeated, **counts, "set_aside_rows": aside}

    def __str__(self) -> str:
        if self.repeated:
            return f"{self.file}: collected before, so nothing changed."
        lines = [f"{self.file}:"]
        for outcome, words in OUTCOMES.items():
            if rows := self.rows.get(outcome):
                where = "" if outcome in ("new", "unchanged") else f" (row{'s' * (len(rows) > 1)} {some(sorted(rows))})"
                lines.append(f"  {len(rows):,} {words}{where}")
        return "\n".join(lines)


@dataclass(frozen=True)
class Collected:
    receipts: list[Receipt]
    answered: int
    tasks: int
    warnings: list[str]


def classes_of(plan: Plan) -> Classes | None:
    rest = None if plan.other_classes is None else tuple(plan.other_classes)
    return Classes((plan.classes[0], plan.classes[1]), rest) if plan.classes else None


def collect(
    folder: Path,
    paths: list[Path],
    options: FileFormat | None = None,
    annotator: str | None = None,
    names: Path | None = None,
) -> Collected:
    """All files in one transaction: if one is refused, none is taken."""
    with open_campaign(folder) as store:
        classes = classes_of(store.plan)
    files = [read_answers(path, classes, options or FileFormat(), annotator) for path in paths]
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
        match = TASK_ID.fullmatch(entry.task_id)
        return "other_campaign" if match and match[1] != store.plan.prefix else "unknown_id"
    return entry.status or ("unknown_label" if label is None else None if entry.annotator else "no_annotator")


def _take(store: Store, file: AnswerFile, warnings: list[str]) -> Receipt:
    db, receipt = store.db, Receipt(file.name)
    if db.execute("SELECT 1 FROM files WHERE digest = ?", [file.digest]).fetchone():
        return Receipt(file.name, repeated=True)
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
    return receipt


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
            f"{' or '.join(plan.classes or ['a number'])}. Correct it and collect the file again."
        )
        if not rows.keys() & {*STORED, "outdated"}:
            raise InputError(f"{problem} Nothing was collected.")
        warnings.append(problem)
    if mistakes := sum(len(rows.get(outcome, ())) for outcome in MISTAKES):
        warnings.append(f"{file.name}: {count(mistakes, 'row')} could not be used, and will not be paid as they are.")
    if edited := [entry.row for entry in file.entries if entry.edited]:
        warnings.append(f"{file.name}, task {some(edited)}: edited by someone else, and credited to the first author.")
    if file.from_label_studio and not plan.classes:
        pairs = zip(file.entries, file.labels, strict=True)
        zeros = [
            e.row for e, label in pairs if label == 0 and e.task_id in store.tasks and store.tasks[e.task_id].prelabel
        ]
        if zeros:
            warnings.append(
                f"{file.name}, row {some(zeros)}: the answer is 0, which Label Studio also submits for a "
                "cleared box. It is taken as 0; check that it was meant."
            )
    return warnings
