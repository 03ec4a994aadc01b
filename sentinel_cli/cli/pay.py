"""`sentinel pay`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def pay(
    folder: CampaignFolder,
    one_per_task: Annotated[
        bool, typer.Option("--one-per-task", help="Pay only the counted answer to each task.")
    ] = False,
    prolific: Annotated[bool, typer.Option("--prolific", help="Also write Prolific's bonus files.")] = False,
    submissions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --prolific: check against the study's submissions.")
    ] = None,
    mark_paid: Annotated[bool, typer.Option("--mark-paid", help="Record these sums as paid.")] = False,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="With --mark-paid: just this person.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write what to pay each annotator."""
    from sentinel_cli.api.campaign import Campaign

    payroll = Campaign(folder).pay(
        one_per_task=one_per_task, prolific=prolific, submissions=submissions, mark_paid=mark_paid, only=only or ()
    )
    show_result(payroll, as_json)
