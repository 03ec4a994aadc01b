"""`sentinel estimate`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result


def estimate(
    source: Annotated[
        Path, typer.Argument(metavar="DIR|CONFIG", help="The folder that `plan` wrote, or a config with random gold.")
    ],
    level: Annotated[float | None, typer.Option(help="Another confidence level, such as 0.95.")] = None,
    as_json: AsJson = False,
) -> None:
    """Give the estimate and its confidence interval."""
    from sentinel_cli.api.campaign import Campaign

    is_config = source.is_file() or (source.suffix.lower() in (".yaml", ".yml") and not source.exists())
    answer = Campaign.estimate_from(source, level=level) if is_config else Campaign(source).estimate(level=level)
    show_result(answer, as_json)
