"""`sentinel invite`."""

from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result
from sentinel_cli.errors import InputError


def invite(
    folder: CampaignFolder,
    name: Annotated[str | None, typer.Argument(help="The person, as the payroll will name them.")] = None,
    expert: Annotated[bool, typer.Option("--expert", help="Their labels count as the truth.")] = False,
    url: Annotated[str | None, typer.Option(metavar="BASE", help="By default where the page was last served.")] = None,
    for_panel: Annotated[bool, typer.Option("--open", help="One link for all the people of a panel.")] = False,
    id_parameter: Annotated[
        str | None, typer.Option(metavar="NAME", help="With --open: holds a person's id; PROLIFIC_PID.")
    ] = None,
    code: Annotated[str | None, typer.Option(help="With --open: the completion code.")] = None,
    exit_url: Annotated[
        str | None, typer.Option(metavar="URL", help="With --open: where people go at the end.")
    ] = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Make the link stop working.")] = False,
    as_json: AsJson = False,
) -> None:
    """Make or withdraw a link to the page."""
    from sentinel_cli.api.campaign import Campaign

    if for_panel == bool(name) or (for_panel and expert):
        raise InputError("Give either a person's name, or --open for a panel of annotators.")
    if name and (id_parameter or code or exit_url):
        raise InputError("--id-parameter, --code and --exit-url go with --open.")
    campaign = Campaign(folder)
    if withdraw:
        show_result(campaign.withdraw_link(name), as_json)
    elif name:
        show_result(campaign.invite(name, expert=expert, url=url), as_json)
    else:
        show_result(campaign.invite_panel(url=url, id_parameter=id_parameter, code=code, exit_url=exit_url), as_json)
