"""`sentinel next`."""

from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def next_batch(
    folder: CampaignFolder,
    close: Annotated[bool, typer.Option("--close", help="Move on although tasks are unanswered.")] = False,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Take back all unanswered tasks, to free their money.")
    ] = False,
    add_budget: Annotated[float | None, typer.Option(metavar="X", help="Raise the budget by X, and go on.")] = None,
    add_reviews: Annotated[int | None, typer.Option(metavar="N", help="Raise the cap on expert labels by N.")] = None,
    as_json: AsJson = False,
) -> None:
    """Close the open batch and open the next."""
    from sentinel_cli.api.campaign import Campaign

    show_result(
        Campaign(folder).next(close=close, withdraw=withdraw, add_budget=add_budget, add_reviews=add_reviews), as_json
    )
