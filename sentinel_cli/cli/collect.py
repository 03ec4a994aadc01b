"""`sentinel collect`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def collect(
    folder: CampaignFolder,
    files: Annotated[list[Path], typer.Argument(help="Tables of task_id, annotator, label; or other tools' exports.")],
    annotator: Annotated[str | None, typer.Option(help="Who answered the rows that name nobody.")] = None,
    names: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Label Studio's user ids with names or emails.")
    ] = None,
    task_column: Annotated[str | None, typer.Option(help="The column of task ids.")] = None,
    annotator_column: Annotated[str | None, typer.Option(help="The column that says who answered.")] = None,
    label_column: Annotated[str | None, typer.Option(help="The column, question or control with the answers.")] = None,
    codes: Annotated[str | None, typer.Option(help="What codes mean, such as 1=calm,2=angry.")] = None,
    keep_outliers: Annotated[
        bool, typer.Option("--keep-outliers", help="Take numbers far from all in the pool and the gold.")
    ] = False,
    sheet: Annotated[str | None, typer.Option(help="The Excel sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, such as cp1250.")] = None,
    delimiter: Annotated[str | None, typer.Option(help="comma, semicolon, tab or pipe.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    as_json: AsJson = False,
) -> None:
    """Take answers into a campaign."""
    from sentinel_cli.api.campaign import Campaign

    collected = Campaign(folder).collect(
        files,
        annotator=annotator,
        names=names,
        task_column=task_column,
        annotator_column=annotator_column,
        label_column=label_column,
        codes=codes,
        keep_outliers=keep_outliers,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
    )
    show_result(collected, as_json)
