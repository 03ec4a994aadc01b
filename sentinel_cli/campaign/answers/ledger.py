"""The answers in force, and what they show about each annotator."""

import hashlib
import json
from collections import Counter, defaultdict
from copy import copy
from dataclasses import dataclass
from functools import cache

import numpy as np

from sentinel_cli import spelling
from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store import Store, Task, answer_rows

KINDS = ("sentinel", "control", "real")


@dataclass(frozen=True)
class Answer:
    """`values` is by label. `id` rises with the time of collection, and `lot` is its ticket among duplicates."""

    task: Task
    annotator: str
    values: tuple[float, ...]
    id: int
    lot: bytes

    @property
    def label(self) -> float:
        """The one that its task is scored on."""
        return self.values[self.task.scored_on]


@dataclass(frozen=True)
class Work:
    """One person's answers in one packet, or in packet 0 for tasks outside packets.

    Attributes:
        size: The packet's tasks.
        excused: Those that the page could not show, if they answered all the rest. Those are paid as if done right.
    """

    annotator: str
    batch: int
    packet: int
    answers: list[Answer]
    size: int
    excused: list[Task]

    @property
    def is_whole(self) -> bool:
        return len(self.answers) + len(self.excused) == self.size


@dataclass(frozen=True)
class Tally:
    """By pre-label class: sentinels and those caught, controls and those spoiled, real tasks and those changed."""

    sentinels: Array
    caught: Array
    controls: Array
    spoiled: Array
    real: Array
    changed: Array

    @property
    def tasks(self) -> int:
        return int(self.sentinels.sum() + self.controls.sum() + self.real.sum())

    @property
    def audits(self) -> tuple[int, int, int, int]:
        """Sentinels, those caught, controls and those spoiled, over all classes."""
        return int(self.sentinels.sum()), int(self.caught.sum()), int(self.controls.sum()), int(self.spoiled.sum())


