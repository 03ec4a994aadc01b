"""A first campaign config, proposed from the files' own columns."""

import json
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.labels import Classes
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

AI_WORDS = r"pre.?label|pred|model|gpt|llm|(^|[\W_])ai([\W_]|$)|label|class|guess|score|prob|yhat"

TEMPLATE = """\
# A Sentinel campaign. Check the columns and the prices, then run:
#   sentinel plan {file} --out {name}
name: {name}

dataset:
{dataset}

# Items whose truth you know, with the pool's columns. They should be like the pool.
gold:
{gold}

# `mean` is the share of class 1, or the average of a number. `accuracy` is how often the AI is right.
estimand: {{kind: mean}}

costs:
  base_pay: {base_pay:g}  # paid for every task
  sentinel_cost: 0  # what each audit costs you, beyond the annotator's pay
  # expert_price: 2  # a faultless label's price, to hear if buying those would be cheaper

# What a careful check costs the annotator. The bonus is set to make it worth their while.
behavior:
  effort_cost: {{seconds: {seconds:g}, hourly_wage: {hourly_wage:g}}}

# An expert who reviews a sample makes the interval hold whatever annotators do, and needs no gold.
# review: {{price: 5}}

budget: {budget:.12g}  # never exceeded, even if every sentinel is caught
level: 0.9
"""


@dataclass(frozen=True)
class Prices:
    budget: float
    base_pay: float
    seconds: float
    hourly_wage: float


@dataclass(frozen=True)
class Profile:
    """What a column's first rows look like."""

    name: str
    values: list[str]
    unique: bool
    length: float
    numeric: bool
    probability: bool

    def named(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.name, re.I))


def _profiles(table: Table) -> list[Profile]:
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header.")
    head, found = table.head(), []
    for name in filter(None, table.header):
        try:
            values, numeric = head.codes(name)[1], head.is_numeric(name)
        except InputError:  # lists, repeated headings and the like are simply not proposed
            continue
        if values:
            numbers = head.loose_numbers(name)[0] if numeric else np.array([2.0])
            unit = bool(np.nanmin(numbers) >= 0 and np.nanmax(numbers) <= 1) and not are_binary(values)
            length = float(np.mean([len(value) for value in values]))
            found.append(Profile(name, values, len(values) == len(head), length, numeric, unit))
    return found


def _yaml(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z0-9_][\w./-]*", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def _relative(path: Path, config: Path) -> str:
    try:
        return _yaml(Path(os.path.relpath(path, config.parent)).as_posix())
    except ValueError:  # another drive
        return _yaml(path.resolve().as_posix())


def _first(*choices: list[Profile]) -> Profile | None:
    return next((found[0] for found in choices if found), None)


def _ai_lines(
    pool: list[Profile], gold: Table | None, truth: Profile | None, file: str
) -> tuple[list[str], list[Profile]]:
    """The lines that name the AI's output, and the columns that they use."""
    free = [column for column in pool if not column.named(r"(^|[\W_])id$|weight")]
    few = [c for c in free if not c.probability and (not c.numeric or are_binary(c.values)) and c.length < 40]
    few = [c for c in few if not c.unique or len(c.values) <= 2]
    alike = [c for c in few if truth and not truth.numeric and {*map(key, c.values)} & {*map(key, truth.values)}]
    prelabel = _first(alike, [c for c in few if c.named(AI_WORDS)])
    chances = [column for column in free if column.probability]
    confidence = _first([column for column in chances if column.named("conf|certain")])
    numbers = [column for column in free if column.numeric and not are_binary(column.values)]
    prediction = _first([c for c in numbers if c.named(AI_WORDS) and c is not confidence], chances, numbers)
    numeric_truth = truth and truth.numeric and not are_binary(truth.values)
    if prediction and (
        numeric_truth
        or not prelabel
        or (prediction.probability and not confidence and len(prelabel.values) == 2 and prelabel.numeric)
    ):
        meaning = "probability of class 1" if prediction.probability and not numeric_truth else "number"
        lines = [f"prediction: {_yaml(prediction.name)}  # the AI's {meaning}"]
        if truth and gold and not truth.numeric:
            lines += _class_lines(truth.values, gold, truth.name, prediction.name)
        return lines, [prediction]
    prelabel = prelabel or _first([column for column in few if len(column.values) == 2])
    if prelabel is None:
        raise InputError(
            f"{file} has no column that looks like an AI's labels or scores. Its columns: "
            f"{some([column.name for column in pool], 12)}. Name that column `prediction` or `prelabel`."
        )
    lines, used = [f"prelabel: {_yaml(prelabel.name)}  # the AI's label"], [prelabel]
    if confidence:
        lines.append(f"confidence: {_yaml(confidence.name)}  # the chance that it is right")
        used.append(confidence)
    names = prelabel.values if len(prelabel.values) > 1 or not truth else truth.values
    coded = truth and truth.numeric and gold and gold.has(prelabel.name)
    return lines + _class_lines(names, gold if coded else None, prelabel.name, truth.name if truth else ""), used


