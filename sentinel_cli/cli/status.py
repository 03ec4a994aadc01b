"""`sentinel status`."""

from sentinel_cli.cli.output import AsJson, CampaignFolder, show
from sentinel_cli.report.words import annotator_table, progress_lines
from sentinel_cli.wording import text_table


def status(folder: CampaignFolder, as_json: AsJson = False) -> None:
    """Show progress, spend and each annotator's rates."""
    from sentinel_cli.campaign.status import status as read_status
    from sentinel_cli.campaign.store import open_campaign

    with open_campaign(folder) as store:
        record = read_status(store)
    table = ["", text_table(*annotator_table(record))] if record["annotators"] else []
    show(record, "\n".join(progress_lines(record) + table), as_json, record["warnings"])
