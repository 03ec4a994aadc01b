"""`sentinel estimate`."""

from sentinel_cli.cli.output import AsJson, CampaignFolder, show
from sentinel_cli.report.words import answer_sentence, estimate_details


def estimate(folder: CampaignFolder, as_json: AsJson = False) -> None:
    """Give the estimate and its confidence interval."""
    from sentinel_cli.campaign.estimate import estimate as make_estimate
    from sentinel_cli.campaign.store import open_campaign

    with open_campaign(folder) as store:
        result = make_estimate(store)
    show(result, "\n".join([answer_sentence(result), *estimate_details(result)]), as_json, result["warnings"])
