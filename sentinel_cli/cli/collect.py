"""`sentinel collect`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def collect(
    folder: CampaignFolder,
    files: Annotated[list[Path], typer.Argument(help="Tables of task_id, annotator, label; or Label Studio exports.")],
    annotator: Annotated[str | None, typer.Option(help="Who answered the rows that name nobody.")] = None,
    names: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Label Studio's user ids with names or emails.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="The Excel sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, such as cp1250.")] = None,
    delimiter: Annotated[str | None, typer.Option(help="comma, semicolon, tab or pipe.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    as_json: AsJson = False,
) -> None:
    """Take answers into a campaign."""
    from sentinel_cli.api.campaign import Campaign

    collected = Campaign(folder).collect(
        files, annotator=annotator, names=names, sheet=sheet, encoding=encoding, delimiter=delimiter, decimal=decimal
    )
    show_result(collected, as_json)
