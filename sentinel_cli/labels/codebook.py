"""All that is asked of one item.

People fill in *fields*: a class, a number, or a set of codes. Estimates are about *labels*. A class or a number is one
label. A set is a yes/no label for each code, and one more that says whether the AI's whole set is right.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

from sentinel_cli.labels.classes import Classes
from sentinel_cli.labels.kind import CANNOT_TELL, CANNOT_TELL_TEXT, LabelKind
from sentinel_cli.spelling import key

Filled = tuple[float, ...]  # a value for each field. That of a set has bit k on for code k.
SOLE_FIELD = "label"
NO_CODES, WHOLE_SET = "none", "whole set"
MOST_CODES = 50  # a float holds that many bits
HAS_CODE, SET_IS_RIGHT = Classes(("no", "yes")), Classes(("wrong", "right"))


def listed_in(text: str, separator: str) -> list[str]:
    """
    >>> listed_in("price; service", ";"), listed_in('["price"]', ";"), listed_in("none", ";")
    (['price', 'service'], ['price'], [])
    """
    parts = text.split(separator)
    if text.startswith("[") and text.endswith("]"):  # as JSON, Python or NumPy writes a list
        parts = [one.strip(" '\"") for one in text[1:-1].replace("' '", "','").split(",")]
    return [one.strip() for one in parts if one.strip() and key(one) != NO_CODES]


@dataclass(frozen=True)
class Field:
    """With a `separator` it is a set, and the classes of its `kind` are the codes."""

    name: str
    kind: LabelKind
    separator: str = ""

    def read_set(self, text: str) -> float | None:
        """None if it lists something that is no code. Label Studio's lists arrive with commas."""
        bits = {key(name): 2**at for at, name in enumerate(self.kind.classes)}
        for separator in (self.separator, ",") if text else ():
            if (found := set(map(key, listed_in(text, separator)))) <= bits.keys():
                return float(sum(bits[one] for one in found))
        return None

    def codes_in(self, value: float) -> list[str]:
        return [name for at, name in enumerate(self.kind.classes) if int(value) >> at & 1]

    def written(self, value: float, *, as_given: bool = False) -> str:
        """As people are shown it, or as someone gave it."""
        if value == CANNOT_TELL:
            return CANNOT_TELL_TEXT
        if self.separator:
            return f"{self.separator} ".join(self.codes_in(value)) or NO_CODES
        return self.kind.exact_name(value) if as_given else self.kind.name(value)

    def is_possible(self, value: float) -> bool:
        return value == CANNOT_TELL or bool(self.separator) or self.kind.is_possible(value)

    def is_usual(self, value: float) -> bool:
        return value == CANNOT_TELL or self.kind.is_usual(value)

    @property
    def allowed(self) -> str:
        if not self.separator:
            return self.kind.allowed
        return f"any of {', '.join(self.kind.classes)}, with `{self.separator}` between them, or {NO_CODES}"


class LabelSpec(NamedTuple):
    """A label, and the place of its `field`. In a set it is about one `code`, or `is_whole`."""

    name: str
    kind: LabelKind
    field: int
    code: int | None = None
    is_whole: bool = False


@dataclass(frozen=True)
class Codebook:
    fields: tuple[Field, ...]

    @classmethod
    def of(cls, kind: LabelKind) -> Self:
        """With just one label."""
        return cls((Field(SOLE_FIELD, kind),))

    @cached_property
    def labels(self) -> list[LabelSpec]:
        """A code is named for itself, unless that name is taken twice."""
        names = [key(name) for one in self.fields for name in (one.name, *(one.kind.classes if one.separator else ()))]
        found = []
        for at, one in enumerate(self.fields):
            if not one.separator:
                found.append(LabelSpec(one.name, one.kind, at))
                continue
            for code, name in enumerate(one.kind.classes):
                found.append(
                    LabelSpec(f"{one.name}: {name}" if names.count(key(name)) > 1 else name, HAS_CODE, at, code)
                )
            whole = f"{one.name}: {WHOLE_SET}" if len(self.fields) > 1 else WHOLE_SET
            found.append(LabelSpec(whole, SET_IS_RIGHT, at, is_whole=True))
        return found

    @property
    def has_several(self) -> bool:
        return len(self.labels) > 1

    @property
    def names(self) -> list[str]:
        """Of all labels and fields."""
        return list(dict.fromkeys([*(one.name for one in self.labels), *(one.name for one in self.fields)]))

    def name_of(self, label: int) -> str | None:
        """For results. A sole label needs none."""
        return self.labels[label].name if self.has_several else None

    def values(self, answer: Filled, prelabels: Filled) -> tuple[float, ...]:
        """By label, from an answer to a task with these pre-labels."""
        found = []
        for one in self.labels:
            value = answer[one.field]
            if value != CANNOT_TELL and one.is_whole:
                value = float(value == prelabels[one.field])
            elif value != CANNOT_TELL and one.code is not None:
                value = float(int(value) >> one.code & 1)
            found.append(value)
        return tuple(found)

    def filled(self, values: Sequence[float]) -> Filled:
        """By field, from a value for each label."""
        found = [0.0] * len(self.fields)
        for one, value in zip(self.labels, values, strict=True):
            if not one.is_whole:
                found[one.field] += float(value) * 2 ** (one.code or 0)
        return tuple(found)

    def written(self, answer: Filled, *, as_given: bool = False) -> list[str]:
        return [one.written(value, as_given=as_given) for one, value in zip(self.fields, answer, strict=True)]

    def differ(self, left: Sequence[float], right: Sequence[float]) -> bool:
        """Whether two lists of values, by label, differ in any."""
        return any(
            a != b and (CANNOT_TELL in (a, b) or bool(one.kind.differs(a, b)))
            for one, a, b in zip(self.labels, left, right, strict=True)
        )

    def with_kinds(self, kinds: Sequence[LabelKind]) -> Self:
        """`kinds` is by label."""
        own = {
            one.field: kind
            for one, kind in zip(self.labels, kinds, strict=True)
            if one.name == self.fields[one.field].name
        }
        return type(self)(tuple(replace(one, kind=own.get(at, one.kind)) for at, one in enumerate(self.fields)))

    @property
    def allowed(self) -> str:
        if len(self.fields) == 1:
            return self.fields[0].allowed
        return "; ".join(f"`{one.name}` ({one.allowed})" for one in self.fields)
