"""The answer to one question: a number, or a table of them."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace

from sentinel_cli.report.result import NOT_IN_JSON, ONLY_IF_SET
from sentinel_cli.wording import count, figure, level_text, some

FEW_LABELS = 10


@dataclass(frozen=True)
class Ends:
    """An estimate with its interval."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Figure:
    """One number of an answer.

    Attributes:
        name: Which one.
        label: Of several labels, the one that it is about. It then has its own `cannot_tell`, as in `Answered`.
        group: For which slice of the pool, if not for all.
        ai_only: The same number from the AI's labels as they are.
        items: Those in its slice.
        labels: The true labels among them that it rests on.
        bounds: Where experts could not tell some items: an interval for all items, whatever the truth of those.
        not_blind: The same number with the labels that were changed after the AI's had been seen.
        with_answers: On the `gold` basis, the same number with annotators' answers.
        is_main: Whether it is its question's one main number, and so is named for the question.
        span: The least and the greatest that it could be.
    """

    name: str
    group: str | None
    estimate: float
    lower: float
    upper: float
    ai_only: float = math.nan
    items: int = 0
    labels: int = 0
    label: str | None = None
    cannot_tell: Ends | None = field(default=None, metadata=ONLY_IF_SET)
    bounds: tuple[float, float] | None = field(default=None, metadata=ONLY_IF_SET)
    not_blind: Ends | None = field(default=None, metadata=ONLY_IF_SET)
    with_answers: Ends | None = field(default=None, metadata=ONLY_IF_SET)
    is_main: bool = field(default=False, metadata=NOT_IN_JSON, repr=False, compare=False)
    span: tuple[float, float] = field(default=(-math.inf, math.inf), metadata=NOT_IN_JSON, repr=False, compare=False)

    @property
    def ends(self) -> Ends:
        return Ends(self.estimate, self.lower, self.upper)

    def with_beside(self, name: str, ends: Ends | None) -> "Figure":
        return replace(self, not_blind=ends) if name == "not_blind" else replace(self, with_answers=ends)

    def in_words(self, ends: Ends) -> str:
        return f"{self.written(ends.estimate)} ({self.written(ends.lower)} to {self.written(ends.upper)})"

    def written(self, value: float) -> str:
        """With enough digits to tell the interval's ends apart."""
        width, size = self.upper - self.lower, abs(self.estimate)
        return figure(value, max(3, math.ceil(math.log10(size / width)) + 2) if 0 < width < size < math.inf else 3)


