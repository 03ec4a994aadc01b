"""A design in plain words, for `optimize` and `plan`."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Self, TypedDict

from sentinel_cli.report.result import NOT_IN_JSON, ONLY_IF_SET, Result
from sentinel_cli.report.step import OpenBatch, PanelStudy, packet_advice
from sentinel_cli.wording import count, figure, level_text, percent, price, text_table

LIMITS = {
    "min_rho": "the floor on the sentinel rate (design.min_rho)",
    "max_bonus": "the cap on the bonus (design.max_bonus)",
    "min_pay": "the floor on pay per task (design.min_pay)",
    "effort": "full effort",
    "pool": "the size of the pool",
    "most": "the cap on expert labels (review.most)",
    "gold": "the size of the gold bank",
}


@dataclass(frozen=True)
class LevelTerms:
    """The offer on one difficulty level."""

    level: str
    tasks: float
    spend: float
    rho: float
    bonus: float
    reward: float
    effort: float
    catch_rate: float


class QuestionForecast(TypedDict):
    """For a question's widest result. One that is not useful has what it would take, unless nothing would do."""

    question: str
    width: float
    width_without_aim: float | None
    is_useful: bool
    budget_needed: float | None
    labels_needed: float | None


def _forecast_lines(forecasts: list[QuestionForecast]) -> list[str]:
    compared = any(one["width_without_aim"] is not None for one in forecasts)
    rows = [
        [f"  {one['question']}", figure(one["width"]), *[figure(one["width_without_aim"])] * compared]
        for one in forecasts
    ]
    lines = ["", text_table(["Each question's widest result", "width", *["without `aim`"] * compared], rows)]
    for one in (one for one in forecasts if not one["is_useful"]):
        budget = f", a budget of about {one['budget_needed']:,.10g}" if one["budget_needed"] else ""
        cure = (
            f"That takes {one['labels_needed']:,.0f} expert labels{budget}."
            if one["labels_needed"]
            else "No budget does."
        )
        lines.append(f"This does not give {one['question']} to within a tenth of its range. {cure}")
    return lines


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """The fields of a `DesignSummary` that come from a campaign's files rather than from its design."""

    gold_only_width: float | None = None
    understood: list[str] = field(default_factory=list)
    agreement: float | None = None
    gold_is_random: bool = False
    expert_only_width: float | None = None
    answers_beside: bool = False


