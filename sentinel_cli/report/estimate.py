"""A campaign's answer."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from sentinel_cli.report.answer import Answered, Ends, Figure
from sentinel_cli.report.experts import ExpertAgreement, agreement_lines
from sentinel_cli.report.gate import Gate, Tested
from sentinel_cli.report.result import NOT_IN_JSON, ONLY_IF_SET, Result, plain
from sentinel_cli.wording import count, percent, rate_text, text_table


class Rate(NamedTuple):
    """A share of audits with its interval; None where nothing was measured."""

    value: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class ClassRates:
    """The rates on items with one pre-label. Without controls there is no spoil rate.

    `among` names the group or the confidence band, if rates were measured in each.
    """

    prelabel: str
    catch_rate: float
    spoil_rate: float | None
    among: str | None = None


@dataclass(frozen=True, repr=False, kw_only=True)
class CampaignEstimate(Result):
    """An estimate with its confidence interval, and what it rests on.

    Attributes:
        estimand: What is estimated, in words.
        estimate: With `lower` and `upper`; NaN if the estimand has several results, which are all in `results`.
        ai_only: The same number from the AI's labels as they are.
        catch_rate: With its `_lower` and `_upper` limits; None until an audit is answered. So is `spoil_rate`.
        suggested_effort_cost_scale: The `effort_cost.scale` that would have predicted the catch rate.
        suggested_seconds: The same as `effort_cost.seconds`, if the config gave a wage.
        basis: `reviewed`, `gold` or `measured`; docs/validity.md says what each assumes.
        expert_labels: Those that the estimate counts. So are `gold_labels`, of a random bank.
        not_counted: What the estimate leaves out, in words.
        understood: For a table without a config, what each column was taken to be.
        drawn: How the gold was drawn, in words, unless at random and row by row.
        questions: The answers to the config's `questions`, each with its own `results`.
        further_looks: The second and third looks behind the `expert_labels`, which count items.
        experts: By label, how far two looks agree.
        kept_labels: Those of unchanged items, from an earlier campaign.
        changed_labels: Those that were changed, and not blind; see `not_blind`.
    """

    name: str
    estimand: str
    target: str
    level: float
    estimate: float
    lower: float
    upper: float
    ai_only: float
    items: int
    tasks: int = 0
    answered: int = 0
    catch_rate: float | None = None
    catch_lower: float | None = None
    catch_upper: float | None = None
    spoil_rate: float | None = None
    spoil_lower: float | None = None
    spoil_upper: float | None = None
    planned_catch_rate: float | None = None
    rates_by_class: list[ClassRates] = field(default_factory=list)
    suggested_effort_cost_scale: float | None = None
    suggested_seconds: float | None = None
    warnings: list[str]
    basis: str
    expert_labels: int = 0
    gold_labels: int = 0
    not_counted: list[str] = field(default_factory=list)
    understood: list[str] | None = field(default=None, metadata=ONLY_IF_SET)
    further_looks: int | None = field(default=None, metadata=ONLY_IF_SET)
    experts: list[ExpertAgreement] | None = field(default=None, metadata=ONLY_IF_SET)
    changed_labels: int | None = field(default=None, metadata=ONLY_IF_SET)
    kept_labels: int | None = field(default=None, metadata=ONLY_IF_SET)
    drawn: str = field(default="", metadata=NOT_IN_JSON)
    main: Answered | None = field(default=None, metadata=NOT_IN_JSON)
    questions: list[Answered] = field(default_factory=list)

    @classmethod
    def of(cls, main: Answered, questions: list[Answered], *, warnings: list[str], **fields: Any) -> Self:
        one = main.headline or Figure(main.estimand, None, math.nan, math.nan, math.nan)
        return cls(
            estimand=main.estimand,
            target=main.target,
            level=main.level,
            estimate=one.estimate,
            lower=one.lower,
            upper=one.upper,
            ai_only=one.ai_only,
            items=main.items,
            warnings=list(dict.fromkeys([*(note for each in (main, *questions) for note in each.notes), *warnings])),
            main=main,
            questions=questions,
            **fields,
        )

    def with_rates(self, catch: Rate, spoil: Rate) -> Self:
        caught = replace(self, catch_rate=catch.value, catch_lower=catch.lower, catch_upper=catch.upper)
        return replace(caught, spoil_rate=spoil.value, spoil_lower=spoil.lower, spoil_upper=spoil.upper)

    @property
    def answer(self) -> Answered:
        one = Figure(self.estimand, None, self.estimate, self.lower, self.upper, self.ai_only, self.items)
        return self.main or Answered(self.estimand, self.target, self.level, None, False, one, [one], [])

    @property
    def results(self) -> list[Figure]:
        return self.answer.results

    @property
    def cannot_tell(self) -> Ends | None:
        """The share of items whose label experts cannot tell, if there are any."""
        return self.answer.cannot_tell

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The headline's, as are `not_blind` and `with_answers`; see `Figure`."""
        return self.answer.headline.bounds if self.answer.headline else None

    @property
    def not_blind(self) -> Ends | None:
        return self.answer.headline.not_blind if self.answer.headline else None

    @property
    def with_answers(self) -> Ends | None:
        return self.answer.headline.with_answers if self.answer.headline else None

    def gate(self, at_least: float | None = None, at_most: float | None = None) -> Gate:
        """Whether the intervals of all `results` lie within these limits. Of a mean rating, only the mean counts."""
        answer = self.answer.main_only()
        return Gate.of(
            [Tested(answer.title_of(one), one.lower, one.upper, one.span) for one in answer.results], at_least, at_most
        )

    def _record(self) -> dict[str, Any]:
        beside = {"bounds": self.bounds, "not_blind": self.not_blind, "with_answers": self.with_answers}
        return super()._record() | plain(self.answer) | {name: plain(one) for name, one in beside.items() if one}

    def lines(self) -> list[str]:
        lines = [*([*self.understood, ""] if self.understood else []), *_answer_lines(self.answer), *self.details()]
        return [*lines, *(line for one in self.questions for line in ["", *_answer_lines(one)])]

    def sources(self) -> list[str]:
        """What the answer rests on."""
        lines = []
        sources = [
            count(n, noun) + how
            for n, noun, how in (
                (self.expert_labels, "expert label", ""),
                (self.gold_labels, "gold label" if self.drawn else "random gold label", self.drawn),
            )
            if n
        ]
        if self.further_looks:
            gold = f", and on {sources[-1]}, taken as the truth" * bool(self.gold_labels)
            lines.append(f"It rests on {sources[0]}, settled by {count(self.further_looks, 'further look')}{gold}.")
        elif sources:
            lines.append(f"It rests on {' and '.join(sources)}, taken as the truth.")
        if self.kept_labels:
            lines.append(
                f"It also takes {count(self.kept_labels, 'label')} from an earlier campaign as true, each for its own "
                f"item."
            )
        if self.experts:
            lines += agreement_lines(self.experts)
        elif self.expert_labels and self.further_looks is None:
            lines.append("The expert's own errors are not measured. That takes `review.second_look`.")
        if self.changed_labels:
            one, changed = self.answer.headline, count(self.changed_labels, "label")
            result = f" With those changes it is {one.in_words(one.not_blind)}." if one and one.not_blind else ""
            lines.append(
                f"It leaves out later changes to {changed}, which were not blind and tend to favour the AI.{result}"
            )
        if self.basis == "measured" or self.catch_rate is not None:
            catch = rate_text(self.catch_rate, self.catch_lower, self.catch_upper)
            spoil = rate_text(self.spoil_rate, self.spoil_lower, self.spoil_upper)
            lines.append(f"Catch rate: {catch}{self._against_plan()}. Spoil rate: {spoil}.")
        return lines

    def details(self) -> list[str]:
        """The same, with advice for the lead."""
        lines = self.sources()
        if scale := self.suggested_effort_cost_scale:
            setting = f"seconds: {self.suggested_seconds:.3g}" if self.suggested_seconds else f"scale: {scale:.3g}"
            lines.append(f"Next time, plan with `{setting}` under behavior.effort_cost.")
        return [*lines, *self.not_counted]

    def _against_plan(self) -> str:
        if self.catch_lower is None or self.catch_upper is None or self.planned_catch_rate is None:
            return ""
        side = "in line with"
        if self.catch_upper < self.planned_catch_rate:
            side = "below"
        elif self.catch_lower > self.planned_catch_rate:
            side = "above"
        return f", {side} the planned {percent(self.planned_catch_rate)}"


def _answer_lines(answer: Answered) -> list[str]:
    table = answer.table()
    return [answer.sentence(), *([text_table(*table)] if table else []), *answer.remarks()]
