"""The commands that give out what was found."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result

FolderOrConfig = Annotated[
    Path, typer.Argument(metavar="DIR|CONFIG", help="The folder that `plan` wrote, or a config with random gold.")
]


def estimate(
    source: FolderOrConfig,
    level: Annotated[float | None, typer.Option(help="Another confidence level, such as 0.95.")] = None,
    ask: Annotated[
        str | None, typer.Option(metavar="YAML", help="Another question, such as '{kind: f1, class: left}'.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="COLUMN", help="Also answer for each value of this column.")] = None,
    simultaneous: Annotated[bool, typer.Option("--simultaneous", help="Make all the intervals hold together.")] = False,
    as_json: AsJson = False,
) -> None:
    """Give the estimate and its confidence interval."""
    from sentinel_cli.api.campaign import Campaign

    is_config = source.is_file() or (source.suffix.lower() in (".yaml", ".yml") and not source.exists())
    answer = partial(Campaign.estimate_from, source) if is_config else Campaign(source).estimate
    show_result(answer(level=level, ask=ask, by=by, simultaneous=simultaneous), as_json)


def export(
    folder: FolderOrConfig,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .parquet or .xlsx file.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write every item with its best label, and corrected columns."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign

    if folder.is_file():
        show_result(in_hand.export(folder, out, overwrite), as_json)
    else:
        show_result(Campaign(folder).export(out, overwrite=overwrite), as_json)


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A campaign, a folder of results, or a config with random gold.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default DIR/report.html.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign, is_campaign
    from sentinel_cli.api.figures import report_results

    if folder.is_file() and folder.suffix.lower() in (".yaml", ".yml"):
        show_result(in_hand.report(folder, out), as_json)
        return
    show_result(Campaign(folder).report(out) if is_campaign(folder) else report_results(folder, out), as_json)
