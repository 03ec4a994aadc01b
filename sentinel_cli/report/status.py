"""A campaign's progress, and how each annotator is doing."""

from dataclasses import dataclass, field
from decimal import Decimal

from sentinel_cli.report.experts import ExpertAgreement, agreement_lines
from sentinel_cli.report.result import ONLY_IF_SET, Result
from sentinel_cli.wording import count, figure, percent, rate_text, some, text_table, with_currency

MOST_DISPUTED = 10  # that are listed
DISPUTED_NOTE = "Most people dispute these audits. Each is hard, or its known truth is wrong:"


@dataclass(frozen=True)
class AnnotatorStatus:
    """One person's work. A rate and its limits are None until an audit measures it.

    `flag` names a pattern of answers that suggests the items were not read.
    """

    annotator: str
    tasks: int
    sentinels: int
    caught: int
    controls: int
    spoiled: int
    catch_rate: float | None
    catch_lower: float | None
    catch_upper: float | None
    spoil_rate: float | None
    spoil_lower: float | None
    spoil_upper: float | None
    owed: Decimal
    flag: str | None


@dataclass(frozen=True)
class RoundStatus:
    """One round: its annotators' `answers`, its expert's `reviews`, and the interval's `width` after it."""

    round: int
    batches: list[int]
    answers: int
    reviews: int
    spend: Decimal
    width: float | None


@dataclass(frozen=True)
class Agreement:
    """Of the `pairs` of answers to one item, the `share` that agree; the same where one changed the label."""

    pairs: int
    share: float
    changed_pairs: int
    changed_share: float | None


@dataclass(frozen=True)
class Disputed:
    """An audit whose known `truth` most people did not give: `against` of its `answers`, most often as `answer`."""

    id: str
    prelabel: str
    truth: str
    answer: str
    against: int
    answers: int
    label: str | None = field(default=None, metadata=ONLY_IF_SET)


@dataclass(frozen=True, repr=False)
class Status(Result):
    """Progress and spend.

    Attributes:
        answered: Tasks with an answer.
        answers: The answers in force; more than `answered` if two people did one task.
        set_aside: The number of rows not used, for each reason.
        spend: What is `owed` to people, plus the `fee` and the `audit_cost`.
        held: What unanswered tasks could still earn.
        open_batch: The number of the batch that waits for answers, in a campaign with an expert.
        experts: By label, how far two looks agree, with second looks. `agreement` is that of annotators.
        flagged: By item, how many people flagged it.
        instructions_changed: For each change of the instructions, the first batch that it reached.
    """

    name: str
    level: float
    tasks: int
    answered: int
    answers: int
    set_aside: dict[str, int]
    budget: Decimal
    owed: Decimal
    audit_cost: Decimal
    spend: Decimal
    annotators: list[AnnotatorStatus]
    warnings: list[str]
    basis: str
    fee: Decimal
    held: Decimal
    open_batch: int | None
    rounds: list[RoundStatus]
    agreement: Agreement | None
    disputed: list[Disputed]
    experts: list[ExpertAgreement] | None = field(default=None, metadata=ONLY_IF_SET)
    flagged: dict[str, int] | None = field(default=None, metadata=ONLY_IF_SET)

    instructions_changed: list[int] | None = field(default=None, metadata=ONLY_IF_SET)
    currency: str | None = field(default=None, metadata=ONLY_IF_SET)

    def lines(self) -> list[str]:
        lines = self.progress_lines()
        if self.rounds:
            lines += ["", text_table(*self.round_table())]
        if self.annotators:
            lines += ["", text_table(*self.annotator_table())]
        if self.agreement:
            lines += ["", *self.agreement_lines()]
        if self.disputed:
            lines += ["", DISPUTED_NOTE, text_table(*self.disputed_table())]
        return lines

    def agreement_lines(self) -> list[str]:
        if (agreement := self.agreement) is None:
            return []
        line = f"Two answers to one item agree in {percent(agreement.share)} of {count(agreement.pairs, 'pair')}"
        if agreement.changed_pairs:
            share = percent(agreement.changed_share)
            line += f", and in {share} of the {agreement.changed_pairs:,} where someone changed the pre-label"
        return [f"{line}."]

    def round_table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [
                str(one.round),
                f"{one.answers:,}",
                f"{one.reviews:,}",
                f"{one.spend:,}",
                figure(one.width) if one.width is not None else "",
            ]
            for one in self.rounds
        ]
        return ["round", "answers", "expert labels", "spend", "width"], rows

    def disputed_table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [
                f"{one.id}, {one.label}" if one.label else one.id,
                one.prelabel,
                one.truth,
                one.answer,
                f"{one.against} of {one.answers}",
            ]
            for one in self.disputed[:MOST_DISPUTED]
        ]
        return ["item", "pre-label", "known truth", "people say", "against"], rows

    def progress_lines(self) -> list[str]:
        extras = [f"{cost:.2f} {why}" for cost, why in ((self.fee, "in fees"), (self.audit_cost, "for audits")) if cost]
        audits = f", with {' and '.join(extras)}" if extras else ""
        lines = [
            f"{self.answered:,} of {count(self.tasks, 'task')} answered.",
            f"Spent {self.spend:,.2f} of {with_currency(f'{self.budget:,.2f}', self.currency)}{audits}.",
        ]
        if self.held:
            lines.append(f"{self.held:,.2f} more is held for unanswered tasks.")
        if self.basis == "reviewed":
            lines.append(f"Batch {self.open_batch} is open." if self.open_batch else "The campaign is done.")
        if self.set_aside:
            reasons = (f"{rows:,} {reason.replace('_', ' ')}" for reason, rows in self.set_aside.items())
            lines.append(f"Rows set aside: {', '.join(reasons)}.")
        if self.flagged:
            lines.append(f"People flagged {count(len(self.flagged), 'item')}: {some(self.flagged, 10)}.")
        return [*lines, *changed_instructions(self.instructions_changed or []), *agreement_lines(self.experts or [])]

    def annotator_table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            [
                one.annotator,
                f"{one.tasks:,}",
                rate_text(one.catch_rate, one.catch_lower, one.catch_upper),
                rate_text(one.spoil_rate, one.spoil_lower, one.spoil_upper),
                str(one.owed),
                one.flag or "",
            ]
            for one in self.annotators
        ]
        return ["annotator", "tasks", "catch rate", "spoil rate", "owed", "flag"], rows


def changed_instructions(batches: list[int]) -> list[str]:
    """A campaign without batches has only batch 0."""
    if not batches:
        return []
    when = " and ".join(f"from batch {number} on" if number else "after planning" for number in sorted(set(batches)))
    return [f"The instructions were changed {when}, so earlier labels may mean something else than later ones."]
