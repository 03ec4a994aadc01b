"""Where the AI, the annotators and the experts disagree, item by item, for the lead.

A lead may be an expert too, and chooses among three looks. So an item's labels stay hidden until its round is over and
any such choice is made. Its notes show at once.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sentinel_cli.campaign.answers.expert_labels import verdicts
from sentinel_cli.campaign.answers.ledger import Answer, Ledger
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.recording import read_field
from sentinel_cli.campaign.desk.replies import Refusal, ShownItem
from sentinel_cli.campaign.rounds.experts import ties
from sentinel_cli.campaign.rounds.state import labelled_history
from sentinel_cli.campaign.store import Store, Task, open_campaign, remarks
from sentinel_cli.labels.codebook import Codebook, Filled
from sentinel_cli.labels.kind import CANNOT_TELL

PAGE, MOST_PATTERNS = 10, 8
KINDS = {
    "ai": "The AI's label is not the true one",
    "annotators": "An annotator's label is not the true one",
    "changed": "An annotator changed the AI's label",
    "experts": "Experts differ, or cannot tell",
    "notes": "Has a note or a flag",
}


class Filter(NamedTuple):
    """An empty value lets all through. `ai` and `truth` are labels, and `text` is looked for in items and notes."""

    kind: str = ""
    field: str = ""
    ai: str = ""
    truth: str = ""
    text: str = ""
    page: int = 0


@dataclass(frozen=True)
class Said:
    name: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Case:
    """One field of one item. `truth` is the blind label, and `changed` what it was changed to since."""

    id: str
    task_id: str
    field: str
    kinds: list[str]
    notes: list[Said]
    is_hidden: bool = False
    ai: str | None = None
    truth: str | None = None
    changed: str | None = None
    annotators: list[Said]
    experts: list[Said]


@dataclass(frozen=True)
class ShownCase:
    case: Case
    item: ShownItem
    options: tuple[str, ...] | None


@dataclass(frozen=True)
class Pattern:
    field: str
    ai: str
    truth: str
    items: int


@dataclass(frozen=True, kw_only=True)
class Disagreements:
    """One page of the `total` that pass the filter. `patterns` are the AI's most common errors among all cases."""

    cases: list[ShownCase]
    total: int
    pages: int
    kinds: dict[str, str]
    fields: list[str]
    patterns: list[Pattern]
    can_change: bool


def _filled(codebook: Codebook, values: list[float] | tuple[float, ...]) -> Filled:
    """By field. If one code of a set cannot be told, neither can the set."""
    untold = {one.field for one, value in zip(codebook.labels, values, strict=True) if value == CANNOT_TELL}
    filled = codebook.filled([0.0 if value == CANNOT_TELL else value for value in values])
    return tuple(CANNOT_TELL if at in untold else value for at, value in enumerate(filled))


