"""`sentinel plan`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result


def plan(
    config: Annotated[str, typer.Argument(help="A campaign config.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the new campaign.")],
    as_json: AsJson = False,
) -> None:
    """Choose the tasks to send, with audits hidden among them."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign.plan(config, out).planned, as_json)
