"""The answers in force, and what they show about each annotator."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store import Store, Task
from sentinel_cli.spelling import key

KINDS = ("sentinel", "control", "real")


@dataclass(frozen=True)
class Answer:
    task: Task
    annotator: str
    label: float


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


class Ledger:
    """`answers` has each person's latest answer to each task; `counted` has one for each task.

    Among several people's answers to a task, a seeded lot picks the counted one.
    It is blind to what they said and to the order of the files, and treats audits
    and real tasks alike, so the measured rates are those of the counted answers.
    """

    def __init__(self, store: Store) -> None:
        self.plan = store.plan
        aliases = dict(store.db.execute("SELECT annotator, name FROM names"))
        spellings: dict[str, str] = {}
        latest: dict[tuple[str, str], tuple[bytes, Answer]] = {}
        rows = store.db.execute("SELECT task_id, annotator, label FROM answers WHERE NOT replaced ORDER BY id")
        for task_id, annotator, label in rows:
            name = aliases.get(key(annotator), annotator)
            lot = hashlib.sha256(f"{self.plan.seed} {task_id} {key(annotator)}".encode()).digest()
            latest[task_id, key(name)] = (
                lot,
                Answer(store.tasks[task_id], spellings.setdefault(key(name), name), label),
            )
        self.answers = [answer for _, answer in latest.values()]
        drawn = {answer.task.task_id: answer for _, answer in sorted(latest.values(), key=lambda pair: pair[0])}
        self.counted = [drawn[task_id] for task_id in store.tasks if task_id in drawn]

    def group(self, task: Task) -> int:
        return int(self.plan.labels.group(task.prelabel))

    def tally(self, answers: list[Answer]) -> Tally:
        counts = np.zeros((len(KINDS), 2, self.plan.labels.groups), int)
        for answer in answers:
            task = answer.task
            off = self.plan.labels.differs(answer.label, task.prelabel if task.truth is None else task.truth)
            cell = counts[KINDS.index(task.kind), :, self.group(task)]
            cell += 1, off != (task.kind == "sentinel")
        return Tally(*counts.reshape(2 * len(KINDS), -1))

    def by_annotator(self, answers: list[Answer]) -> dict[str, Tally]:
        grouped = defaultdict(list)
        for answer in answers:
            grouped[answer.annotator].append(answer)
        return {name: self.tally(grouped[name]) for name in sorted(grouped, key=key)}
