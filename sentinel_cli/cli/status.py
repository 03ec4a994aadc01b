"""`sentinel status`."""

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def status(folder: CampaignFolder, as_json: AsJson = False) -> None:
    """Show progress, spend and each annotator's rates."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign(folder).status(), as_json)
