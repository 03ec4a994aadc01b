"""The page of a campaign."""

import math
from functools import partial

from sentinel_cli.report import campaign_figures
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.page import Section, render_page
from sentinel_cli.report.status import DISPUTED_NOTE, Status
from sentinel_cli.wording import level_text

FEW_SENTINELS = 2  # as in one packet; a figure of such rates would show nothing


def campaign_page(answer: CampaignEstimate | None, status: Status, planning_notes: list[str]) -> str:
    """`answer` is None until a real task is answered."""
    warnings = [*(answer.warnings if answer else ()), *status.warnings]
    sections = [
        _answer_section(answer),
        Section("Warnings", paragraphs=[] if warnings else ["None."], warnings=warnings),
    ]
    if status.rounds:
        sections.append(Section("Rounds", paragraphs=status.progress_lines(), table=status.round_table()))
    if status.annotators or not status.rounds:
        sections.append(_annotator_section(status))
    if status.disputed:
        sections.append(Section("Disputed audits", paragraphs=[DISPUTED_NOTE], table=status.disputed_table()))
    if planning_notes:
        sections.append(Section("Notes from planning", paragraphs=planning_notes))
    return render_page(status.name, sections)


def _answer_section(answer: CampaignEstimate | None) -> Section:
    if answer is None:
        return Section(lead="There is no estimate yet: no real task has been answered.")
    lead, *details = answer.lines()
    section = Section(lead=lead, paragraphs=details)
    if all(map(math.isfinite, (answer.lower, answer.estimate, answer.upper))):
        section.draw(partial(campaign_figures.interval, answer), "The interval beside the AI's own figure")
    return section


def _annotator_section(status: Status) -> Section:
    section = Section("Annotators", paragraphs=[] if status.rounds else status.progress_lines())
    section.paragraphs += status.agreement_lines()
    if status.annotators:
        section.paragraphs.append(f"Rates come with {level_text(status.level)} intervals.")
        section.table = status.annotator_table()
    if any(one.sentinels > FEW_SENTINELS for one in status.annotators):
        section.draw(partial(campaign_figures.annotators, status), "Each annotator's catch and spoil rate")
    return section
