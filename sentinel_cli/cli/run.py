"""`sentinel run`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, DataFile, note, progress_bar, show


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
    from sentinel_cli.files import check_folder

    prepared = prepare_run(config, data, trials, seed, note, smoke)
    out = out or Path("results", prepared[0].config.name + ("-smoke" if smoke else ""))
    check_folder(out)
    total = sum(job.config.trials * len(job.config.methods) * len(job.config.budgets) for job in prepared)
    with progress_bar("Simulating", total) as advance:
        results = [run_job(job, jobs, advance, processes=True) for job in prepared]
    write_results(results, out)
    fields = ("name", "data", "estimand", "truth", "summary", "savings")
    record = {"out": out, "runs": [{name: getattr(result, name) for name in fields} for result in results]}
    show(
        record,
        "\n\n".join([*map(repr, results), f"Results are in {out}. Draw them with: sentinel plot {out}"]),
        as_json,
    )
