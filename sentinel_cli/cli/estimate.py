"""`sentinel estimate`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result


def estimate(
    source: Annotated[
        Path, typer.Argument(metavar="DIR|CONFIG", help="The folder that `plan` wrote, or a config with random gold.")
    ],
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
