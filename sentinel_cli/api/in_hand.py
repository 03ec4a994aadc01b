"""Answers from a config with random gold, which needs no campaign. None of this is exported."""

from pathlib import Path

from sentinel_cli.campaign.results.alternatives import estimate_from_gold, gold_findings
from sentinel_cli.campaign.results.export import export_pool
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.config.load import ConfigSource, open_config
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.export import check_name
from sentinel_cli.intake.dataset import Dataset, read_dataset
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.receipts import Exported, Written


def estimate(config: ConfigSource, options: EstimateOptions) -> CampaignEstimate:
    return estimate_from_gold(_with_random_gold(config), options)


def export(config: Path, out: Path, overwrite: bool) -> Exported:
    check_name(out, overwrite)
    return export_pool(gold_findings(_with_random_gold(config)), None, out)


def report(config: Path, out: Path | None) -> Written:
    from sentinel_cli.report.campaign_page import answer_page
    from sentinel_cli.report.page import write_page

    return write_page(answer_page(estimate(config, EstimateOptions())), config.parent, out)


def _with_random_gold(given: ConfigSource) -> Dataset:
    source = open_config(given)
    if not (config := source.campaign()).gold.random:
        raise InputError(
            f"{source.document.name} gives an estimate only from gold that was drawn at random. If yours was, set "
            "`random: true` under gold. Otherwise run `sentinel plan`, and give this command the folder that it writes."
        )
    return read_dataset(config, source.folder)
