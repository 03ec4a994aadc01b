"""A batch as the page shows it. Nothing here says which tasks are audits.

A media file is fetched by its place in a packet, so its name and its folder are never sent.
"""

from collections import defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

from sentinel_cli.campaign.desk.replies import Cell, Column, Said, ShownField, ShownItem, ShownTask
from sentinel_cli.campaign.store import Store, Task
from sentinel_cli.campaign.store.remarks import Remark
from sentinel_cli.campaign.tasks.media import REMOTE, Places, is_local
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.chats import chat
from sentinel_cli.exchange.media import FILES, Medium
from sentinel_cli.exchange.tasks import TERMS_FILE, read_shown
from sentinel_cli.labels import LabelKind, Scale
from sentinel_cli.labels.codebook import Filled
from sentinel_cli.spelling import key
from sentinel_cli.wording import count, quoted, some

MOST_BUTTONS = 11  # of a rating
FEW_MISSING = 5  # files; more than this, and than a tenth, means that the folder is wrong
PAIRS = ({"first", "second"}, {"a", "b"}, {"left", "right"}, {"chosen", "rejected"}, {"source", "target"})


class Sheet:
    """Batch `number`, or for 0 all the tasks of a campaign without packets.

    `missing` has the tasks that cannot be shown, each with the file that it lacks.
    """

    def __init__(self, store: Store, folder: Path, number: int, places: Places) -> None:
        self.number, self.plan, self.places = number, store.plan, places
        self.tasks = store.tasks_of(number)
        self.row = {task.task_id: row for row, task in enumerate(self.tasks)}
        self.cells = store.shown(number) if number else read_shown(folder, list(self.row))
        self.for_expert = bool(number) and store.batches[number - 1].audience == "expert"
        terms = store.batches[number - 1].terms if number else (folder / TERMS_FILE).read_text("utf-8")
        self.terms = [" ".join(paragraph.split()) for paragraph in terms.split("\n\n")]
        self.packets: dict[int, list[Task]] = defaultdict(list)
        for task in self.tasks:
            self.packets[task.packet].append(task)
        self.media = {heading: self._medium(heading) for heading in self.cells}
        self.missing: dict[str, str] = {}
        self.look_for_files(self.row)

    def _medium(self, heading: str) -> Medium:
        cells = [(task, cell) for task, cell in zip(self.tasks, self.cells[heading], strict=True) if cell]
        named = [
            name for name, ending in FILES.items() if 2 * sum(bool(ending.search(c)) for _, c in cells) > len(cells)
        ]
        if not named or all(chat(cell) for _, cell in cells):
            return "text"
        for host in {urlsplit(cell).netloc for _, cell in cells if REMOTE.match(cell)} - set(self.places.hosts):
            raise InputError(
                f"`{heading}` has media on another site. People would see each address, which may mark an audit, and "
                f"that site would see them. Put the files beside the pool, or allow it with --media-host {host}."
            )
        local = [(task, cell) for task, cell in cells if is_local(cell)]
        missing, names = (
            sorted({cell for task, cell in local if not self._file(task, cell)}),
            {cell for _, cell in local},
        )
        if missing and (len(missing) == len(names) or len(missing) > max(FEW_MISSING, len(names) / 10)):
            raise InputError(
                f"`{heading}` names {count(len(missing), 'file')} not found in {self.places.pool}, such as "
                f"{quoted(missing[0])}. Name the folder that holds them with --media."
            )
        return named[0]

    def _file(self, task: Task, cell: str) -> Path | None:
        return self.places.file(cell, from_gold=task.item is None or task.item >= self.plan.items)

    def look_for_files(self, task_ids: Iterable[str]) -> None:
        """Bring `missing` up to date for these tasks."""
        for task_id in list(task_ids):
            row = self.row[task_id]
            cells = [column[row] for heading, column in self.cells.items() if self.media[heading] in FILES]
            self.missing.pop(task_id, None)
            for cell in filter(is_local, cells):
                if not self._file(self.tasks[row], cell):
                    self.missing[task_id] = cell

    def warnings(self) -> list[str]:
        if not self.missing:
            return []
        files = some([quoted(name) for name in sorted(set(self.missing.values()))])
        return [
            f"Not found in {self.places.pool}: {files}. Until a file is put back, its task is passed over: "
            f"{count(len(self.missing), 'task')} in all. In a packet, such a task is paid as if done right."
        ]

    def file(self, task_id: str, column: int) -> Path | None:
        headings, row = list(self.cells), self.row[task_id]
        if not 0 <= column < len(headings) or self.media[headings[column]] not in FILES:
            return None
        return self._file(self.tasks[row], self.cells[headings[column]][row])

    @cached_property
    def columns(self) -> list[Column]:
        """Neighbours with like headings, such as `answer_a` and `answer_b`, are `paired` side by side."""
        headings, paired = list(self.cells), set[int]()
        for at in reversed(range(len(headings) - 1)):
            one, other = map(key, headings[at : at + 2])
            alike = {one, other} in PAIRS or SequenceMatcher(None, one, other).ratio() >= 0.7
            if alike and at + 1 not in paired and self.media[headings[at]] == self.media[headings[at + 1]]:
                paired |= {at, at + 1}
        return [Column(heading=name, medium=self.media[name], paired=at in paired) for at, name in enumerate(headings)]

    def fields(self) -> list[ShownField]:
        return [
            ShownField(
                name=one.name,
                classes=one.kind.classes or _ratings(one.kind),
                is_rating=not one.kind.classes,
                separator=one.separator,
                allowed=one.allowed,
            )
            for one in self.plan.codebook.fields
        ]

    def _said(self, answer: Filled, *, as_given: bool) -> Said:
        texts = self.plan.codebook.written(answer, as_given=as_given)
        return texts if len(texts) > 1 else texts[0]

    def cells_of(self, task_id: str) -> list[Cell]:
        cells = ((column[self.row[task_id]], self.media[heading]) for heading, column in self.cells.items())
        return [True if medium in FILES and is_local(text) else text for text, medium in cells]

    def item(self, task_id: str) -> ShownItem:
        return ShownItem(task_id=task_id, columns=self.columns, cells=self.cells_of(task_id))

    def shown(self, task_id: str, *, answer: Filled | None, revision: int, remark: Remark) -> ShownTask:
        """An expert gets no pre-label."""
        row = self.row[task_id]
        return ShownTask(
            cells=self.cells_of(task_id),
            prelabel=None if self.for_expert else self._said(self.tasks[row].prelabels, as_given=False),
            answer=None if answer is None else self._said(answer, as_given=True),
            revision=revision,
            missing=task_id in self.missing,
            flagged=remark.flagged,
            note=remark.text,
        )


def _ratings(kind: LabelKind) -> tuple[str, ...] | None:
    """The values of a short scale of whole numbers, on which the AI keeps to whole numbers too."""
    least, most = kind.bounds
    if not isinstance(kind, Scale) or kind.decimals or not most - least < MOST_BUTTONS or least % 1 or most % 1:
        return None
    return tuple(map(str, range(int(least), int(most) + 1)))
