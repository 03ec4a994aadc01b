"""`sentinel collect`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show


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
    from sentinel_cli.campaign import collect as collecting
    from sentinel_cli.config.dataset import FileFormat
    from sentinel_cli.config.document import Document
    from sentinel_cli.config.load import validate

    given = {"sheet": sheet, "encoding": encoding, "delimiter": delimiter, "decimal": decimal}
    found = collecting.collect(folder, files, validate(FileFormat, Document("the options"), given), annotator, names)
    record = {
        "files": [receipt.record() for receipt in found.receipts],
        "answered": found.answered,
        "tasks": found.tasks,
        "warnings": found.warnings,
    }
    text = "\n".join([*map(str, found.receipts), f"{found.answered:,} of {found.tasks:,} tasks are answered."])
    show(record, text, as_json, found.warnings)
