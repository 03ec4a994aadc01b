"""Storing one file's rows, or setting them aside with a reason."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sentinel_cli.campaign.answers.codes import Codes, decoded
from sentinel_cli.campaign.answers.people import People
from sentinel_cli.campaign.store import Store, answer_rows, remarks, settings
from sentinel_cli.campaign.store.answer_rows import AnswerRow
from sentinel_cli.campaign.store.task_ids import prefix_of
from sentinel_cli.exchange.answers import AnswerColumn, AnswerFile
from sentinel_cli.exchange.entries import Entry
from sentinel_cli.labels.codebook import Field, Filled
from sentinel_cli.labels.kind import CANNOT_TELL, CANNOT_TELL_TEXT


class Judged(NamedTuple):
    entry: Entry
    label: Filled | None
    outcome: str


class Importer:
    """Takes any number of files, and reads the answers on record only once."""

    def __init__(self, store: Store, people: People, codes: Codes, *, keep_outliers: bool, blind: bool) -> None:
        """With `blind`, the user vouches that changes to experts' labels were made without the AI's in sight."""
        self.store, self.db, self.people = store, store.db, people
        self.codes, self.keep_outliers, self.blind = codes, keep_outliers, blind
        self.changed = {one.task_id for one in remarks.rulings(store, blind=False).values()}
        self.held = {(one.task_id, people.payee(one.annotator)): one for one in answer_rows.in_force(self.db)}
        self.withdrawn = {task_id for (task_id,) in self.db.execute("SELECT task_id FROM withdrawn")}
        self.aside: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        for *row, reason in self.db.execute("SELECT task_id, annotator, label, reason FROM set_aside"):
            self.aside[tuple(row)].add(reason)

    def on_record(self, entry: Entry) -> AnswerRow | None:
        return self.held.get((entry.task_id, self.people.payee(entry.person)))

    def file_id(self, file: AnswerFile) -> int | None:
        found = self.db.execute("SELECT id FROM files WHERE digest = ?", [file.digest]).fetchone()
        return found[0] if found else None

    def take(self, file: AnswerFile) -> list[Judged]:
        """Each row's outcome. Of a file that was collected before, only of the rows that now read differently."""
        codes, earlier = self.codes, Codes()
        if (file_id := self.file_id(file)) is None:
            added = self.db.execute("INSERT INTO files VALUES (NULL, ?, ?)", [Path(file.name).name, file.digest])
            file_id = added.lastrowid or 0
            rows = list(zip(file.entries, self._read(file, codes), strict=True))
        else:
            earlier = self.store.get(settings.codes_of(file_id))
            codes = codes or earlier
            rows = self._anew(file, self._read(file, codes), self._read(file, earlier))
        if codes != earlier:
            self.store.put(settings.codes_of(file_id), codes)
        judged = [Judged(entry, label, self._put(entry, label, file_id)) for entry, label in rows]
        for at, entry in enumerate(file.entries):
            is_unsure = any(self._is_unsure(one, at, codes) for one in file.columns)
            is_flag = entry.flagged or (is_unsure and not self.store.is_review(entry.task_id))
            if is_flag and entry.person and entry.task_id in self.store.tasks:
                remarks.flag(self.store, entry.task_id, entry.person)
        return judged

    def _is_unsure(self, column: AnswerColumn, at: int, codes: Codes) -> bool:
        return column.texts[at] == CANNOT_TELL_TEXT and CANNOT_TELL_TEXT not in (*codes, *column.field.kind.classes)

    def _read(self, file: AnswerFile, codes: Codes) -> list[Filled | None]:
        """None for a row that lacks any field.

        An expert's `?` is "can't tell". An annotator's flags the item, and leaves the pre-label as it is.
        """
        columns = [list(decoded(one, codes)) for one in file.columns]
        for place, column in enumerate(file.columns):
            for at, entry in enumerate(file.entries):
                if self._is_unsure(column, at, codes) and (task := self.store.tasks.get(entry.task_id)):
                    columns[place][at] = CANNOT_TELL if self.store.is_review(entry.task_id) else task.prelabels[place]
        return [None if None in row else row for row in zip(*columns, strict=True)]

    def _anew(
        self, file: AnswerFile, labels: Sequence[Filled | None], before: Sequence[Filled | None]
    ) -> list[tuple[Entry, Filled | None]]:
        """The rows that other codes change, and those set aside for a reason that no longer holds."""
        rows = []
        for entry, label, old in zip(file.entries, labels, before, strict=True):
            reasons = self.aside.get((entry.task_id, entry.person, entry.label), set()) - {"too_late", "outdated"}
            reasons -= set() if self.blind else {"not_blind"}
            if label != old or (reasons and not self._fault(entry, label, None)):
                rows.append((entry, label))
        return rows

    def _fault(self, entry: Entry, label: Filled | None, held: AnswerRow | None) -> str | None:
        plan = self.store.plan
        if entry.task_id not in self.store.tasks:
            return "unknown_id" if prefix_of(entry.task_id) in (None, plan.prefix) else "other_campaign"
        if entry.verdict or entry.status:
            return entry.verdict or entry.status
        if label is None:
            return "unknown_label"
        if not entry.person:
            return "no_annotator"
        if held and held.fields == label:
            return None
        if not all(map(Field.is_possible, plan.codebook.fields, label)):
            return "out_of_range"
        return None if self.keep_outliers or all(map(Field.is_usual, plan.codebook.fields, label)) else "outlier"

    def _too_late(self, task_id: str, outcome: str) -> bool:
        """Whether the money that this answer could earn has been given to other work.

        That is so for a withdrawn task, and for a closed packet's bonus. An expert may always correct a label.
        """
        if not (number := self.store.tasks[task_id].batch):
            return False
        batch = self.store.batches[number - 1]
        if outcome == "new":
            return batch.withdrawn or task_id in self.withdrawn
        return batch.closed and batch.audience == "annotators"

    def _kept_apart(self, task_id: str, label: Filled, held: AnswerRow) -> str | None:
        """Once an expert's batch is closed, its labels have been set beside the AI's. A change is then not blind."""
        task, codebook = self.store.tasks[task_id], self.store.plan.codebook
        if not (self.store.is_review(task_id) and self.store.batches[task.batch - 1].closed):
            return None
        if had_changes := task_id in self.changed:
            self.changed.remove(task_id)
            remarks.drop_change(self.store, task_id)
            self.db.execute("DELETE FROM set_aside WHERE task_id = ? AND reason = 'not_blind'", [task_id])
        if self.blind or label == held.fields:
            return "revised" if had_changes else None
        self.changed.add(task_id)
        for place, (new, old) in enumerate(
            zip(*(codebook.values(one, task.prelabels) for one in (label, held.fields)), strict=True)
        ):
            if new != old:
                remarks.rule(self.store, task.item or 0, place, remarks.Ruling(new, task_id), blind=False)
        return "not_blind"

    def _put(self, entry: Entry, label: Filled | None, file_id: int) -> str:
        slot, text = (entry.task_id, self.people.payee(entry.person)), (entry.task_id, entry.person, entry.label)
        held = self.held.get(slot)
        stale = held is not None and (
            entry.stamp < held.stamp
            if entry.stamp and held.stamp and entry.stamp != held.stamp
            else (file_id, entry.row) < (held.file, held.row)
        )
        outcome = self._fault(entry, label, held) or (
            "new" if held is None else "unchanged" if label == held.fields else "outdated" if stale else "revised"
        )
        if outcome in ("new", "revised") and self._too_late(entry.task_id, outcome):
            outcome = "too_late"
        if held and label is not None and outcome in ("revised", "unchanged") and not stale:
            outcome = self._kept_apart(entry.task_id, label, held) or outcome
        if outcome in ("new", "revised") and label is not None:
            answer = AnswerRow(0, entry.task_id, entry.person, label, entry.stamp, file_id, entry.row)
            self.held[slot] = answer_rows.add(self.db, answer, replaces=held)
            if self.aside.pop(text, None):
                self.db.execute("DELETE FROM set_aside WHERE task_id = ? AND annotator = ? AND label = ?", text)
        elif outcome == "unchanged" and held and entry.stamp and not stale:
            self.db.execute("UPDATE answers SET stamp = ? WHERE id = ?", [entry.stamp, held.id])
            self.held[slot] = held._replace(stamp=entry.stamp)
        elif outcome not in ("unchanged", "unanswered"):
            row = [*text, outcome, file_id, entry.row]
            self.db.execute("INSERT OR IGNORE INTO set_aside VALUES (?, ?, ?, ?, ?, ?)", row)
            self.aside[text].add(outcome)
        return outcome
