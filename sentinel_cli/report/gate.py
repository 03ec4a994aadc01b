"""Whether intervals show that a limit is met."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

from sentinel_cli.errors import InputError
from sentinel_cli.report.result import NOT_IN_JSON, Result
from sentinel_cli.wording import count, some

Verdict = Literal["pass", "fail", "cannot_tell"]
EXIT_CODES = {"pass": 0, "fail": 3, "cannot_tell": 4}


class Tested(NamedTuple):
    """A result's interval, and the `span` of its possible values. Ends that are NaN decide nothing."""

    name: str
    lower: float
    upper: float
    span: tuple[float, float]


@dataclass(frozen=True, repr=False)
class Gate(Result):
    """It passes if every interval lies within the limits, and fails if any lies wholly outside them.

    `failed` and `undecided` name those results that do not pass.
    """

    verdict: Verdict
    at_least: float | None
    at_most: float | None
    failed: list[str]
    undecided: list[str]
    results: int = field(metadata=NOT_IN_JSON)

    @classmethod
    def of(cls, intervals: list[Tested], at_least: float | None, at_most: float | None) -> Self:
        least, most = -math.inf if at_least is None else at_least, math.inf if at_most is None else at_most
        if not least <= most or not (math.isfinite(least) or math.isfinite(most)):
            raise InputError(
                "A gate needs a number for --at-least or --at-most. With both, the first must be the smaller."
            )
        low, high = min(one.span[0] for one in intervals), max(one.span[1] for one in intervals)
        for limit in (one for one in (at_least, at_most) if one is not None and not low <= one <= high):
            raise InputError(
                f"The result lies between {low:g} and {high:g}, so a limit of {limit:g} tests nothing. For 5%, write "
                f"0.05."
            )
        failed = [name for name, lower, upper, _ in intervals if upper < least or lower > most]
        undecided = [
            name for name, lower, upper, _ in intervals if not (least <= lower and upper <= most) and name not in failed
        ]
        verdict: Verdict = "fail" if failed else "cannot_tell" if undecided else "pass"
        return cls(verdict, at_least, at_most, failed, undecided, len(intervals))

    @property
    def exit_code(self) -> int:
        """As the commands give it: 0, 3 or 4."""
        return EXIT_CODES[self.verdict]

    def lines(self) -> list[str]:
        limits = (("at least", self.at_least), ("at most", self.at_most))
        claim = " and ".join(f"{words} {limit:g}" for words, limit in limits if limit is not None)
        which = f" ({some(self.failed or self.undecided)})" * (self.results > 1)
        if self.verdict == "pass":
            shown = f"all {count(self.results, 'interval')} show" if self.results > 1 else "the interval shows"
            return [f"Gate passed: {shown} {claim}."]
        if self.verdict == "fail":
            return [f"Gate failed: {claim} is ruled out{which}."]
        return [f"Gate cannot tell: {claim} is neither shown nor ruled out{which}."]
