"""Which columns of an answers file hold the task, the person and the label."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.entries import label_of, parsed
from sentinel_cli.exchange.label_studio import EXPORT_COLUMNS
from sentinel_cli.labels import LabelKind
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

NESTED_TASKS = ("metadata.task_id", "meta.task_id", "fields.task_id", "data.task_id")
# Each tuple is looked at only if the file has none of those before it.
PEOPLE = (
    ("workerid",),
    ("prolificpid", "participantid", "turkleusername", "annotatorid", "annotatorname", "completedby"),
    ("worker", "rater", "raterid", "coder", "labeler", "labeller", "user", "userid", "username"),
    ("responseid",),
)
LABEL_NAME = re.compile(r"answer|response|rating|choice|labels|annotation|q\d+")
NEVER_LABELS = {
    "taskid",
    "prelabel",
    "packet",
    "status",
    "finished",
    "comments",
    "updatedby",
    "notfor",
    "flag",
    "cannottell",
}
STATUSES = ("assignmentstatus", "status", "answerstatus", "responsestatus", "reviewstatus")
VERDICTS = ("rejected", "discarded", "draft")


def bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True)
class Columns:
    """The columns that the user named."""

    task: str | None = None
    annotator: str | None = None
    label: str | None = None


@dataclass(frozen=True)
class Expected:
    """What the campaign sent out. `shown` columns belong to the item, whatever they are called."""

    labels: LabelKind
    task_ids: Collection[str]
    shown: Collection[str]

    def own(self, table: Table) -> list[str]:
        """The columns that the tool or the annotator added."""
        sent = {bare(before + name) for name in self.shown for before in ("", "item")}
        return [n for n in table.header if n and bare(n) not in sent and not n.casefold().startswith("input.")]


def only(table: Table, found: Sequence[str], role: str) -> str | None:
    if len(found) > 1:
        raise InputError(f"{table.name}: {some(found)} could each hold the {role}. Name one with --{role}-column.")
    return found[0] if found else None


def missing(table: Table, column: str, role: str, advice: str = "") -> InputError:
    return InputError(
        f"{table.name} has no column `{column}`. Add one, or name it with --{role}-column{advice}. "
        f"Its columns: {some([name[:40] for name in table.header], 12)}."
    )


def _sample(table: Table, column: str) -> list[str]:
    try:
        return table.head(1000).text(column).drop_nulls().to_list()
    except InputError:  # a column that cannot be read is no candidate
        return []


def task_column(table: Table, given: Columns, expected: Expected) -> str:
    if given.task:
        table.find(given.task, "--task-column")
        return given.task
    if table.has("task_id"):
        return "task_id"
    alike = [name for name in table.header if bare(name).endswith("taskid")] or list(filter(table.has, NESTED_TASKS))
    if len(alike) == 1:
        return alike[0]
    known = [n for n in alike or table.header if any(cell.lower() in expected.task_ids for cell in _sample(table, n))]
    if len({tuple(_sample(table, name)) for name in known}) == 1:  # a tool may repeat the id
        return known[0]
    if found := only(table, known or alike, "task"):
        return found
    raise missing(table, "task_id", "task")


def annotator_column(table: Table, given: Columns, expected: Expected) -> str | None:
    if given.annotator:
        table.find(given.annotator, "--annotator-column")
        return given.annotator
    if table.has("annotator"):
        return "annotator"
    own = expected.own(table)
    for names in PEOPLE:
        if found := only(table, [name for name in own if bare(name) in names], "annotator"):
            return found
    return None


def _holds_labels(table: Table, column: str, labels: LabelKind) -> bool:
    """Whether most cells name a class, or wrap a number as Label Studio does."""
    cells = _sample(table, column)
    if labels.classes:
        names = {key(name) for name in labels.classes} - {"0", "1"}
        return 2 * sum(key(label_of(parsed(cell))[0]) in names for cell in cells) > len(cells)
    return any(cell.startswith("[") and label_of(parsed(cell))[1] is not None for cell in cells)


def label_column(table: Table, given: Columns, expected: Expected, exported: bool) -> str | None:
    if given.label:
        table.find(given.label, "--label-column")
        return given.label
    if table.has("label"):
        return "label"
    taken = NEVER_LABELS | set(map(bare, EXPORT_COLUMNS))
    own = [name for name in expected.own(table) if bare(name) not in taken]
    answers = [name for name in own if name.casefold().startswith("answer.")]
    if exact := [name for name in answers if bare(name) == "answerlabel"]:
        return exact[0]
    if len(answers) == 1 or (exported and len(own) == 1):
        return (answers or own)[0]
    alike = [n for n in answers or own if LABEL_NAME.fullmatch(bare(n)) or _holds_labels(table, n, expected.labels)]
    return only(table, alike or answers, "label")


def verdicts(table: Table, expected: Expected) -> list[str | None]:
    """For each row, whether the tool says that it is no finished, accepted answer."""
    found: list[str | None] = [None] * len(table)
    own = {bare(name): name for name in expected.own(table)}
    if "finished" in own and "responseid" in own:  # Qualtrics
        found = ["draft" if key(cell or "") in ("0", "false") else None for cell in table.text(own["finished"])]
    for name in filter(None, map(own.get, STATUSES)):
        words = (key(cell or "") for cell in table.text(name))
        found = [word if word in VERDICTS else old for word, old in zip(words, found, strict=True)]
    return found


def ticked(table: Table, column: str, expected: Expected) -> list[bool]:
    """For each row, whether this column, if it was added, holds anything but a no."""
    if bare(column) not in map(bare, expected.own(table)) or not table.has(column):
        return [False] * len(table)
    return [key(cell or "") not in ("", "0", "false", "no", "[]") for cell in table.text(column)]
