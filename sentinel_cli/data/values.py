"""How cells are compared, and what they mean as classes."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

SPACES = " \t\r\n\xa0\u200b\u2009\u202f\u3000\ufeff"
BLANKS = ("na", "n/a", "#n/a", "nan", "null", "none", ".", "-")  # in a column of numbers
TRUTH_WORDS = {"0": 0, "1": 1, "false": 0, "true": 1, "falsch": 0, "wahr": 1, "faux": 0, "vrai": 1}
YES_NO = {"no": 0, "yes": 1, "n": 0, "y": 1, "f": 0, "t": 1}


def cell_text(value: Any) -> str | None:
    """A typed cell as text; a whole number has no `.0`."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value)


def key(text: str) -> str:
    """The form in which names and codes are compared: no case, stray spaces or `.0`."""
    text = " ".join(unicodedata.normalize("NFKC", text).strip(SPACES).casefold().split())
    whole = re.fullmatch(r"\+?(-?\d+)[.,]0+", text)
    return whole[1] if whole else text


@dataclass(frozen=True)
class Classes:
    """The names of classes 0 and 1. With `rest`, every other known name is class 0."""

    names: tuple[str, str] = ("0", "1")
    rest: tuple[str, ...] | None = None

    def read(self, text: str, answer: bool = False) -> int | None:
        """The class that a cell names, if any.

        In an `answer` to a task with named classes, "yes" could as well mean
        "I agree with the pre-label", so it is not read.
        """
        word, names = key(text), [key(name) for name in self.names]
        if word in names:
            return names.index(word)
        if self.rest is not None:
            return 0 if word in self.rest else None
        words = TRUTH_WORDS | YES_NO
        meanings = [words.get(name) for name in names]
        if set(meanings) == {0, 1}:  # true follows yes, whichever class that names
            return int(word) if word in ("0", "1") else meanings.index(words[word]) if word in words else None
        agrees = names == ["wrong", "right"]
        return (words if agrees or not answer else TRUTH_WORDS).get(word)


def are_binary(values: Iterable[str]) -> bool:
    return all(Classes().read(value) is not None for value in values)
