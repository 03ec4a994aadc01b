"""`sentinel export`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result


def export(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR|CONFIG", help="The folder that `plan` wrote, or a config with random gold.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .parquet or .xlsx file.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write every item with its best label, and corrected columns."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign

    if folder.is_file():
        show_result(in_hand.export(folder, out, overwrite), as_json)
        return
    show_result(Campaign(folder).export(out, overwrite=overwrite), as_json)
