"""Pairing the results of two sources, and giving each difference its interval."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal

import polars as pl

from sentinel_cli.arrays import Array, z_score
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.campaign.results.matching import require_same_labels
from sentinel_cli.config.estimand import SCORES, QuestionConfig
from sentinel_cli.errors import InputError
from sentinel_cli.inference.overlap import Overlap, Terms, difference, labels_to_settle
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.report.answer import Answered, Figure
from sentinel_cli.report.comparison import Compared, Comparison, Difference, Verdict
from sentinel_cli.report.methods import Methods
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

Better = Literal["higher", "lower"]
Key = tuple[str | None, str | None, str]


@dataclass(frozen=True, kw_only=True)
class Side:
    """One source, with its `answer` to what was `asked`.

    Attributes:
        findings: By label, with their terms; none for a campaign that rests on audits.
        ids: Those of its items, and `clusters` their clusters' names, if they have any.
        is_drawn_whole: Whether its labels were drawn as whole clusters.
    """

    name: str
    answer: Answered
    methods: Methods
    findings: list[Findings] = field(default_factory=list)
    ids: pl.Series | None = None
    clusters: pl.Series | None = None
    is_drawn_whole: bool = False

    @cached_property
    def figures(self) -> dict[Key, Figure]:
        """A main number goes by no name, since the user may have given it one."""
        headline = self.answer.headline
        return {
            (one.label and key(one.label), one.group, "" if one.is_main or one is headline else key(one.name)): one
            for one in self.answer.results
        }

    def terms(self, figure: Figure) -> Terms | None:
        own = (one for one in self.findings if one.archive.codebook.name_of(one.archive.place) == figure.label)
        return next(((one.terms or {}).get((figure.group, figure.name)) for one in own), None)


def require_alike(each: list[tuple[str, Codebook, QuestionConfig]]) -> None:
    """Each source's name, labels and question. Which judge is scored may differ, and so may the words."""
    for (first, ours, asked), (second, theirs, other) in pairwise(each):
        require_same_labels({first: ours, second: theirs}, in_order=False)
        left, right = (
            one.model_dump(by_alias=True, exclude={"description", "of", "simultaneous"}) for one in (asked, other)
        )
        if differing := [name for name in left if left[name] != right[name]]:
            said = [", ".join(f"{name}: {one[name]}" for name in differing) for one in (left, right)]
            raise InputError(
                f"{first} and {second} ask other questions: {{{said[0]}}}, against {{{said[1]}}}. Give one for both "
                f"with --ask."
            )


def _units(before: Side, after: Side, *, population: bool) -> tuple[Array, Array] | None:
    """Each item's number among the units of both pools: clusters where those vary together, and otherwise items."""
    if before.ids is None or after.ids is None:
        return None
    names = [before.ids, after.ids]
    by_cluster = (
        population or before.is_drawn_whole or after.is_drawn_whole or not before.ids.is_in(after.ids.implode()).any()
    )
    if by_cluster and before.clusters is not None and after.clusters is not None:
        names = [before.clusters, after.clusters]
    numbers = pl.concat([one.cast(pl.String).fill_null("") for one in names]).rank("dense").to_numpy().astype(int) - 1
    return numbers[: len(names[0])], numbers[len(names[0]) :]


def _verdict(lower: float, upper: float, better: Better | None) -> Verdict:
    if not (lower > 0 or upper < 0):
        return "cannot_tell"
    way: Better = "higher" if lower > 0 else "lower"
    return way if better is None else "better" if way == better else "worse"


def _differences(before: Side, after: Side, better: Better | None) -> list[Difference]:
    population = after.answer.target == "population"
    units, found = _units(before, after, population=population), []
    for old, new in ((before.figures[name], one) for name, one in after.figures.items() if name in before.figures):
        first, second, overlap = before.terms(old), after.terms(new), Overlap()
        if units and first and second:
            overlap = Overlap.of((first, second), units, population=population)
        ends = difference(
            (old.estimate, old.lower, old.upper), (new.estimate, new.lower, new.upper), overlap.correlation
        )
        verdict, z = _verdict(*ends[1:], better), z_score(after.answer.level)
        each = [
            labels_to_settle(ends, z, one.labels or side.methods.answer.answered, one.items, population=population)
            for side, one in ((before, old), (after, new))
        ]
        # Two judges of the same items are scored by the same labels.
        more = (
            max(each)
            if overlap.shared > 0.5
            and before.ids is not None
            and after.ids is not None
            and before.ids.equals(after.ids)
            else sum(each)
        )
        found.append(
            Difference(
                before=before.name,
                after=after.name,
                name=new.name,
                group=new.group,
                label=new.label,
                estimate=ends[0],
                lower=ends[1],
                upper=ends[2],
                verdict=verdict,
                correlation=overlap.correlation,
                more_labels=int(float(f"{max(more, 1):.2g}") + 0.5)
                if verdict == "cannot_tell" and math.isfinite(more)
                else None,
                title=after.answer.title_of(new),
                sides=(old, new),
            )
        )
    if not found:
        raise InputError(f"{before.name} and {after.name} have no result in common. Ask both one question with --ask.")
    return found


def compare(sides: list[Side], asked: QuestionConfig, level: float, better: Better | None) -> Comparison:
    """An AI's score is better if it is higher. Of anything else, only the user knows."""
    is_a_score = asked.kind in (*SCORES, "agreement") and asked.kind != "confusion" and not asked.minus
    better, warnings = better or ("higher" if is_a_score else None), list[str]()
    results = [one for before, after in pairwise(sides) for one in _differences(before, after, better)]
    unpaired = list[str]()
    for side, other in (pair for both in pairwise(sides) for pair in (both, both[::-1])):
        if alone := [side.answer.title_of(one) for name, one in side.figures.items() if name not in other.figures]:
            warnings.append(f"Only {side.name} has {some(alone)}, so that is not compared with {other.name}.")
            unpaired += alone
    said_by: dict[str, list[str]] = {}
    for side in sides:
        for warning in side.methods.answer.warnings:
            said_by.setdefault(warning, []).append(side.name)
        if side.methods.is_running:
            warnings.append(f"{side.name} is still running, so this will change.")
    warnings += [text if len(names) == len(sides) else f"{some(names)}: {text}" for text, names in said_by.items()]
    first = sides[0].answer
    return Comparison(
        estimand=first.estimand
        if len({one.answer.estimand for one in sides}) == 1 or not is_a_score
        else f"the {asked.kind}",
        target=first.target,
        level=level,
        by=first.by,
        simultaneous=asked.simultaneous,
        results=results,
        sources=[Compared(one.name, list(one.figures.values()), one.answer, one.methods) for one in sides],
        unpaired=unpaired,
        warnings=warnings,
    )
