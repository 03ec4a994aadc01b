"""What each column of a file looks like."""

import re
from dataclasses import dataclass

import numpy as np

from sentinel_cli.data.table import Table
from sentinel_cli.data.values import BLANKS
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.probabilities import chance_of_word
from sentinel_cli.intake.labels.spellings import MAX_CATEGORIES, common, counted
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key

PROBE_ROWS = 20_000
LONG_TEXT = 40  # characters, beyond which a cell is no class name
MODEL = r"pre.?label|model|gpt|llm|claude|gemini|llama|mistral|qwen|machine|yhat|(^|[\W_])ai([\W_]|$)"
JUDGEMENT = r"pred|judge|verdict|auto|guess"  # the AI's, unless the name also says that it is a person's
LABEL = r"label|class|score|prob|rating|result|answer|category|tag|output"
HUMAN = r"human|truth|true|gold|expert|annotat|manual|rater|coder|actual|ground|reference|settled"
CONFIDENCE = r"conf|certain|logprob|log.prob"
BOOKKEEPING = r"(^|[\W_])(id|key|uuid|idx|index)$|^unnamed|^$|^__index|weight"


@dataclass(frozen=True)
class Profile:
    """A column's cells, in rows spread over the file.

    Attributes:
        counts: Each distinct cell's number of rows, the most common first.
        filled: The share of rows that hold something.
        length: The mean length of a cell.
        span: The least and the greatest number, if the column is numeric.
    """

    name: str
    counts: dict[str, int]
    filled: float
    length: float
    span: tuple[float, float] | None

    def named(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.name, re.I))

    @property
    def says_ai(self) -> bool:
        return self.named(MODEL) or (self.named(JUDGEMENT) and not self.named(HUMAN))

    @property
    def unique(self) -> bool:
        return len(self.counts) > 2 and max(self.counts.values()) == 1 and self.filled == 1

    @property
    def usual(self) -> list[str]:
        """The values that are classes rather than strays, in the alphabet's order."""
        total = sum(self.counts.values())
        few = len(common(self.counts)) > 2 or sum(self.counts[name] for name in common(self.counts)) < 0.85 * total
        names = [name for name, rows in self.counts.items() if rows > 1] if few else common(self.counts)
        return sorted(names, key=key)

    @property
    def whole(self) -> bool:
        return self.span is not None and all(re.fullmatch(r"-?\d+", key(name)) for name in self.usual)

    @property
    def is_probability(self) -> bool:
        in_range = self.span is not None and self.span[0] >= 0 and self.span[1] <= 1
        return in_range and not are_binary(self.usual or self.counts)

    @property
    def is_classes(self) -> bool:
        """Whether it repeats a few short names or whole numbers."""
        repeats = len(self.counts) <= max(sum(self.counts.values()) / 2, 2) or len(common(self.counts)) == 2
        short = bool(self.usual) and np.mean([len(name) for name in self.usual]) < LONG_TEXT
        return bool(repeats and short and len(self.usual) <= MAX_CATEGORIES and (self.span is None or self.whole))

    @property
    def is_confidence(self) -> bool:
        worded = bool(self.usual) and all(map(chance_of_word, self.usual))
        return self.named(CONFIDENCE) and (self.span is not None or worded)


def sampled(table: Table) -> Table:
    """Rows from all over the file, which may be sorted."""
    return table if len(table) <= PROBE_ROWS else table.take(np.linspace(0, len(table) - 1, PROBE_ROWS).astype(int))


def _columns(table: Table) -> list[str]:
    """With the first item of each list, which is where a model's reply often is."""
    own = table.paths()
    return [
        *own,
        *(path for path in table.paths(lists=True) if path not in own and not re.search(r"\.[1-9](\.|$)", path)),
    ]


def profiles(table: Table) -> list[Profile]:
    if table.lacks_header:
        raise InputError(
            f"{table.name} seems to have no header row: its first row looks like data. Add a row of column names, "
            "with commas or tabs between the cells."
        )
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header.")
    rows, result = sampled(table), []
    for name in filter(None, _columns(table)):
        try:
            counts, numeric = counted(rows, name), rows.is_numeric(name)
        except InputError:  # repeated headings and the like are simply not proposed
            continue
        blanks = [word for word in counts if key(word) in BLANKS and (key(word) != "none" or numeric)]
        counts = {word: number for word, number in counts.items() if word not in blanks}
        if not counts:
            continue
        numbers, unread = rows.loose_numbers(name) if numeric else (np.empty(0), np.empty(0, bool))
        numbers = numbers[np.isfinite(numbers)]
        span = (float(numbers.min()), float(numbers.max())) if numeric and unread.sum() <= 0.2 * len(numbers) else None
        length = float(np.average([len(word) for word in counts], weights=list(counts.values())))
        result.append(Profile(name, counts, sum(counts.values()) / len(rows), length, span))
    return result
