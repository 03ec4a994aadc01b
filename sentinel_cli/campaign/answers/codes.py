"""Answers given as codes: what the user says that they mean, and whether the answers bear out the usual reading."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from sentinel_cli.campaign.store import Store
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.answers import AnswerColumn, AnswerFile
from sentinel_cli.exchange.label_studio import choice_name
from sentinel_cli.labels import Classes, LabelKind
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.spelling import key
from sentinel_cli.wording import quoted, some

Codes = dict[str, float]
YES_OR_NO = {"no", "yes", "n", "y", "f", "t", "false", "true", "wrong", "right"}
LOPSIDED = 0.75  # of the answers on one side
PROOF, SUPPORT = 3.0, 2.0  # standard errors from an even split: to refuse a file, and to take one without a word


def read_codes(given: str | Mapping[object, object] | None, codebook: Codebook) -> Codes:
    """From `1=calm,2=angry`, or a mapping."""
    if given and codebook.has_several:
        raise InputError("--codes is for a campaign with one label. Write the labels' names in the file instead.")
    labels = codebook.labels[0].kind
    if isinstance(given, str):
        pairs = [part.partition("=")[::2] for part in re.split(r",(?=[^,=]+=)", given)]
    elif isinstance(given, Mapping | None):
        pairs = [(str(code), str(name)) for code, name in (given or {}).items()]
    else:
        raise InputError("`codes` must be a mapping from each code to its label.")
    codes: Codes = {}
    for code, name in pairs:
        label = _named(name, labels)
        if label is None or not key(code):
            raise InputError(f"--codes: {quoted(f'{code}={name}')} is not CODE=LABEL, with {labels.allowed} as LABEL.")
        if codes.setdefault(key(code), label) != label:
            raise InputError(f"--codes gives {quoted(code)} two meanings. Keep one.")
    return codes


def _class_names(labels: Classes) -> set[str]:
    return {*map(key, labels.names), *(key(choice_name(name)) for name in labels.names), *(labels.rest or ())}


def _named(text: str, labels: LabelKind) -> float | None:
    if isinstance(labels, Classes):
        return labels.read(text) if key(text) in _class_names(labels) else None
    try:
        return float(text) if math.isfinite(float(text)) and labels.is_possible(float(text)) else None
    except ValueError:
        return None


def decoded(column: AnswerColumn, codes: Codes) -> Sequence[float | None]:
    """The column's labels under these codes. A class then needs its name or a listed code."""
    if not codes:
        return column.labels
    labels = column.field.kind
    names = _class_names(labels) if isinstance(labels, Classes) else None
    words = map(key, column.texts)
    return [
        codes.get(word, label if names is None or word in names else None)
        for word, label in zip(words, column.labels, strict=True)
    ]


def _most(these: int, those: int, errors: float) -> bool:
    return these >= LOPSIDED * (these + those) and these - those > errors * math.sqrt(these + those)


class CodeCheck:
    """Holds the codes in files against pre-labels and known truths, where the user did not say what they mean."""

    def __init__(self, store: Store, labels: Classes, files: list[AnswerFile]) -> None:
        self.store, self.labels, self.files = store, labels, files
        self.unproven: list[str] = []

    @cached_property
    def disputed(self) -> set[int]:
        """Items whose pre-label someone changed. Experts get more of those, so they say nothing about codes."""
        found = self.store.db.execute(
            "SELECT item FROM answers JOIN tasks USING (task_id) WHERE kind = 'real' AND label != prelabel"
        )
        return {item for (item,) in found}

    @cached_property
    def zero_is_used(self) -> bool:
        return any(entry.label == "0" for file in self.files for entry in file.entries)

    def _refusal(self, file: AnswerFile, problem: str, first: str, second: str) -> InputError:
        a, b = self.labels.names[:2]
        return InputError(
            f"{file.name}: {problem}. Say what the codes mean, as in `--codes {first}={a},{second}={b}` or the "
            "other way round. Nothing was collected."
        )

    def check(self, file: AnswerFile) -> None:
        tasks, names = self.store.tasks, _class_names(self.labels)
        answers = [
            (entry, label)
            for entry, label in zip(file.entries, file.columns[0].labels, strict=True)
            if entry.task_id in tasks and not (entry.status or entry.verdict)
        ]
        keys = {text: key(text) for text in {entry.label for entry, _ in answers}}
        words = set(keys.values())
        if "2" in words - names and "0" not in words:
            from_one = "1" in words and ("1" not in names or "0" in names)
            if from_one or words == {"2"}:
                raise self._refusal(file, "its labels hold 2 and no 0, so its codes may start at 1", "1", "2")
        plain = names | (words - {"0", "1"} if names <= YES_OR_NO else set())
        coded = [(e, label) for e, label in answers if label is not None and keys[e.label] not in plain]
        if not coded:
            return
        votes: Counter[tuple[float, bool]] = Counter()
        for entry, label in coded:
            task = tasks[entry.task_id]  # either answer to a sentinel has an innocent reason
            blind = task.batch and self.store.batches[task.batch - 1].audience == "expert"
            if task.kind != "sentinel" and not (blind and task.item in self.disputed):
                votes[task.prelabel, label == task.prelabel] += 1
        self._judge(file, {keys[entry.label] for entry, _ in coded}, votes)

    def _judge(self, file: AnswerFile, used: set[str], votes: Counter[tuple[float, bool]]) -> None:
        agree, differ = (sum(n for (_, same), n in votes.items() if same == side) for side in (True, False))
        digits = used <= {"0", "1"}
        pair = ("1", "2") if used == {"1"} else ("0", "1") if digits else ("false", "true")
        if len(used) > 1 and _most(differ, agree, PROOF):
            problem = f"{differ:,} of {agree + differ:,} answers go against the pre-label or the known truth"
            raise self._refusal(file, f"{problem}, so its codes look reversed", *pair)
        # True may mean "I agree", and 1 the first class: then one class of pre-labels is always contradicted.
        one_sided = any(_most(votes[label, False], votes[label, True], PROOF) for label in (0, 1))
        by_order = digits and ("0" in used or self.zero_is_used)
        if not by_order and (one_sided or agree <= differ):
            problem = f"its labels are {some(sorted(used))}, and nothing settles which class that is"
            raise self._refusal(file, problem, *pair)
        if one_sided or agree - differ <= SUPPORT * math.sqrt(agree + differ):
            self.unproven.append(file.name)

    def warnings(self) -> list[str]:
        a, b = self.labels.names[:2]
        text = (
            f"{some(self.unproven)}: 0 or false was read as {a}, and 1 or true as {b}, which these answers do not "
            "prove. If that is wrong, collect again with --codes."
        )
        return [text] if self.unproven else []
