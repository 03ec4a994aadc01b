"""Labels that name one of several classes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.labels.kind import Cells, LabelKind
from sentinel_cli.labels.scale import Scale
from sentinel_cli.spelling import bare, key
from sentinel_cli.wording import count, some

TRUTH_WORDS = {"0": 0, "1": 1, "false": 0, "true": 1, "falsch": 0, "wahr": 1, "faux": 0, "vrai": 1}
YES_NO = {"no": 0, "yes": 1, "n": 0, "y": 1, "f": 0, "t": 1}
Others = Literal["classes", "ratings"] | None


@dataclass(frozen=True)
class Classes(LabelKind):
    """A label is an index into `names`. With `rest`, each of those other names is class 0.

    `others` is set if the last class means "does not apply". It says what the classes before it are.
    """

    names: tuple[str, ...] = ("0", "1")
    rest: tuple[str, ...] | None = None
    others: Others = None

    @property
    def classes(self) -> tuple[str, ...]:
        return self.names

    @property
    def positive(self) -> int | None:
        return None if self.rest is None else 1

    @property
    def may_not_apply(self) -> bool:
        return self.others is not None

    @property
    def applicable(self) -> tuple[LabelKind, Array]:
        names = self.names[:-1]
        if self.others == "ratings":
            return Scale(range=(float(names[0]), float(names[-1]))), np.array([*map(float, names), np.nan])
        return Classes(names), np.append(np.arange(len(names)), np.nan)

    def read(self, text: str, answer: bool = False) -> int | None:
        """The class that a cell names, if any.

        In an `answer` to a task with named classes, "yes" could as well mean
        "I agree with the pre-label", so it is not read.
        """
        word, names = key(text), [key(name) for name in self.names]
        if word not in names and (bare(word) in names or word not in (self.rest or ())):
            word = bare(word)
        if word in names:
            return names.index(word)
        if self.rest is not None:
            return 0 if word in self.rest else None
        if len(names) > 2:
            return None
        words = TRUTH_WORDS | YES_NO
        meanings = [words.get(name) for name in names]
        if set(meanings) == {0, 1} and word in words:  # true follows yes, whichever class that names
            return int(word) if word in ("0", "1") else meanings.index(words[word])
        if names[0] == "1" or names[1] == "0":  # as in 1 and 2: a 0 or a "true" could be either
            return None
        if answer and names != ["wrong", "right"]:
            return TRUTH_WORDS.get(word)
        return words.get(word)

    def read_column(self, cells: Cells, column: str) -> Array:
        codes, spellings = cells.codes(column)
        cells.refuse_empty(codes < 0, column)
        labels = np.array([self.read(spelling) for spelling in spellings], float)[codes]
        cells.refuse(np.isnan(labels), column, self.unknown_class)
        return labels

    def read_answers(self, cells: Cells, column: str) -> list[int | None]:
        codes, spellings = cells.codes(column)
        meanings = [self.read(spelling, answer=True) for spelling in spellings]
        return [None if code < 0 else meanings[code] for code in codes]

    def differs(self, left: Real, right: Real) -> Array:
        return np.not_equal(left, right)

    def consensus(self, answers: Sequence[float], prelabel: float) -> float:
        return max(answers, key=lambda label: (answers.count(label), label == prelabel))

    def group(self, prelabel: Real) -> Array:
        return np.asarray(prelabel).astype(int)

    def likeness(self, prelabel: Array, error: Array) -> Array:
        return error

    def perturb(self, truth: Array, real_errors: Array, shown: Array, rng: np.random.Generator) -> Array:
        return (truth + 1) % len(self.names)

    def encode(self, labels: Array) -> Array:
        return np.equal.outer(labels, np.arange(len(self.names))).astype(float)

    def compact(self, labels: Array) -> Array:
        return labels.astype(np.min_scalar_type(len(self.names)))

    def expected(self, prelabel: Array, error: Array) -> Array:
        """For two classes: the probability of class 1. More have no mean, so the pre-label stands in."""
        return np.abs(prelabel - error) if len(self.names) == 2 else prelabel

    def chance_wrong(self, error: Array) -> Real:
        return error

    def possible_errors(self, prelabel: Array, error: Array) -> Array:
        return (prelabel[:, None] + np.arange(1, self.groups)) % self.groups

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, len(self.names) - 1.0

    def name(self, label: float) -> str:
        return self.names[int(label)]

    def errors_in_words(self, prelabel: Array, truth: Array) -> str:
        return f"the AI wrong on {np.sum(prelabel != truth):,} of {count(len(truth), 'item')}"

    @property
    def allowed(self) -> str:
        return " or ".join([", ".join(self.names[:-1]), self.names[-1]])

    @property
    def unknown_class(self) -> str:
        """What to tell someone whose cell names no class."""
        return (
            f"The classes are {some(self.names, 12)}. Correct the cell, or add its class to dataset.classes. "
            "To ask about one class against the rest, set `dataset.positive: NAME`."
        )

    @property
    def subject(self) -> str:
        return "class 1" if self.names[1] == "1" else self.names[1]

    @property
    def mean_in_words(self) -> str:
        return f"the share of {self.subject if len(self.names) == 2 else 'each class'}"

    @property
    def rightness_in_words(self) -> str:
        return "" if len(self.names) == 2 else "A correction counts only if it names the right class."


def are_binary(values: Iterable[str]) -> bool:
    """Whether every value is a way to write 0 or 1."""
    return all(Classes().read(value) is not None for value in values)