class _Cases:
    def __init__(self, store: Store) -> None:
        self.store, self.codebook, ledger = store, store.plan.codebook, Ledger(store)
        self.is_review, self.changes = ledger.is_review, remarks.rulings(store, blind=False)
        self.tasks, self.answers = defaultdict[object, list[Task]](list), defaultdict[str, list[Answer]](list)
        self.notes, self.hidden = defaultdict[str, list[Said]](list), set[int | None]()
        for task in store.tasks.values():
            self.tasks[task.source_id if task.item is None else task.item].append(task)
        for answer in ledger.answers:
            self.answers[answer.task.task_id].append(answer)
        for (task_id, name), one in remarks.by_task_and_person(store).items():
            self.notes[task_id].append(Said(name, f"{'(flagged) ' * one.flagged}{one.text}".strip()))
        self.truths = []
        if store.plan.basis == "reviewed":
            standing, last = verdicts(ledger), store.batches[-1]
            self.truths = [one.truth for one in labelled_history(store, ledger, standing).labels]
            running = {
                one.number for one in store.batches if one.round == last.round and not (last.closed or last.trial)
            }
            self.hidden = {task.item for task in store.tasks.values() if task.batch in running and task.kind == "real"}
            self.hidden |= {store.tasks[one.task_id.partition(".")[0]].item for one in ties(store, standing)}

    def all(self) -> list[Case]:
        return [case for tasks in self.tasks.values() for case in self._of_item(tasks) if case.kinds]

    def _truth(self, task: Task, *, with_changes: bool) -> Filled | None:
        if not self.truths or task.item is None or task.item >= len(self.truths[0]):  # it is only an audit
            return None if task.truth is None or self.codebook.has_several else (task.truth,)
        values = [float(one[task.item]) for one in self.truths]
        for place in range(len(values)) if with_changes else ():
            values[place] = (
                self.changes[task.item, place].label if (task.item, place) in self.changes else values[place]
            )
        return None if np.isnan(values).any() else _filled(self.codebook, values)

    def _of_item(self, tasks: list[Task]) -> list[Case]:
        first, notes = tasks[0], [one for task in tasks for one in self.notes[task.task_id]]
        answers = [one for task in tasks for one in self.answers[task.task_id]]
        if first.item in self.hidden or not answers:
            kinds = ["notes"] if notes else []
            return [
                Case(
                    id=first.source_id,
                    task_id=first.task_id,
                    field="",
                    kinds=kinds,
                    notes=notes,
                    is_hidden=first.item in self.hidden,
                    annotators=[],
                    experts=[],
                )
            ]
        return [self._of_field(at, tasks, answers, [] if at else notes) for at in range(len(self.codebook.fields))]

    def _of_field(self, at: int, tasks: list[Task], answers: list[Answer], notes: list[Said]) -> Case:
        field, first = self.codebook.fields[at], tasks[0]
        ai = next((task.prelabels[at] for task in tasks if not task.perturbed), None)
        truth, latest = (
            one[at] if one else None for one in (self._truth(first, with_changes=on) for on in (False, True))
        )
        given = [(one, _filled(self.codebook, one.values)[at]) for one in answers]
        looks, checks = (
            [(one.annotator, value) for one, value in given if self.is_review(one.task) == on] for on in (True, False)
        )

        def differ(left: float | None, right: float | None) -> bool:
            if left is None or right is None or CANNOT_TELL in (left, right):
                return False
            return left != right if field.separator else bool(field.kind.differs(left, right))

        def written(value: float | None) -> str | None:
            return None if value is None else field.written(value, as_given=True)

        kinds = {
            "ai": differ(ai, truth),
            "annotators": any(differ(value, truth) for _, value in checks),
            "changed": any(differ(value, ai) for _, value in checks),
            "experts": any(value == CANNOT_TELL or differ(value, looks[0][1]) for _, value in looks),
            "notes": bool(notes),
        }
        return Case(
            id=first.source_id,
            task_id=first.task_id,
            field=field.name if len(self.codebook.fields) > 1 else "",
            kinds=[name for name, holds in kinds.items() if holds],
            notes=notes,
            ai=written(ai),
            truth=written(truth),
            changed=written(latest) if latest != truth else None,
            annotators=[Said(name, written(value) or "") for name, value in checks],
            experts=[Said(name, written(value) or "") for name, value in looks],
        )


def disagreements(desk: Desk, wanted: Filter) -> Disagreements:
    with open_campaign(desk.folder) as snapshot:
        every = _Cases(snapshot).all()
    errors = Counter((one.field, one.ai or "", one.truth or "") for one in every if "ai" in one.kinds)
    with desk.transaction() as store:
        fields = store.plan.codebook.fields

        def item(case: Case) -> ShownItem:
            return desk.sheet(store, store.tasks[case.task_id].batch).item(case.task_id)

        def passes(case: Case) -> bool:
            own = (case.field, case.ai, case.truth)
            if any(
                one and one != value for one, value in zip((wanted.field, wanted.ai, wanted.truth), own, strict=True)
            ):
                return False
            texts = [case.id, *(one.text for one in case.notes), *map(str, item(case).cells)] if wanted.text else [""]
            return wanted.kind in ("", *case.kinds) and any(wanted.text.casefold() in one.casefold() for one in texts)

        def options(case: Case) -> tuple[str, ...] | None:
            field = next((one for one in fields if one.name == case.field), fields[0])
            return None if field.separator else field.kind.classes or None

        found = list(filter(passes, every))
        return Disagreements(
            cases=[ShownCase(one, item(one), options(one)) for one in found[wanted.page * PAGE :][:PAGE]],
            total=len(found),
            pages=-(-len(found) // PAGE),
            kinds={name: words for name, words in KINDS.items() if any(name in one.kinds for one in every)},
            fields=[one.name for one in fields] if len(fields) > 1 else [],
            patterns=[Pattern(*labels, items) for labels, items in errors.most_common(MOST_PATTERNS)],
            can_change=store.plan.basis == "reviewed",
        )


def change(desk: Desk, task_id: str, field: str, label: str) -> None:
    """Correct a true label with the AI's in sight. The headline keeps the blind one."""
    with open_campaign(desk.folder, write=True) as store:
        cases, codebook, task = _Cases(store), store.plan.codebook, store.tasks.get(task_id)
        if (
            task is None
            or task.item is None
            or task.item in cases.hidden
            or not cases.truths
            or task.item >= len(cases.truths[0])
            or np.isnan(cases.truths[0][task.item])
        ):
            raise Refusal(422, "That item has no settled label to change.")
        at = next((at for at, one in enumerate(codebook.fields) if one.name == field), 0)
        said = next((one for one in cases.tasks[task.item] if not one.perturbed), task).prelabels
        answer = (*said[:at], read_field(codebook.fields[at], label, True, is_expert=True), *said[at + 1 :])
        for place, (one, value) in enumerate(zip(codebook.labels, codebook.values(answer, said), strict=True)):
            if one.field == at:
                remarks.rule(store, task.item, place, remarks.Ruling(value, None), blind=False)
