"""One self-contained HTML page. Every text passes through the template's escaping."""

import base64
import math
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from jinja2 import Environment

from sentinel_cli.report import campaign_figures, figures, words
from sentinel_cli.report.runs import Results, Run
from sentinel_cli.report.style import Drawing, render
from sentinel_cli.wording import figure, level_text, percent

TEMPLATE = Path(__file__).with_name("page.html")


@dataclass
class Section:
    heading: str = ""
    lead: str = ""
    paragraphs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    images: list[tuple[str, str]] = field(default_factory=list)
    table: tuple[list[str], list[list[str]]] | None = None

    def draw(self, drawing: Drawing, description: str) -> None:
        self.images.append((base64.b64encode(render(drawing, "svg")).decode(), description))


def _page(title: str, sections: list[Section]) -> str:
    template = Environment(autoescape=True, trim_blocks=True).from_string(TEMPLATE.read_text("utf-8"))
    return template.render(title=title, sections=sections)


def campaign_page(result: words.Record | None, status: words.Record, planning: list[str]) -> str:
    """`result` is None until a real task is answered."""
    answer = Section(lead="There is no estimate yet: no real task has been answered.")
    if result:
        answer = Section(lead=words.answer_sentence(result), paragraphs=words.estimate_details(result))
        if all(math.isfinite(result[key]) for key in ("lower", "estimate", "upper")):
            answer.draw(partial(campaign_figures.interval, result), "The interval beside the AI's own figure")
    warnings = [*(result["warnings"] if result else ()), *status["warnings"]]
    people = Section("Annotators", paragraphs=words.progress_lines(status))
    if status["annotators"]:
        people.paragraphs.append(f"Rates come with {level_text(status['level'])} intervals.")
        people.table = words.annotator_table(status)
        people.draw(partial(campaign_figures.annotators, status), "Each annotator's catch and spoil rate")
    sections = [answer, Section("Warnings", paragraphs=["None."] * (not warnings), warnings=warnings), people]
    return _page(status["name"], sections + [Section("Notes from planning", paragraphs=planning)] * bool(planning))


def _run_section(run: Run) -> Section:
    top, record = run.budgets[-1], run.record
    at_top = [row for row in run.summary if row["budget"] == top]
    floor = run.level - 3 * math.sqrt(run.level * (1 - run.level) / run.summary[0]["trials"])
    valid = [row for row in at_top if row["coverage"] >= floor and math.isfinite(row["mean_width"])]
    lead = f"At budget {top:,.10g}, no method's {level_text(run.level)} interval holds."
    if valid:
        best = min(valid, key=lambda row: row["mean_width"])
        lead = (
            f"At budget {top:,.10g}, the narrowest {level_text(run.level)} interval that holds is that of "
            f"{best['method']}: {figure(best['mean_width'])} wide, covering {percent(best['coverage'])}."
        )
    warnings = ["The real file was absent, so this ran on a stand-in."] * record["data"]["stand_in"]
    for method in run.methods:
        mine = [row for row in run.summary if row["method"] == method]
        if (worst := min(mine, key=lambda row: row["coverage"]))["coverage"] < floor:
            warnings.append(f"{method} covers only {percent(worst['coverage'])} at budget {worst['budget']:,.10g}.")
        if failed := sum(row["no_interval"] for row in mine):
            warnings.append(f"{method} gave no finite interval in {failed:,.0f} trials.")
    rows = [
        [
            row["method"],
            f"{row['budget']:,.10g}",
            figure(row["mean_width"]),
            f"{row['coverage']:.3f}",
            figure(row["rmse"]),
            f"{row['mean_spend']:,.0f}",
        ]
        for row in run.summary
    ]
    about = f"Data: {record['data']['title']}. The true value of {record['estimand']} is {figure(record['truth'], 5)}."
    return Section(
        record["name"],
        lead,
        [about],
        warnings,
        table=(["method", "budget", "width", "coverage", "RMSE", "spend"], rows),
    )


def results_page(results: Results) -> str:
    sections = {folder: Section(runs[0].record["config"]["name"]) for folder, runs in results.families().items()}
    sections |= {run.folder: _run_section(run) for run in results.runs}
    for path, drawing in figures.drawings(results):
        sections.setdefault(path.parent, Section(path.name)).draw(drawing, f"The {path.name} figure")
    return _page("Sentinel results", sorted(sections.values(), key=lambda section: section.heading))
