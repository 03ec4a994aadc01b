"""The report for people outside the team. It holds no names, pay or items."""

import math
from datetime import date

from sentinel_cli.report.answer import Answered
from sentinel_cli.report.campaign_page import answer_section
from sentinel_cli.report.methods import REFERENCES, Methods
from sentinel_cli.report.page import Section, render_page
from sentinel_cli.wording import level_text

MOST_IN_A_SENTENCE = 6


def today() -> str:
    now = date.today()
    return f"{now.day} {now:%B %Y}"


def in_a_sentence(answer: Answered) -> str:
    """Several results are listed, if they are few."""
    if answer.headline:
        return answer.sentence()
    results = [one for one in answer.results if one.group is None and math.isfinite(one.estimate)]
    if not 0 < len(results) <= MOST_IN_A_SENTENCE:
        return f"{answer.sentence()} see the {len(answer.results):,} results below."
    listed = "; ".join(f"{', '.join(filter(None, [one.label, one.name]))} {one.in_words(one.ends)}" for one in results)
    return f"{answer.sentence()} {listed}. In brackets are {level_text(answer.level)} intervals."


def question_sections(answers: list[Answered]) -> list[Section]:
    sections = []
    for one in answers:
        heading = f"{one.estimand[0].upper()}{one.estimand[1:]}{f', by {one.by}' * bool(one.by)}"
        section = answer_section(one, [], heading)
        section.lead, section.paragraphs = "", [*[section.lead] * bool(one.headline), *section.paragraphs]
        sections.append(section)
    return sections


def closing_sections(each: dict[str, Methods], *more_methods: str) -> list[Section]:
    """For one study, or for several by name."""
    rests_on, limits, warnings, paragraphs = list[str](), list[str](), list[str](), list[str]()
    for name, one in each.items():
        prefix = f"{name}: " * (len(each) > 1)
        rests_on += [f"{prefix}{line}" for line in one.sources()]
        limits += one.limits()
        for line in one.answer.warnings:
            is_common = all(line in other.answer.warnings for other in each.values())
            warnings.append(line if is_common else f"{prefix}{line}")
        paragraphs.append(f"{prefix}{one.paragraph()}")
    if any("[missing" in one for one in paragraphs):
        paragraphs.insert(
            0,
            "Whatever is marked as missing is known only to the authors, who can give it under `about` in the config.",
        )
    paragraphs += more_methods
    references = [entry for citation, entry in REFERENCES.items() if any(citation in one for one in paragraphs)]
    return [
        Section("What it rests on", paragraphs=rests_on),
        Section("Limits", paragraphs=list(dict.fromkeys(limits)), warnings=list(dict.fromkeys(warnings))),
        Section("Methods", paragraphs=paragraphs, references=references),
    ]


def shared_page(methods: Methods) -> str:
    answer = methods.answer
    first = Section(lead=in_a_sentence(answer.answer), paragraphs=[f"As of {today()}."])
    sections = [
        first,
        *question_sections([answer.answer, *answer.questions]),
        *closing_sections({answer.name: methods}),
    ]
    return render_page(answer.name, sections, folds=False)
