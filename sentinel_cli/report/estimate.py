"""A campaign's answer."""

import math
from dataclasses import dataclass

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


@dataclass(frozen=True, repr=False)
class CampaignEstimate(Result):
    """An estimate with its confidence interval, and the rates that it rests on.

    Attributes:
        estimand: What is estimated, in words.
        ai_only: The same number from the AI's labels as they are.
        catch_rate: With its `_lower` and `_upper` limits; None until an audit is answered. So is `spoil_rate`.
        suggested_effort_cost_scale: The `effort_cost.scale` that would have predicted the catch rate.
        suggested_seconds: The same as `effort_cost.seconds`, if the config gave a wage.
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
    tasks: int
    answered: int
    catch_rate: float | None
    catch_lower: float | None
    catch_upper: float | None
    spoil_rate: float | None
    spoil_lower: float | None
    spoil_upper: float | None
    planned_catch_rate: float
    rates_by_class: list[ClassRates]
    suggested_effort_cost_scale: float | None
    suggested_seconds: float | None
    warnings: list[str]

    def lines(self) -> list[str]:
        lines = [self._answer()]
        if math.isfinite(self.ai_only):
            lines.append(f"The AI's labels alone give {self._figure(self.ai_only)}.")
        catch = rate_text(self.catch_rate, self.catch_lower, self.catch_upper)
        spoil = rate_text(self.spoil_rate, self.spoil_lower, self.spoil_upper)
        lines.append(f"Catch rate: {catch}{self._against_plan()}. Spoil rate: {spoil}.")
        if scale := self.suggested_effort_cost_scale:
            setting = f"seconds: {self.suggested_seconds:.3g}" if self.suggested_seconds else f"scale: {scale:.3g}"
            lines.append(f"Next time, plan with `{setting}` under behavior.effort_cost.")
        return lines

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
        if self.catch_lower is None or self.catch_upper is None:
            return ""
        side = "in line with"
        if self.catch_upper < self.planned_catch_rate:
            side = "below"
        elif self.catch_lower > self.planned_catch_rate:
            side = "above"
        return f", {side} the planned {percent(self.planned_catch_rate)}"
