"""Storing one answer from the page, beside those that came in files.

A person's answers to a task are numbered. A request that is sent again carries a number that is
already on record, so it changes nothing.
"""

import re

from sentinel_cli.campaign.desk.replies import Refusal, Said
from sentinel_cli.campaign.store import Store, answer_rows
from sentinel_cli.campaign.store.answer_rows import AnswerRow
from sentinel_cli.campaign.store.holdings import Holding
from sentinel_cli.labels.codebook import Field
from sentinel_cli.labels.kind import CANNOT_TELL, CANNOT_TELL_TEXT

SOURCE = "the page"  # its name and its digest in the table of files
NUMBER = re.compile(r"[-+]?(\d{1,30}([.,]\d{0,30})?|[.,]\d{1,30})", re.A)
AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
LONGEST_SECONDS = 3600


def record(
    store: Store, name: str, holding: Holding, place: int, said: Said, revision: int, seconds: float, sure: bool
) -> None:
    db, task_id, fields = store.db, holding.tasks[place], store.plan.codebook.fields
    if len(texts := [said] if isinstance(said, str) else said) != len(fields):
        raise Refusal(422, "Give every label.")
    label = tuple(
        read_field(one, text, sure, is_expert=store.is_review(task_id)) for one, text in zip(fields, texts, strict=True)
    )
    held = next(answer_rows.in_force(db, "task_id = ? AND annotator = ?", task_id, name), None)
    slot = [task_id, holding.person]
    last, spent = db.execute(
        "SELECT revision, seconds FROM timings WHERE task_id = ? AND person = ?", slot
    ).fetchone() or (0, 0)
    if revision <= last:
        if revision == last and held and held.fields != label:
            raise Refusal(409, "This task was answered in another tab.")
        return
    if not held or held.fields != label:
        if held and holding.packet and store.batches[holding.batch - 1].closed and _is_whole(store, name, holding):
            raise Refusal(422, "This packet has been counted, so its answers can no longer be changed.")
        db.execute("INSERT OR IGNORE INTO files VALUES (NULL, ?, ?)", [SOURCE, SOURCE])
        (source,) = db.execute("SELECT id FROM files WHERE digest = ?", [SOURCE]).fetchone()
        answer_rows.add(db, AnswerRow(0, task_id, name, label, None, source, 0), replaces=held)
    spent += min(max(seconds, 0.0), LONGEST_SECONDS)
    db.execute("INSERT OR REPLACE INTO timings VALUES (?, ?, ?, ?)", [*slot, revision, spent])


def _is_whole(store: Store, name: str, holding: Holding) -> bool:
    """Until it is, its whole bonus is held in the budget, so any answer may still change."""
    answered = store.db.execute(
        "SELECT task_id FROM answers WHERE annotator = ? UNION SELECT task_id FROM excused WHERE person = ?",
        [name, holding.person],
    )
    return {task_id for (task_id,) in answered} >= set(holding.tasks)


def read_field(field: Field, text: str, sure: bool, *, is_expert: bool) -> float:
    labels = field.kind
    if is_expert and text.strip() == CANNOT_TELL_TEXT and text not in labels.classes:
        return CANNOT_TELL
    if field.separator:
        if (value := field.read_set(text)) is None:
            raise Refusal(422, f"Choose {field.allowed}.")
        return value
    if labels.classes:
        if text not in labels.classes:
            raise Refusal(422, f"Choose {labels.allowed}.")
        return float(labels.classes.index(text))
    text = text.strip()
    if AMBIGUOUS.fullmatch(text):
        raise Refusal(422, "Write that without a comma: with a decimal point, or with no mark for thousands.")
    if not NUMBER.fullmatch(text) or not labels.is_possible(number := float(text.replace(",", "."))):
        raise Refusal(422, f"Enter {labels.allowed}.")
    if not sure and not labels.is_usual(number):
        raise Refusal(428, "That is far from all other labels. Press Enter again if you mean it.")
    return number
