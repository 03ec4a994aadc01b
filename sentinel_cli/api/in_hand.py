"""`report` and `export` from a config with random gold, which needs no campaign. None of this is exported."""

from pathlib import Path

from sentinel_cli.campaign.bases import estimate_config, export_config
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.config.load import open_config
from sentinel_cli.report.receipts import Exported, Written


def export(config: Path, out: Path, overwrite: bool) -> Exported:
    from sentinel_cli.exchange.export import check_name

    check_name(out, overwrite)
    return export_config(open_config(config), out)


def report(config: Path, out: Path | None) -> Written:
    from sentinel_cli.report.campaign_page import answer_page
    from sentinel_cli.report.page import write_page

    return write_page(answer_page(estimate_config(open_config(config), EstimateOptions())), config.parent, out)
