"""`sentinel collapse`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result
from sentinel_cli.cli.plot import Format, Formats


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
