"""`sentinel estimate`."""

from sentinel_cli.cli.output import AsJson, CampaignFolder, show_result


def estimate(folder: CampaignFolder, as_json: AsJson = False) -> None:
    """Give the estimate and its confidence interval."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign(folder).estimate(), as_json)
