"""How far the experts agree, and the items on which the lead must choose."""

import math
from dataclasses import dataclass, field

from sentinel_cli.report.answer import Ends
from sentinel_cli.report.result import NOT_IN_JSON, Result
from sentinel_cli.wording import count, level_text, percent


@dataclass(frozen=True)
class ExpertAgreement:
    """Of two looks at any item of the pool. It is measured on `pairs`, of which one person gave both in `same_person`.

    `kappa` is Cohen's. `alpha` is Krippendorff's, which for `numbers` goes by their distance.
    """

    label: str | None
    pairs: int
    same_person: int
    share: Ends
    kappa: Ends
    alpha: Ends
    level: float = field(metadata=NOT_IN_JSON)
    numbers: bool = field(metadata=NOT_IN_JSON)

    @property
    def reliability(self) -> Ends:
        return self.alpha if self.numbers else self.kappa

    @property
    def reliability_in_words(self) -> str:
        name, one = "alpha" if self.numbers else "kappa", self.reliability
        if math.isnan(one.estimate):
            return f"{name} is not defined"
        return f"{name} is {one.estimate:.2f} ({one.lower:.2f} to {one.upper:.2f})"

    def line(self) -> str:
        share = self.share
        return (
            f"Two looks{f' at `{self.label}`' if self.label else ''} agree on {percent(share.estimate)} of items "
            f"({level_text(self.level)} interval {percent(share.lower)} to {percent(share.upper)}), and "
            f"{self.reliability_in_words}, going by {count(self.pairs, 'pair')}."
        )


def agreement_lines(each: list[ExpertAgreement]) -> list[str]:
    lines = [one.line() for one in each]
    if each and each[0].same_person:
        which = "every pair" if each[0].same_person == each[0].pairs else f"{each[0].same_person:,} of them"
        lines.append(f"One person gave both looks in {which}. That measures slips, not opinions.")
    return lines


@dataclass(frozen=True)
class Tie:
    """An item as the experts saw it, and their three `labels`. `label` names one of several."""

    task_id: str
    cells: dict[str, str]
    labels: list[str]
    label: str | None


@dataclass(frozen=True, repr=False)
class Settled(Result):
    """The items that still wait for the lead's choice."""

    waiting: list[Tie]
    recorded: str | None = field(metadata=NOT_IN_JSON)

    def lines(self) -> list[str]:
        if self.recorded:
            return [f"{self.recorded} Choices left: {len(self.waiting):,}."]
        if not self.waiting:
            return ["No choice is waiting."]
        lines = [f"All three looks differ on {count(len(self.waiting), 'item')}. Do not look up the AI's label."]
        for one in self.waiting:
            cells = [f"  {heading}: {cell}".replace("\n", "\n    ") for heading, cell in one.cells.items()]
            lines += [
                "",
                f"Task {one.task_id}",
                *cells,
                f"  Choose{f' `{one.label}`' if one.label else ''} from: {', '.join(one.labels)}",
            ]
        return [*lines, "", "For each, run `sentinel settle DIR TASK LABEL`."]