@dataclass(frozen=True, repr=False)
class DesignSummary(Result):
    """What to buy, and what to expect for it.

    Attributes:
        rho: The share of tasks that are sentinels.
        reward: Pay for each correct label, which only the baselines offer.
        expected_labels: All tasks, audits too.
        max_spend: The cost if every sentinel is caught; None where the budget holds only on average.
        binding: The limits that the design touches, as keys of `LIMITS`.
        levels: The terms on each difficulty level, if there are several.
        understood: What a campaign's columns and classes were taken to be, in words.
        agreement: The share of gold labels that the AI's agree with.
        gold_only_width: What a campaign's gold gives for free, if it was drawn at random.
        expert_only_width: What the same money would buy in expert labels alone, if their price is known.
        answers_beside: Whether `expected_width` is that of a second figure, and the headline is the gold's alone.
        packets: Their `count`, `size` and the `sentinels` that decide each bonus, with `packet` and no expert.
    """

    method: str
    data: str
    estimand: str
    level: float
    budget: float
    rho: float
    bonus: float
    reward: float
    effort: float
    catch_rate: float
    spoil_rate: float
    uniform_share: float
    expected_labels: float
    sentinels: float
    controls: int
    expected_spend: float
    max_spend: float | None
    expected_width: float
    binding: list[str]
    levels: list[LevelTerms]
    _: KW_ONLY
    gold_only_width: float | None = None
    gold_is_random: bool = False
    understood: list[str] = field(default_factory=list)
    agreement: float | None = None
    expert_only_width: float | None = None
    answers_beside: bool = field(default=False, metadata=NOT_IN_JSON)
    packets: dict[str, int] | None = field(default=None, metadata=ONLY_IF_SET)

    @classmethod
    def of(cls, record: Mapping[str, Any], **fields: Any) -> Self:
        """From a design's own record, and the fields that a design does not know."""
        return cls(**{**record, "levels": [LevelTerms(**level) for level in record["levels"]]}, **fields)

    def lines(self) -> list[str]:
        most = "" if self.max_spend is None else f", and at most {price(self.max_spend)}"
        beside = " with the answers, beside the headline from the gold alone" * self.answers_beside
        lines = [
            f"{self.method}, budget {price(self.budget)}, for {self.estimand}",
            f"Data: {self.data}",
            *self.understood,
            "",
            *self._offer(),
            f"That should buy effort {self.effort:.2f} and a catch rate of {self.catch_rate:.0%}.",
            f"Expect to spend {price(self.expected_spend)}{most}.",
            f"Expect a {level_text(self.level)} interval {figure(self.expected_width)} wide{beside}.",
            f"Limits that bind: {', '.join(LIMITS[name] for name in self.binding) or 'only the budget'}.",
        ]
        return [*lines, "", self._level_table()] if self.levels else [*lines, *self._alternatives()]

    def _alternatives(self) -> list[str]:
        rows: list[tuple[str, float]] = []
        if self.gold_only_width is not None:
            rows.append(
                (f"the gold alone, for free{'' if self.gold_is_random else ', if it is random'}", self.gold_only_width)
            )
        if self.expert_only_width is not None:
            rows.append(("experts alone", self.expert_only_width))
        widths = [[f"  {name}", figure(width)] for name, width in [*rows, (self._own_name(), self.expected_width)]]
        return ["", text_table(["For the same money", "width"], widths)] if rows else []

    def _own_name(self) -> str:
        return "this plan, if the answers may count" if self.answers_beside else "this plan"

    def _offer(self) -> list[str]:
        send = f"Send {'about ' if self.max_spend is None else ''}{count(self.expected_labels, 'task')}"
        if self.reward:
            return [f"{send}.", f"Pay {price(self.reward)} for each correct label."]
        controls = f" and {count(self.controls, 'control')}" if self.controls else ""
        if packets := self.packets:
            return [
                f"{send} in {count(packets['count'], 'packet')} of {packets['size']:,}, one for each person, "
                f"with {count(self.sentinels, 'sentinel')}{controls} among them.",
                f"In each packet, {packets['sentinels']:,} sentinels earn a bonus of {price(self.bonus)} each if "
                "caught, less the same for each of their controls that is changed.",
            ]
        return [
            f"{send}, with {count(self.sentinels, 'sentinel')} ({self.rho:.1%}){controls} among them.",
            f"Pay a bonus of {price(self.bonus)}{' on average' if self.levels else ''} for each sentinel caught.",
        ]

    def _level_table(self) -> str:
        rows = [
            [
                one.level,
                f"{one.tasks:,.0f}",
                f"{one.rho:.1%}",
                price(one.bonus or one.reward),
                percent(one.catch_rate),
                price(one.spend),
            ]
            for one in self.levels
        ]
        return text_table(["level", "tasks", "sentinels", "bonus", "catch rate", "spend"], rows)

    def _caveat(self) -> str:
        return "" if self.max_spend is None else ", if the catch rate were known and nobody spoiled a label"

    def baseline_lines(self, budgets: Mapping[str, float | None]) -> list[str]:
        """What each baseline needs for the same width; None stands for "no budget is enough"."""
        lines = ["", f"For the same width{self._caveat()}:"] if budgets else []
        for name, budget in budgets.items():
            if budget is None:
                lines.append(f"  {name} cannot get there")
            else:
                lines.append(f"  {name} needs {budget:,.0f} ({budget / self.budget:.1f} times as much)")
        return lines


@dataclass(frozen=True, repr=False)
class Planned(DesignSummary):
    """A campaign's design, and the `files` to send: tasks, terms, and Label Studio's two."""

    left_out: dict[str, int]
    files: list[Path]
    warnings: list[str]
    state: Path = field(metadata=NOT_IN_JSON)
    prolific: PanelStudy | None = field(default=None, metadata=ONLY_IF_SET)
    packet_files: list[Path] | None = field(default=None, metadata=ONLY_IF_SET)

    def lines(self) -> list[str]:
        tasks, terms, imports, labeling = self.files
        send = f"{packet_advice(tasks)} Announce" if self.packets else f"Send {tasks}, and announce"
        return [
            *super().lines(),
            "",
            f"{send} {terms}: the bonus works only if people know of it.",
            f"For Label Studio, use {imports} and {labeling}.",
            *([self.prolific.line()] if self.prolific else []),
            f"Keep {self.state} to yourself: it says which tasks are audits.",
        ]


