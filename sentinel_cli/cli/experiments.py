"""The commands for simulated studies."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, DataFile, note, progress_bar, show, show_result
from sentinel_cli.files import check_folder


def run(
    config: Annotated[str, typer.Argument(help="A YAML file, or a bundled name such as pew.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default results/NAME.")] = None,
    data: DataFile = None,
    trials: Annotated[int | None, typer.Option(help="Trials for each method and budget.")] = None,
    seed: Annotated[int | None, typer.Option(help="Replace the config's seed.")] = None,
    smoke: Annotated[bool, typer.Option("--smoke", help="20 trials at two budgets, into results/NAME-smoke.")] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, max=256, help="Workers; any number gives the same results.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate every method over the budget grid."""
    from sentinel_cli.api.running import prepare_run, run_job, write_results

    prepared = prepare_run(config, data, trials, seed, note, smoke)
    out = out or Path("results", prepared[0].config.name + ("-smoke" if smoke else ""))
    check_folder(out)
    total = sum(job.config.trials * len(job.config.methods) * len(job.config.budgets) for job in prepared)
    with progress_bar("Simulating", total) as advance:
        results = [run_job(job, jobs, advance, processes=True) for job in prepared]
    write_results(results, out)
    fields = ("name", "data", "estimand", "truth", "summary", "savings")
    record = {"out": out, "runs": [{name: getattr(result, name) for name in fields} for result in results]}
    ending = f"Results are in {out}. Draw them with: sentinel plot {out}"
    show(record, "\n\n".join([*map(repr, results), ending]), as_json)


def optimize(
    config: Annotated[
        str | None, typer.Argument(help="An experiment or a campaign; the bundled pew by default.")
    ] = None,
    budget: Annotated[float | None, typer.Option(help="Find the narrowest design for this budget.")] = None,
    width: Annotated[float | None, typer.Option(help="Find the least budget for this width.")] = None,
    method: Annotated[
        str | None, typer.Option(help="sentinel, or for a campaign sentinel-measured, by default.")
    ] = None,
    rho: Annotated[float | None, typer.Option(help="Fix the sentinel rate.")] = None,
    bonus: Annotated[float | None, typer.Option(help="Fix the bonus.")] = None,
    base_pay: Annotated[float | None, typer.Option(help="Replace costs.base_pay.")] = None,
    sentinel_cost: Annotated[float | None, typer.Option(help="Replace costs.sentinel_cost.")] = None,
    data: DataFile = None,
    part: Annotated[str | None, typer.Option(help="A scenario or outcome; the first by default.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what to buy, and what width to expect."""
    from sentinel_cli.api import designing

    result = designing.optimize(
        config,
        budget=budget,
        width=width,
        method=method,
        rho=rho,
        bonus=bonus,
        base_pay=base_pay,
        sentinel_cost=sentinel_cost,
        data=data,
        part=part,
    )
    show(result.to_dict(), repr(result), as_json, result.warnings, "note")


class Format(StrEnum):
    PNG = "png"
    SVG = "svg"
    PDF = "pdf"


Formats = Annotated[
    list[Format] | None, typer.Option("--format", case_sensitive=False, help="png by default; may be repeated.")
]


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Every run below it is drawn.")] = Path("results"),
    formats: Formats = None,
    as_json: AsJson = False,
) -> None:
    """Draw the figures of every run in a folder."""
    from sentinel_cli.api.figures import draw_all

    written = draw_all(folder, formats or [Format.PNG])
    show({"figures": written}, "\n".join(map(str, written)), as_json)


def collapse(
    config: Annotated[str, typer.Argument(help="The config whose behaviour and prices to use.")] = "pew",
    effort: Annotated[float | None, typer.Option(help="The effort to hold; baselines.effort by default.")] = None,
    rho: Annotated[float | None, typer.Option(help="Share of tasks that are sentinels, or spot-checked.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("results/collapse"),
    formats: Formats = None,
    as_json: AsJson = False,
) -> None:
    """Show how pay for accuracy explodes as the AI improves."""
    from sentinel_cli.api import figures

    show_result(figures.collapse(config, effort, rho, out, formats or [Format.PNG]), as_json)


def data(as_json: AsJson = False) -> None:
    """List the shipped data sets, and where to get the real files."""
    from sentinel_cli.api.configs import shipped_data

    show_result(shipped_data(), as_json)