def _class_lines(names: list[str], gold: Table | None, named: str, numbered: str) -> list[str]:
    """Class 1 is the name that goes with the higher numbers in the gold bank."""
    if are_binary(names):
        return []
    if len(names) != 2:
        return [f"positive: {_yaml(names[0])}  # of the {len(names)} classes, the one to ask about"]
    if gold and gold.has(numbered):
        codes, values = gold.codes(named)
        is_second = np.array([*(Classes((names[0], names[1])).read(value) == 1 for value in values), False])[codes]
        numbers = np.nan_to_num(gold.loose_numbers(numbered)[0])
        if 0 < is_second.sum() < len(codes) and numbers[is_second].mean() < numbers[~is_second].mean():
            names = names[::-1]
    return [f"classes: [{_yaml(names[0])}, {_yaml(names[1])}]  # class 0, class 1"]


def propose(pool_path: Path, gold_path: Path | None, out: Path, prices: Prices, random_gold: bool = False) -> str:
    pool, gold = _profiles(read_table(pool_path)), read_table(gold_path) if gold_path else None
    truth = None
    if gold is not None:
        extra = [column for column in _profiles(gold) if key(column.name) not in {key(c.name) for c in pool}]
        truth = _first([column for column in extra if column.named("label|truth|true|gold|human|answer")], extra)
        if truth is None:
            raise InputError(f"{gold.name} has only the pool's columns. Add one with the true labels.")
        pool = [column for column in pool if gold.has(column.name) or column.unique]
    lines, used = _ai_lines(pool, gold, truth, str(pool_path))
    ids = _first([column for column in pool if column.unique and column.named(r"(^|[\W_])(id|key|uuid)$")])
    rest = [column for column in pool if column not in (*used, ids) and not column.named("conf|score|prob")]
    texts = sorted((column for column in rest if not column.numeric), key=lambda column: -column.length)
    shown = [column for column in texts if column.length > 20][:3] or texts[:1] or rest[:3]
    dataset = [
        f"path: {_relative(pool_path, out)}",
        *([f"id: {_yaml(ids.name)}"] if ids else []),
        *lines,
        f"show: [{', '.join(_yaml(column.name) for column in shown)}]  # what annotators see",
    ]
    gold_lines = [
        f"path: {_relative(gold_path, out)}" if gold_path else "path: gold.csv  # make this file before you plan",
        f"label: {_yaml(truth.name if truth else 'label')}  # the truth",
        "random: true  # so they count as expert labels"
        if random_gold
        else "# random: true  # only if drawn at random (init --random-gold): they then count as expert labels",
        "perturb: false  # true: make sentinels from right labels when real AI errors run out",
    ]
    if truth and truth.numeric and not are_binary(truth.values):
        gold_lines.append("# tolerance: 1  # how close to the truth counts as right")
    name = re.sub(r"\W+", "-", pool_path.name.partition(".")[0]).strip("-")[:60]
    return TEMPLATE.format(
        file=_yaml(out.name),
        name=f"{name}-campaign".lstrip("-"),
        dataset="\n".join(f"  {line}" for line in dataset),
        gold="\n".join(f"  {line}" for line in gold_lines),
        **vars(prices),
    )
