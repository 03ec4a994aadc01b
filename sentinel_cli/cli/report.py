"""`sentinel report`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result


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
