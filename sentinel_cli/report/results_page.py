"""The page of an experiment's results."""

import math

from sentinel_cli.report import figures
from sentinel_cli.report.coverage import coverage_floor
from sentinel_cli.report.page import Section, render_page
from sentinel_cli.report.runs import Results, Run
from sentinel_cli.wording import figure, level_text, percent


def _run_section(run: Run) -> Section:
    top = run.budgets[-1]
    at_top = [row for row in run.summary if row.budget == top]
    floor = coverage_floor(run.level, run.summary[0].trials)
    valid = [row for row in at_top if row.coverage >= floor and math.isfinite(row.mean_width)]
    lead = f"At budget {top:,.10g}, no method's {level_text(run.level)} interval holds."
    if valid:
        best = min(valid, key=lambda row: row.mean_width)
        lead = (
            f"At budget {top:,.10g}, the narrowest {level_text(run.level)} interval that holds is that of "
            f"{best.method}: {figure(best.mean_width)} wide, covering {percent(best.coverage)}."
        )
    warnings = ["The real file was absent, so this ran on a stand-in."] if run.stand_in else []
    for method in run.methods:
        mine = run.scores(method)
        if (worst := min(mine, key=lambda row: row.coverage)).coverage < floor:
            warnings.append(f"{method} covers only {percent(worst.coverage)} at budget {worst.budget:,.10g}.")
        if failed := sum(row.no_interval for row in mine):
            warnings.append(f"{method} gave no finite interval in {failed:,.0f} trials.")
    rows = [
        [
            row.method,
            f"{row.budget:,.10g}",
            figure(row.mean_width),
            f"{row.coverage:.3f}",
            figure(row.rmse),
            f"{row.mean_spend:,.0f}",
        ]
        for row in run.summary
    ]
    about = f"Data: {run.data}. The true value of {run.estimand} is {figure(run.truth, 5)}."
    return Section(
        run.name, lead, [about], warnings, table=(["method", "budget", "width", "coverage", "RMSE", "spend"], rows)
    )


def results_page(results: Results) -> str:
    sections = {folder: Section(runs[0].family) for folder, runs in results.families().items()}
    sections |= {run.folder: _run_section(run) for run in results.runs}
    for path, drawing in figures.drawings(results):
        sections.setdefault(path.parent, Section(path.name)).draw(drawing, f"The {path.name} figure")
    return render_page("Sentinel results", sorted(sections.values(), key=lambda section: section.heading))
