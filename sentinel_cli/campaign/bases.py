"""Planning and estimating, each sent on by what the campaign's interval rests on.

A campaign with an expert does not need SciPy, so each side is imported only when it is used.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from sentinel_cli.campaign.store.database import STATE, Store
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.config.load import ConfigFile
from sentinel_cli.config.schema import Campaign
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.tasks import IMPORT_FILE, LABELING_FILE, TASKS_FILE, TERMS_FILE
from sentinel_cli.report.design import Planned, PlannedReview
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.receipts import Exported

if TYPE_CHECKING:
    from sentinel_cli.intake.dataset import Dataset

AUDITS_ONLY = "This campaign rests on audits"
CURE = "Plan one with `review`, or with random gold."


def require_prices(source: ConfigFile, config: Campaign) -> None:
    if key := config.missing_to_plan:
        raise InputError(
            f"{source.document.name}: `{key}` is missing, so nothing can be bought. Add it, or get the answer from "
            "the gold alone with `sentinel estimate` on this config."
        )


def plan_campaign(source: ConfigFile, out: Path) -> Planned | PlannedReview:
    config = source.campaign()
    require_prices(source, config)
    for name in (STATE, TASKS_FILE, TERMS_FILE, IMPORT_FILE, LABELING_FILE):
        if (out / name).exists():
            raise InputError(f"{out / name} exists, and a campaign is never overwritten. Choose another --out.")
    if config.review:
        from sentinel_cli.campaign.rounds import plan as with_expert

        return with_expert.plan_campaign(config, source.folder, out)
    from sentinel_cli.campaign.audited import plan as audited

    return audited.plan_campaign(config, source.folder, out)


def recall_plan(store: Store, folder: Path) -> Planned | PlannedReview:
    if store.plan.basis == "reviewed":
        from sentinel_cli.campaign.rounds import plan as with_expert

        return with_expert.recall_plan(store, folder)
    from sentinel_cli.campaign.audited import plan as audited

    return audited.recall_plan(store.plan, folder)


def estimate(store: Store, options: EstimateOptions) -> CampaignEstimate:
    if store.plan.basis == "reviewed":
        from sentinel_cli.campaign.rounds import estimate as with_expert

        return with_expert.estimate(store, options)
    if store.plan.basis == "gold":
        from sentinel_cli.campaign.audited import random_gold

        return random_gold.estimate(store, options)
    if not options.is_plain:
        raise InputError(f"{AUDITS_ONLY}, which answer only the question that it was planned for. {CURE}")
    from sentinel_cli.campaign.audited import estimate as audited

    return audited.estimate(store, options.level)


def export(store: Store, path: Path) -> Exported:
    from sentinel_cli.campaign.answers.ledger import Ledger
    from sentinel_cli.campaign.audited import random_gold
    from sentinel_cli.campaign.results.export import export_pool
    from sentinel_cli.campaign.rounds import estimate as with_expert
    from sentinel_cli.campaign.rounds.state import State

    if store.plan.basis == "measured":
        raise InputError(f"{AUDITS_ONLY}, which cannot correct single items. {CURE}")
    if store.plan.basis == "gold":
        ledger = Ledger(store)
        return export_pool(random_gold.findings(store, ledger), ledger, path)
    state = State.open(store)
    return export_pool(with_expert.findings(state), state.ledger, path)


def estimate_config(source: ConfigFile, options: EstimateOptions) -> CampaignEstimate:
    from sentinel_cli.campaign.results.alternatives import estimate_from_gold

    return estimate_from_gold(_with_random_gold(source), options)


def export_config(source: ConfigFile, path: Path) -> Exported:
    from sentinel_cli.campaign.results.alternatives import gold_findings
    from sentinel_cli.campaign.results.export import export_pool

    return export_pool(gold_findings(_with_random_gold(source)), None, path)


def _with_random_gold(source: ConfigFile) -> "Dataset":
    from sentinel_cli.intake.dataset import read_dataset

    config = source.campaign()
    if not config.gold.random:
        raise InputError(
            f"{source.document.name} gives an estimate only from gold that was drawn at random. If yours was, set "
            "`random: true` under gold. Otherwise run `sentinel plan`, and give this command the folder that it writes."
        )
    return read_dataset(config, source.folder)