class Ledger:
    """`answers` has each person's latest answer to each task; `counted` has one for each task.

    Among several people's answers to a task, a seeded lot picks the counted one.
    It is blind to what they said and to the order of the files, and treats audits
    and real tasks alike, so the measured rates are those of the counted answers.
    """

    def __init__(self, store: Store, only: str | None = None) -> None:
        """With `only`, just the answers stored under that very name."""
        key = cache(spelling.key)  # names repeat
        self.plan, self.tasks, self.batches = store.plan, store.tasks, store.batches
        aliases = dict(store.db.execute("SELECT annotator, name FROM names"))
        spellings: dict[str, str] = {}
        latest: dict[tuple[str, str], Answer] = {}
        for number, task_id, annotator, fields, *_ in answer_rows.in_force(
            store.db, "annotator = IFNULL(?, annotator)", only
        ):
            task = store.tasks[task_id]
            values = self.plan.codebook.values(fields, task.prelabels)
            name = aliases.get(key(annotator), annotator)
            lot = hashlib.sha256(f"{self.plan.seed} {task_id} {key(annotator)}".encode()).digest()
            first_spelling = spellings.setdefault(key(name), name)
            latest[task_id, key(name)] = Answer(task, first_spelling, values, number, lot)
        self.answers = list(latest.values())
        drawn = {answer.task.task_id: answer for answer in sorted(self.answers, key=lambda answer: answer.lot)}
        self.counted = [drawn[task_id] for task_id in store.tasks if task_id in drawn]
        self.withdrawn = {task_id for (task_id,) in store.db.execute("SELECT task_id FROM withdrawn")}
        self.unshown: dict[tuple[int, int, str], set[Task]] = defaultdict(set)
        for task_id, person in store.db.execute("SELECT task_id, person FROM excused"):
            task = store.tasks[task_id]
            self.unshown[task.batch, task.packet, key(aliases.get(person, person))].add(task)
        # Answered tasks of a packet that was dealt again, which its new holder has yet to answer too.
        held = (
            store.db.execute("SELECT person, tasks FROM holdings WHERE state = 'open' AND packet") if not only else ()
        )
        self.promised = [
            store.tasks[task_id]
            for person, tasks in held
            for task_id in json.loads(tasks)
            if task_id in drawn and (task_id, key(aliases.get(person, person))) not in latest
        ]

    def until(self, batch: int) -> "Ledger":
        """The same, without the batches after this one."""
        earlier = copy(self)
        earlier.batches = self.batches[:batch]
        earlier.tasks = {task_id: task for task_id, task in self.tasks.items() if task.batch <= batch}
        earlier.answers = [answer for answer in self.answers if answer.task.batch <= batch]
        earlier.counted = [answer for answer in self.counted if answer.task.batch <= batch]
        earlier.promised = [task for task in self.promised if task.batch <= batch]
        return earlier

    def work(self) -> list[Work]:
        """By batch and packet, and then by who finished first."""
        sizes, grouped = Counter((task.batch, task.packet) for task in self.tasks.values()), defaultdict(list)
        for answer in self.answers:
            grouped[answer.task.batch, answer.task.packet, answer.annotator].append(answer)
        found = []
        for (batch, packet, name), answers in grouped.items():
            unshown = self.unshown.get((batch, packet, spelling.key(name)), set()) - {one.task for one in answers}
            excused = list(unshown) if packet and len(answers) + len(unshown) == sizes[batch, packet] else []
            found.append(Work(name, batch, packet, answers, size=sizes[batch, packet], excused=excused))
        return sorted(found, key=lambda one: (one.batch, one.packet, max(answer.id for answer in one.answers)))

    @property
    def waiting(self) -> list[Task]:
        """The tasks in batches that have no answer, and could still get one. One that was excused is paid already."""
        settled = {answer.task.task_id for answer in self.counted}
        settled |= {task.task_id for one in (self.work() if self.unshown else ()) for task in one.excused}
        return [
            task
            for task in self.tasks.values()
            if task.batch and task.task_id not in settled and not self.is_withdrawn(task)
        ]

    def is_withdrawn(self, task: Task) -> bool:
        return task.task_id in self.withdrawn or self.batches[task.batch - 1].withdrawn

    def is_review(self, task: Task) -> bool:
        return bool(task.batch) and self.batches[task.batch - 1].audience == "expert"

    @property
    def reviews(self) -> list[Answer]:
        """The answers of experts."""
        return [answer for answer in self.answers if self.is_review(answer.task)]

    @property
    def checks(self) -> list[Answer]:
        """The answers of annotators."""
        return [answer for answer in self.answers if not self.is_review(answer.task)]

    def group(self, task: Task) -> int:
        return int(self.plan.labels.group(task.prelabel))

    def prelabels(self, task: Task) -> tuple[float, ...]:
        """By label."""
        return self.plan.codebook.values(task.prelabels, task.prelabels)

    def is_changed(self, answer: Answer) -> bool:
        """Whether it differs from any pre-label."""
        return self.plan.codebook.differ(answer.values, self.prelabels(answer.task))

    def tally(self, answers: list[Answer]) -> Tally:
        """An audit counts by the label that it is scored on. Several labels share one class of pre-labels."""
        codebook = self.plan.codebook
        rows = [(KINDS.index(a.task.kind), a.task.scored_on, a.task.prelabel, a.task.truth, a.label) for a in answers]
        kind, scored_on, prelabel, truth, label = np.array(rows, float).reshape(-1, 5).T
        expected, off = np.where(np.isnan(truth), prelabel, truth), np.zeros(len(rows), bool)
        for place, one in enumerate(codebook.labels):
            off |= (scored_on == place) & one.kind.differs(label, expected)
        groups, group = self.plan.labels.groups, self.plan.labels.group(prelabel)
        if codebook.has_several:
            off |= np.array([one.task.kind == "real" and self.is_changed(one) for one in answers], bool)
            groups, group = 1, 0 * group
        slot, size = kind.astype(int) * groups + group, len(KINDS) * groups
        moved = off != (kind == KINDS.index("sentinel"))
        seen, changed = (np.bincount(slots, minlength=size).reshape(len(KINDS), -1) for slots in (slot, slot[moved]))
        return Tally(*np.stack([seen, changed], axis=1).reshape(2 * len(KINDS), -1))

    def by_annotator(self, answers: list[Answer]) -> dict[str, Tally]:
        grouped = defaultdict(list)
        for answer in answers:
            grouped[answer.annotator].append(answer)
        return {name: self.tally(grouped[name]) for name in sorted(grouped, key=spelling.key)}