@dataclass(frozen=True)
class Answered:
    """`headline` is the first of the `results`, if the question has one main number.

    `scope` counts the items that it is about, if not those of the first result. A timeline's slices are dates.
    `cannot_tell` is the share of items whose label experts cannot tell. The results are then about the rest.
    """

    estimand: str
    target: str
    level: float
    by: str | None
    simultaneous: bool
    headline: Figure | None = field(metadata=NOT_IN_JSON)
    results: list[Figure]
    notes: list[str] = field(metadata=NOT_IN_JSON)
    scope: int = field(default=0, metadata=NOT_IN_JSON)
    is_timeline: bool = field(default=False, metadata=NOT_IN_JSON)
    cannot_tell: Ends | None = field(default=None, metadata=ONLY_IF_SET)

    @classmethod
    def together(cls, each: dict[str, "Answered"], words: str | None, kind: str, notes: list[str]) -> "Answered":
        """From the answer for each label. `words` are the user's for the question."""
        (name, first), results = next(iter(each.items())), list[Figure]()
        for label, one in each.items():
            results += [replace(own, label=label, cannot_tell=one.cannot_tell) for own in one.results]
        said_of = defaultdict(list)
        for label, note in ((label, note) for label, one in each.items() for note in one.notes):
            said_of[note].append(label)
        notes = [*notes, *(note if len(own) == len(each) else f"{some(own)}: {note}" for note, own in said_of.items())]
        if len(each) == 1:
            words = words or f"{first.estimand} for {name}"
            return replace(first, estimand=words, results=results, headline=first.headline and results[0], notes=notes)
        shared = {one.estimand for one in each.values()}
        words = words or (
            f"{first.estimand}, by label" if len(shared) == 1 else f"the {kind.replace('_', ' ')} of each label"
        )
        return replace(first, estimand=words, results=results, headline=None, notes=notes, cannot_tell=None)

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(one.label for one in self.results if one.label))

    @property
    def items(self) -> int:
        return self.scope or self.results[0].items

    def sentence(self) -> str:
        one, items = self.headline, self.items
        scope = f"Over these {count(items, 'item')}" if self.target == "pool" else "In the population"
        scope += ", less those that experts cannot tell" * bool(
            self.cannot_tell or any(one.cannot_tell for one in self.results)
        )
        if one is None:
            return f"{scope}, {self.estimand}:"
        interval = f"{level_text(self.level)} interval {one.written(one.lower)} to {one.written(one.upper)}"
        if math.isnan(one.estimate):
            return (
                f"{scope}, {self.estimand} cannot be estimated{'' if math.isnan(one.lower) else f' yet ({interval})'}."
            )
        return f"{scope}, {self.estimand} is {one.written(one.estimate)} ({interval})."

    def table(self) -> tuple[list[str], list[list[str]]] | None:
        """None for a single number. A column that would say nothing is left out."""
        results = self.results
        if len(results) == 1:
            return None
        columns: list[tuple[str, list[str]]] = []
        if len(self.labels) > 1:
            columns.append(("label", [one.label or "" for one in results]))
        if self.by:
            columns.append((self.by, ["(all)" if one.group is None else one.group for one in results]))
        if len({one.name for one in results}) > 1:
            columns.append(("", [self.row_name(one) for one in results]))
        columns.append(("estimate", [_cell(one, one.estimate) for one in results]))
        ends = [f"{_cell(one, one.lower)} to {_cell(one, one.upper)}" for one in results]
        columns.append((f"{level_text(self.level)} interval", ends))
        if any(math.isfinite(one.ai_only) for one in results):
            columns.append(("AI alone", [_cell(one, one.ai_only) for one in results]))
        if not self.cannot_tell and any(one.cannot_tell for one in results):
            columns.append(
                ("can't tell", [f"{one.cannot_tell.estimate:.1%}" if one.cannot_tell else "" for one in results])
            )
        if any(one.bounds for one in results):
            columns.append(
                ("for all items", [" to ".join(_cell(one, end) for end in one.bounds or ()) for one in results])
            )
        if any(one.not_blind for one in results):
            columns.append(("with changes", [one.in_words(one.not_blind) if one.not_blind else "" for one in results]))
        if self.by or len({one.items for one in results}) > 1:
            columns.append(("items", [f"{one.items:,}" for one in results]))
            columns.append(("true labels", [f"{one.labels:,}" for one in results]))
        return [name for name, _ in columns], [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]

    def main_only(self) -> "Answered":
        """Of a mean rating, only the mean, and not the share of each rating."""
        return replace(
            self, results=[one for one in self.results if not self.headline or one.name == self.headline.name]
        )

    def title_of(self, one: Figure) -> str:
        """What tells a result from the others."""
        is_named = len({other.name for other in self.results if other.label == one.label}) > 1
        parts = [one.label if len(self.labels) > 1 else None, one.group, self.row_name(one) if is_named else None]
        return " / ".join(filter(None, parts)) or "(all)"

    def row_name(self, one: Figure) -> str:
        """Beside a mean rating, the other results are shares."""
        if self.headline is None:
            return one.name
        return "mean" if one.name == self.headline.name else f"share of {one.name}"

    def remarks(self) -> list[str]:
        return [*self._untold_remark(), *self._how_to_read()]

    def _untold_remark(self) -> list[str]:
        if (share := self.cannot_tell) is None:
            return []
        line = f"Experts cannot tell {share.estimate:.1%} of items ({share.lower:.1%} to {share.upper:.1%})."
        if (one := self.headline) is None or one.bounds is None:
            return [line]
        if not any(map(math.isfinite, one.bounds)):
            return [f"{line} Labels without a `range` could be anything, so nothing bounds the figure for all items."]
        least, most = map(one.written, one.bounds)
        return [f"{line} Whatever their labels are, the figure for all items lies from {least} to {most}."]

    def _how_to_read(self) -> list[str]:
        """What the AI alone gives, or how to read the table."""
        is_exact = all(one.lower == one.upper and one.labels >= one.items for one in self.results)
        exact = ["Every item has a true label, so nothing is left to chance."] if is_exact else []
        if len(self.results) == 1:
            (one,) = self.results
            return [*exact, *[f"The AI's labels alone give {one.written(one.ai_only)}."] * math.isfinite(one.ai_only)]
        if exact:
            return exact
        remarks = [
            "All these intervals hold together."
            if self.simultaneous
            else "Each interval holds by itself, so expect some to miss."
        ]
        if thin := {one.group for one in self.results if one.group and one.labels < min(FEW_LABELS, one.items)}:
            remarks.append(
                f"In {count(len(thin), 'slice')} with under {FEW_LABELS} true labels, go by the interval alone."
            )
        return remarks


def _cell(one: Figure, value: float) -> str:
    """Numbers of a share's size get the same places, so that a column lines up."""
    if (
        math.isfinite(value)
        and max(abs(one.lower), abs(one.upper)) < 10
        and (one.upper - one.lower > 0.005 or not value)
    ):
        return f"{round(value, 3) + 0.0:.3f}"
    return one.written(value)
