"""`sentinel pay`."""

from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def pay(
    folder: CampaignFolder,
    one_per_task: Annotated[
        bool, typer.Option("--one-per-task", help="Pay only the counted answer to each task.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write what to pay each annotator."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign(folder).pay(one_per_task=one_per_task), as_json)
