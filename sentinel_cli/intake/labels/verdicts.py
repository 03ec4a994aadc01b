"""Does a person's column give the item's class, or say whether the AI was right?

Both may be written 1/0 or yes/no, and either reading gives a number. The right one is
nearly always that under which the AI does better, so the other is refused with the key.
"""

import re

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import PLAIN_Z, Agreement, class_agreement
from sentinel_cli.intake.labels.spellings import Spelling, counted
from sentinel_cli.labels import Classes
from sentinel_cli.spelling import key

ACCURACY = Classes(("wrong", "right"))
VERDICTS = {"wrong": 0, "right": 1, "incorrect": 0, "correct": 1, "disagree": 0, "agree": 1}
VERDICT_NAME = r"agree|correct(?!ed|ion)|accept|approv|confirm|(^|[\W_])(ok|right)$"


def verdict_spelling(verdicts: Classes, counts: dict[str, int]) -> Spelling:
    read = {
        key(name): verdicts.read(name) if verdicts.read(name) is not None else VERDICTS.get(key(name))
        for name in counts
    }
    return Spelling({name: label for name, label in read.items() if label is not None})


def doubt_verdicts(gold: Table, label: str, said: Array, names: list[str]) -> None:
    """Before reading the column as verdicts. `said` is the AI's index into its two `names`, or negative."""
    as_classes, as_verdicts = _both_ways(gold, label, said)
    if abs(as_classes.z) > max(PLAIN_Z, as_verdicts.z):
        ordered = ", ".join(names if as_classes.z > 0 else names[::-1])
        raise InputError(
            f"{gold.name}: `{label}` may say whether the AI is right, but it looks more like the true class. If it "
            f"is, write under dataset `classes: [{ordered}]`. If it is a verdict, write `label_is: verdict`."
        )


def doubt_classes(gold: Table, label: str, said: Array) -> None:
    """Before reading the column as classes. Only its name or its words can raise the doubt."""
    if len(gold) and (re.search(VERDICT_NAME, label, re.I) or set(map(key, counted(gold, label))) <= VERDICTS.keys()):
        as_classes, as_verdicts = _both_ways(gold, label, said)
        if as_verdicts.strength > abs(as_classes.strength):
            raise InputError(
                f"{gold.name}: `{label}` looks like a verdict on the AI's label, and not like the item's class. Say "
                "which under dataset: `label_is: verdict`, or `label_is: class`."
            )


def _both_ways(gold: Table, label: str, said: Array) -> tuple[Agreement, Agreement]:
    """The AI's agreement if the column holds classes, and if it holds verdicts."""
    ones = verdict_spelling(ACCURACY, counted(gold, label)).read(gold, label)
    usable = (said >= 0) & (ones >= 0)
    said, ones = said[usable], ones[usable]
    return class_agreement(said, ones), class_agreement(said, np.where(ones == 1, said, 1 - said))
