"""The commands for the page on which people work."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, note, show, show_result
from sentinel_cli.errors import InputError

if TYPE_CHECKING:
    from sentinel_cli.api.serving import Addresses


def serve(
    folder: CampaignFolder,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    url: Annotated[str | None, typer.Option(metavar="BASE", help="The page's address behind a proxy.")] = None,
    approve: Annotated[bool, typer.Option("--approve", help="Open each batch only when the lead says so.")] = False,
    return_after: Annotated[
        float, typer.Option(min=0, metavar="MINUTES", help="Idle time after which a packet may go to someone else.")
    ] = 60,
    media: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where images and audio are; by default beside the pool.")
    ] = None,
    media_host: Annotated[
        list[str] | None, typer.Option(metavar="HOST", help="Let browsers load media from this site.")
    ] = None,
    new_lead_link: Annotated[
        bool, typer.Option("--new-lead-link", help="Withdraw the lead's link, and make another.")
    ] = False,
    notify: Annotated[
        str | None, typer.Option(metavar="COMMAND", help="Run this at each event, which it gets as JSON on its input.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run the page on which annotators and experts do the work."""
    from sentinel_cli.web import server

    def started(addresses: "Addresses", warnings: list[str]) -> None:
        lines = [
            f"Serving {folder} at {addresses.url}. Stop with Ctrl-C.",
            f"Your own page, to keep secret: {addresses.lead}",
        ]
        if addresses.expert:
            lines.append(f"To label, as the expert: {addresses.expert}")
        lines.append(f"Invite people there, or with `sentinel invite {folder} NAME`.")
        show(asdict(addresses), "\n".join(lines), as_json, warnings)

    def say(text: str) -> None:
        if text.startswith("warning: "):
            note(text.removeprefix("warning: "), "warning")
        elif not as_json:
            show(None, f"\n{text}", False)

    options = server.Options(host, port, url, approve, return_after, media, media_host or [], new_lead_link, notify)
    server.serve(folder, options, started, say)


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
