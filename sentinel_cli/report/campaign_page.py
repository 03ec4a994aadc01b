"""The page of a campaign."""

from dataclasses import replace
from functools import partial

from sentinel_cli.report import campaign_figures
from sentinel_cli.report.answer import Answered
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.page import Section, render_page
from sentinel_cli.report.status import DISPUTED_NOTE, Status
from sentinel_cli.wording import level_text

FEW_SENTINELS = 2  # as in one packet; a figure of such rates would show nothing


def campaign_page(answer: CampaignEstimate | None, status: Status, planning_notes: list[str]) -> str:
    """`answer` is None until a real task is answered."""
    sections = _answer_sections(answer, status.warnings)
    if status.rounds:
        sections.append(
            Section("Rounds", paragraphs=replace(status, experts=None).progress_lines(), table=status.round_table())
        )
    if status.annotators or not status.rounds:
        sections.append(_annotator_section(status))
    if status.disputed:
        sections.append(Section("Disputed audits", paragraphs=[DISPUTED_NOTE], table=status.disputed_table()))
    if planning_notes:
        sections.append(Section("Notes from planning", paragraphs=planning_notes))
    return render_page(status.name, sections)


def answer_page(answer: CampaignEstimate) -> str:
    """For labels in hand, with no campaign."""
    return render_page(answer.name, _answer_sections(answer, []))


def _answer_sections(answer: CampaignEstimate | None, more_warnings: list[str]) -> list[Section]:
    warnings = list(dict.fromkeys([*(answer.warnings if answer else ()), *more_warnings]))
    first = Section(lead="There is no estimate yet: no real task has been answered.")
    if answer:
        first = answer_section(answer.answer, answer.details())
    sections = [first, Section("Warnings", paragraphs=[] if warnings else ["None."], warnings=warnings)]
    for number, one in enumerate(answer.questions if answer else (), 1):
        sections.append(answer_section(one, [], f"Question {number}{f', by {one.by}' if one.by else ''}"))
    return sections


def answer_section(answer: Answered, details: list[str], heading: str = "") -> Section:
    section = Section(heading, answer.sentence(), [*answer.remarks(), *details], table=answer.table())
    for part in campaign_figures.by_scale(answer):
        _draw(section, part)
    return section


def _draw(section: Section, answer: Answered) -> None:
    rows = len(campaign_figures.drawn(answer))
    if campaign_figures.is_confusion(answer):
        section.draw(partial(campaign_figures.confusion, answer), "The share of items for each true class and AI label")
    elif answer.is_timeline and rows > 2:
        section.draw(partial(campaign_figures.timeline, answer), f"Over time: {answer.estimand}")
    elif rows:
        section.draw(partial(campaign_figures.intervals, answer), f"Intervals for {answer.estimand}")
        if rows > campaign_figures.MOST_ROWS:
            section.paragraphs.append(f"The figure shows the first {campaign_figures.MOST_ROWS} results.")


def _annotator_section(status: Status) -> Section:
    section = Section("Annotators", paragraphs=[] if status.rounds else status.progress_lines())
    section.paragraphs += status.agreement_lines()
    if status.annotators:
        section.paragraphs.append(f"Rates come with {level_text(status.level)} intervals.")
        section.table = status.annotator_table()
    if any(one.sentinels > FEW_SENTINELS for one in status.annotators):
        section.draw(partial(campaign_figures.annotators, status), "Each annotator's catch and spoil rate")
    return section
