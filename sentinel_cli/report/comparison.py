"""Several answers to one question, and each one's difference from the one before."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Literal

from sentinel_cli.report.answer import Answered, Figure
from sentinel_cli.report.gate import Gate, Tested
from sentinel_cli.report.methods import Methods
from sentinel_cli.report.receipts import Written
from sentinel_cli.report.result import NOT_IN_JSON, Result
from sentinel_cli.wording import count, level_text, text_table

METHOD = (
    "The interval of each difference combines those of its two estimates (Zou and Donner, 2008), and allows for their "
    "correlation where they share labelled items or, for a population, items or clusters."
)
Verdict = Literal["better", "worse", "higher", "lower", "cannot_tell"]


@dataclass(frozen=True, kw_only=True)
class Difference:
    """One result of the source `after`, minus that of the source `before`.

    Attributes:
        name: With `group` and `label`, as in an estimate's `results`.
        verdict: `higher` or `lower` where nothing says which is better.
        correlation: That of the two estimates' errors, as the interval took it.
        more_labels: For `cannot_tell`: about how many more, in all, would settle a difference of this size. None if no
            number would.
    """

    before: str
    after: str
    name: str
    group: str | None
    label: str | None
    estimate: float
    lower: float
    upper: float
    verdict: Verdict
    correlation: float
    more_labels: int | None
    title: str = field(metadata=NOT_IN_JSON)
    sides: tuple[Figure, Figure] = field(metadata=NOT_IN_JSON)

    def written(self, value: float) -> str:
        return f"{'+' * (value > 0)}{Figure('', None, self.estimate, self.lower, self.upper).written(value)}"

    @property
    def interval(self) -> str:
        return f"{self.written(self.lower)} to {self.written(self.upper)}"

    @property
    def advice(self) -> str:
        if self.verdict != "cannot_tell" or math.isnan(self.estimate):
            return ""
        if self.more_labels is None:
            return "No number of labels on these items would settle a difference of that size."
        return f"About {self.more_labels:,} more labels in all would settle a difference of that size."


@dataclass(frozen=True)
class Compared:
    """One source's own `results`."""

    source: str
    results: list[Figure]
    answer: Answered = field(metadata=NOT_IN_JSON)
    methods: Methods = field(metadata=NOT_IN_JSON)


@dataclass(frozen=True, repr=False, kw_only=True)
class Comparison(Result):
    """`results` has each source's results minus those of the one before it, and `sources` each one's own.

    `unpaired` names the results, such as slices, that only one of two neighbours has.
    """

    estimand: str
    target: str
    level: float
    by: str | None
    simultaneous: bool
    results: list[Difference]
    sources: list[Compared]
    unpaired: list[str]
    warnings: list[str]

    def gate(self, at_least: float | None = None, at_most: float | None = None) -> Gate:
        """Whether the intervals of all the differences lie within these limits. An `unpaired` result cannot pass."""
        most = max(one.sides[1].span[1] - one.sides[1].span[0] for one in self.results)
        tested = [Tested(self.title_of(one), one.lower, one.upper, (-most, most)) for one in self.results]
        return Gate.of(
            [*tested, *(Tested(name, math.nan, math.nan, (-most, most)) for name in self.unpaired)], at_least, at_most
        )

    def report(self, out: str | PathLike[str]) -> Written:
        """Write a page for people outside the team, with a figure of the trend if there are three sources or more."""
        from sentinel_cli.report.page import write_page

        return write_page(self._page(), Path(), out)

    def _page(self) -> str:
        from sentinel_cli.report import comparison_figures
        from sentinel_cli.report.page import Section, render_page
        from sentinel_cli.report.shared_page import closing_sections, today

        first = Section(lead=" ".join(self.sentences()), paragraphs=[f"As of {today()}."])
        changes = Section(
            "The differences", paragraphs=[line for line in self.remarks() if "`" not in line], table=self.table()
        )
        rows = [(self.title_of(one), one.lower, one.estimate, one.upper) for one in self.results]
        changes.draw(
            partial(comparison_figures.differences, rows, self.estimand, self.level),
            "Each difference with its interval",
        )
        each = Section("The trend" if len(self.sources) > 2 else "Each by itself")
        answers = {one.source: replace(one.answer, results=one.results) for one in self.sources}
        each.draw(
            partial(comparison_figures.trend, answers, self.estimand), "Each source's results with their intervals"
        )
        closing = closing_sections({one.source: one.methods for one in self.sources}, METHOD)
        return render_page(" against ".join(reversed(answers)), [first, changes, each, *closing], folds=False)

    def title_of(self, one: Difference) -> str:
        step = f"{one.before} to {one.after}" if len(self.sources) > 2 else ""
        return ": ".join(filter(None, [step, one.title if one.title != "(all)" or not step else ""]))

    def sentences(self) -> list[str]:
        """One for each step."""
        steps = dict.fromkeys((one.before, one.after) for one in self.results)
        return [self._sentence([one for one in self.results if (one.before, one.after) == step]) for step in steps]

    def _sentence(self, step: list[Difference]) -> str:
        overall = [one for one in step if one.group is None]
        if len(overall) != 1:
            verdicts = [one.verdict for one in step]
            told = ", ".join(f"{verdicts.count(one)} {one.replace('_', ' ')}" for one in dict.fromkeys(verdicts))
            return (
                f"{step[0].after} against {step[0].before}, in {count(len(step), 'result')} on {self.estimand}: {told}."
            )
        (one,) = overall
        old, new = (side.written(side.estimate) for side in one.sides)
        opening = f"{one.after} is {one.verdict} than {one.before}"
        if one.verdict == "cannot_tell":
            opening = f"Cannot tell {one.after} from {one.before}"
        change = f"{one.written(one.estimate)} ({level_text(self.level)} interval {one.interval})"
        return f"{opening}: {self.estimand} went from {old} to {new}, by {change}. {one.advice}".strip()

    def table(self) -> tuple[list[str], list[list[str]]] | None:
        if len(self.results) < len(self.sources):  # the sentences say it all
            return None
        rows = [
            [
                self.title_of(one),
                *(side.written(side.estimate) for side in one.sides),
                one.written(one.estimate),
                one.interval,
                one.verdict.replace("_", " "),
                f"{one.more_labels:,}" if one.more_labels else "",
            ]
            for one in self.results
        ]
        return [
            self.by or "",
            "before",
            "after",
            "change",
            f"{level_text(self.level)} interval",
            "verdict",
            "labels to settle",
        ], rows

    def remarks(self) -> list[str]:
        remarks = []
        if len(self.results) > 1:
            remarks.append(
                "All these intervals hold together."
                if self.simultaneous
                else "Each interval holds by itself, so expect some to miss."
            )
        if any(one.verdict in ("higher", "lower") for one in self.results):
            remarks.append(
                "Whether that is better or worse is yours to say: add `--better higher` or `--better lower`."
            )
        return remarks

    def lines(self) -> list[str]:
        table = self.table()
        return [*self.sentences(), *([text_table(*table)] if table else ()), *self.remarks()]
