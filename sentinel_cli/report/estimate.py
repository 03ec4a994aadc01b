"""A campaign's answer."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from sentinel_cli.report.result import Result
from sentinel_cli.wording import count, figure, level_text, percent, rate_text


@dataclass(frozen=True)
class ClassRates:
    """The rates on items with one pre-label. Without controls there is no spoil rate.

    `among` names the group or the confidence band, if rates were measured in each.
    """

    prelabel: str
    catch_rate: float
    spoil_rate: float | None
    among: str | None = None


@dataclass(frozen=True)
class Figure:
    """One number of an answer. `name` says which, and `group` for which slice of the pool, if not for all."""

    name: str
    group: str | None
    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, repr=False, kw_only=True)
class CampaignEstimate(Result):
    """An estimate with its confidence interval, and what it rests on.

    Attributes:
        estimand: What is estimated, in words.
        ai_only: The same number from the AI's labels as they are.
        catch_rate: With its `_lower` and `_upper` limits; None until an audit is answered. So is `spoil_rate`.
        suggested_effort_cost_scale: The `effort_cost.scale` that would have predicted the catch rate.
        suggested_seconds: The same as `effort_cost.seconds`, if the config gave a wage.
        basis: `reviewed`, `gold` or `measured`; docs/validity.md says what each assumes.
        expert_labels: Those that the estimate counts. So are `gold_labels`, of a random bank.
        not_counted: What the estimate leaves out, in words.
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

    @property
    def results(self) -> list[Figure]:
        return [Figure(self.estimand, None, self.estimate, self.lower, self.upper)]

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"results": [asdict(one) for one in self.results]}

    def lines(self) -> list[str]:
        lines = [self._answer()]
        if math.isfinite(self.ai_only):
            lines.append(f"The AI's labels alone give {self._figure(self.ai_only)}.")
        sources = [
            count(n, noun)
            for n, noun in ((self.expert_labels, "expert label"), (self.gold_labels, "random gold label"))
            if n
        ]
        if sources:
            lines.append(f"It rests on {' and '.join(sources)}, taken as the truth.")
        if self.basis == "measured" or self.catch_rate is not None:
            catch = rate_text(self.catch_rate, self.catch_lower, self.catch_upper)
            spoil = rate_text(self.spoil_rate, self.spoil_lower, self.spoil_upper)
            lines.append(f"Catch rate: {catch}{self._against_plan()}. Spoil rate: {spoil}.")
        if scale := self.suggested_effort_cost_scale:
            setting = f"seconds: {self.suggested_seconds:.3g}" if self.suggested_seconds else f"scale: {scale:.3g}"
            lines.append(f"Next time, plan with `{setting}` under behavior.effort_cost.")
        return [*lines, *self.not_counted]

    def _figure(self, value: float) -> str:
        """With enough digits to tell the interval's ends apart."""
        width, size = self.upper - self.lower, abs(self.estimate)
        return figure(value, max(3, math.ceil(math.log10(size / width)) + 2) if 0 < width < size < math.inf else 3)

    def _answer(self) -> str:
        scope = f"Over these {count(self.items, 'item')}" if self.target == "pool" else "In the population"
        interval = f"{level_text(self.level)} interval {self._figure(self.lower)} to {self._figure(self.upper)}"
        if math.isnan(self.estimate):
            return f"{scope}, {self.estimand} cannot be estimated yet ({interval})."
        return f"{scope}, {self.estimand} is {self._figure(self.estimate)} ({interval})."

    def _against_plan(self) -> str:
        if self.catch_lower is None or self.catch_upper is None or self.planned_catch_rate is None:
            return ""
        side = "in line with"
        if self.catch_upper < self.planned_catch_rate:
            side = "below"
        elif self.catch_lower > self.planned_catch_rate:
            side = "above"
        return f", {side} the planned {percent(self.planned_catch_rate)}"
