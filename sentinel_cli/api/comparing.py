"""Comparing campaigns, configs and tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from sentinel_cli.api import in_hand
from sentinel_cli.api.campaign import Campaign
from sentinel_cli.api.options import estimate_options
from sentinel_cli.api.sources import CampaignSource, InHand, Setup, Source
from sentinel_cli.api.starting import Choices
from sentinel_cli.campaign.results import comparison
from sentinel_cli.campaign.results.comparison import Side
from sentinel_cli.campaign.results.questions import answer_all
from sentinel_cli.config.estimand import SCORES, EstimateOptions, QuestionConfig
from sentinel_cli.errors import InputError
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.report.comparison import Comparison
from sentinel_cli.report.estimate import CampaignEstimate

__all__ = ["CampaignEstimate", "Comparison", "compare", "compare_with"]
Given = Campaign | str | PathLike[str] | Mapping[str, Any]


def compare(
    *sources: Given,
    ask: Mapping[str, Any] | str | None = None,
    by: str | Sequence[str] | None = None,
    level: float | None = None,
    simultaneous: bool = False,
    better: Literal["higher", "lower"] | None = None,
) -> Comparison:
    """Each source's answer minus that of the one before it.

    Args:
        sources: Campaigns, or the paths of campaigns, configs with random gold, or tables; a config may be a mapping.
            `"PATH:COLUMN"` scores the judge in that column.
        ask, by, level, simultaneous: As in `Campaign.estimate`. Without `ask`, all must have one estimand.
        better: Which way is better. By default a score is better if it is higher, and nothing else is judged.
    """
    return compare_with(sources, estimate_options(level, ask, by, simultaneous), better, _in_hand)


def _in_hand(path: Path) -> InHand | None:
    if not path.is_file():
        return None
    if in_hand.is_table(path):
        return in_hand.from_table(path, None, Choices(random_gold=True), is_sure=False)
    return in_hand.from_config(path)


def compare_with(
    given: Sequence[Given], options: EstimateOptions, better: str | None, read: Callable[[Path], InHand | None]
) -> Comparison:
    """`read` opens a table or a config, and gives None for a folder."""
    if len(given) < 2:
        raise InputError("Give two or more campaigns, configs or tables, the earliest first.")
    if better not in ("higher", "lower", None):
        raise InputError("--better is `higher` or `lower`.")
    opened = [_open(one, place, read) for place, one in enumerate(given, 1)]
    names = [name for name, _, _ in opened]
    if len(set(names)) < len(names):
        raise InputError(
            f"{max(names, key=names.count)} is given twice. For another judge of its items, write PATH:COLUMN."
        )
    setups = [source.setup() for _, source, _ in opened]
    questions = [_question(setup, options, name, judge) for setup, (name, _, judge) in zip(setups, opened, strict=True)]
    comparison.require_alike(
        [(name, setup.codebook, asked) for name, setup, asked in zip(names, setups, questions, strict=True)]
    )
    level = options.level or setups[-1].level
    # Bonferroni over the steps; within one, each source's intervals hold together already.
    own_level = 1 - (1 - level) / (len(given) - 1) if questions[0].simultaneous else level
    sides = [
        _side(
            name,
            source,
            setup,
            EstimateOptions(own_level, asked if judge or options.question else None, options.by, options.simultaneous),
            asked,
        )
        for (name, source, judge), setup, asked in zip(opened, setups, questions, strict=True)
    ]
    return comparison.compare(
        sides, questions[0], level, "higher" if better == "higher" else "lower" if better else None
    )


def _open(given: Given, place: int, read: Callable[[Path], InHand | None]) -> tuple[str, Source, str | None]:
    """Its name, the source, and the column of the judge to score."""
    if isinstance(given, Mapping):
        return str(given.get("name", f"config {place}")), in_hand.from_config(given), None
    name = str(given.folder if isinstance(given, Campaign) else given)
    path, _, judge = name.rpartition(":")
    if Path(name).exists() or not (path and Path(path).exists()):
        path, judge = name, ""
    return name, read(Path(path)) or CampaignSource(Path(path)), judge or None


def _question(setup: Setup, options: EstimateOptions, name: str, judge: str | None) -> QuestionConfig:
    asked = options.question or setup.question
    if judge and asked.kind not in SCORES:
        raise InputError(
            f"{name} names a judge, but the question is a {asked.kind}. Ask for a score, such as `--ask accuracy`."
        )
    target = asked.target if "target" in asked.model_fields_set else setup.question.target
    keys = {
        "target": target,
        "simultaneous": asked.simultaneous or options.simultaneous,
        "by": list(options.by) or asked.slices,
    }
    return asked.model_copy(update=keys | ({"of": judge, "description": None} if judge else {}))


def _side(name: str, source: Source, setup: Setup, options: EstimateOptions, asked: QuestionConfig) -> Side:
    methods, column = source.methods(options), setup.cluster or setup.whole
    with source.findings(asked.reads) as found:
        if not found:
            return Side(name=name, answer=methods.answer.answer, methods=methods)
        found = [replace(one, terms={}, beside={}) for one in found]
        answer, archive = answer_all(found, replace(options, question=asked), methods.answer.level)[0], found[0].archive
        has_clusters = column and among(column, archive.contents.columns)
        return Side(
            name=name,
            answer=answer.main_only(),
            methods=methods,
            findings=found,
            ids=archive.read("id")[: len(archive.pool)],
            clusters=archive.subject([column]).table.text(column) if column and has_clusters else None,
            is_drawn_whole=bool(setup.whole),
        )