@dataclass(frozen=True)
class CarriedOver:
    """Of an earlier campaign's true `labels`, some are `kept` for unchanged items, and others serve as `audits`."""

    name: str
    labels: int
    kept: int
    audits: int
    spares_trial: bool

    def line(self) -> str:
        audits = f", and {self.audits:,} serve as audits" * bool(self.audits)
        kept = (
            f"{self.kept:,} are of unchanged items, which are not bought again."
            if self.kept
            else "No item is unchanged."
        )
        rest = f" {'The others' if self.kept else 'They'} only steer the sample{audits}." * (self.kept < self.labels)
        return f"It starts from the {count(self.labels, 'true label')} of `{self.name}`. {kept}{rest}"


@dataclass(frozen=True, repr=False, kw_only=True)
class ReviewSummary(DesignSummary):
    """A forecast for a campaign with an expert. The terms are those that later rounds would offer annotators.

    Attributes:
        answers_each: The answers that an item would get; 0 if annotators would not pay.
        forecast_is_a_guess: Whether the AI's error rate is only assumed.
        one_look_width: With second looks: what the same money would give without them, if the expert never slipped.
    """

    expected_reviews: float
    answers_each: int
    annotators_offered: bool
    forecast_is_a_guess: bool = False
    one_look_width: float | None = field(default=None, metadata=ONLY_IF_SET)
    forecasts: list[QuestionForecast] | None = field(default=None, metadata=ONLY_IF_SET)
    after: CarriedOver | None = field(default=None, metadata=ONLY_IF_SET)

    def lines(self) -> list[str]:
        budget = f"budget {price(self.budget)}, " if self.budget else ""
        lines = [f"{self.method}, {budget}for {self.estimand}", f"Data: {self.data}", *self.understood, ""]
        reviews = count(self.expected_reviews, "expert label") + ", second looks included" * bool(self.one_look_width)
        lines += [self.after.line()] if self.after else []
        if self.answers_each and self.after and self.after.spares_trial:
            tasks = count(self.expected_labels - self.expected_reviews, "task")
            lines.append(
                f"Annotators were measured there, so they need no trial. Expect about {tasks} for them, and {reviews}."
            )
        elif self.answers_each:
            lines += [
                "The expert labels first. Annotators are then tried on those items, and kept only if they pay.",
                f"If they catch {percent(self.catch_rate)} and spoil {percent(self.spoil_rate)}, expect about "
                f"{count(self.expected_labels - self.expected_reviews, 'task')} for them, and {reviews}.",
            ]
        else:
            why = "Annotators would not pay at these prices. " if self.annotators_offered else ""
            lines.append(f"{why}Expect about {reviews}.")
        trusted = "an assumed error rate" if self.forecast_is_a_guess else "the AI's own confidence"
        trusted = "the gold" if self.gold_is_random else "the earlier campaign" if self.after else trusted
        lines.append(
            f"Expect a {level_text(self.level)} interval about {figure(self.expected_width)} wide, going by {trusted}."
        )
        if self.binding:
            lines.append(f"Limits that bind: {', '.join(LIMITS[name] for name in self.binding)}.")
        lines += self._alternatives()
        if self.one_look_width:
            lines.append(
                f"Without second looks it would be {figure(self.one_look_width)} wide, and would take the expert's "
                f"slips for the truth."
            )
        return [*lines, *(_forecast_lines(self.forecasts) if self.forecasts else ())]

    def _caveat(self) -> str:
        return ""

    def _own_name(self) -> str:
        return "this plan, if annotators are that good" if self.answers_each else "this plan"


@dataclass(frozen=True, repr=False, kw_only=True)
class PlannedReview(ReviewSummary):
    """The forecast, and the first batch."""

    left_out: dict[str, int]
    batch: OpenBatch
    warnings: list[str]
    state: Path = field(metadata=NOT_IN_JSON)
    prolific: PanelStudy | None = None
    opening: list[str] = field(default_factory=list, metadata=NOT_IN_JSON)

    @property
    def files(self) -> list[Path]:
        return self.batch.files

    def _record(self) -> dict[str, Any]:
        return super()._record() | self.batch.record()

    def lines(self) -> list[str]:
        keep = f"Keep {self.state} to yourself, and backed up."
        panel = [self.prolific.forecast()] if self.prolific and not self.batch.prolific else []
        return [*super().lines(), *panel, "", *self.opening, *self.batch.lines(), keep]
