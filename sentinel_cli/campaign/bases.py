"""Planning and estimating, each sent on by what the campaign's interval rests on.

A campaign with an expert does not need SciPy, so each side is imported only when it is used.
"""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from sentinel_cli.campaign.store import STATE, Store
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.config.load import ConfigFile
from sentinel_cli.config.schema import Campaign
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.tasks import OUTGOING
from sentinel_cli.report.design import Planned, PlannedReview
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.receipts import Exported
from sentinel_cli.report.status import Status

if TYPE_CHECKING:
    from sentinel_cli.campaign.results.findings import Findings

# By basis: the module with its `plan_campaign` and `recall_plan`, and the one with its `estimate` and `findings`.
PLANS = {"reviewed": "rounds.plan", "gold": "audited.plan", "measured": "audited.plan"}
ESTIMATES = {"reviewed": "rounds.estimate", "gold": "audited.random_gold", "measured": "audited.estimate"}
AUDITS_ONLY = "This campaign rests on audits"
CURE = "Plan one with `review`, or with random gold."


def _module(name: str) -> ModuleType:
    return import_module(f"{__package__}.{name}")


def require_prices(source: ConfigFile, config: Campaign) -> None:
    if config.has_several_labels and not config.review:
        raise InputError(
            f"{source.document.name}: a campaign for several labels an item needs an expert. Add `review`, or use "
            "`sentinel estimate` on this config."
        )
    if (config.gold.is_drawn or config.gold.by_truth) and not config.review:
        raise InputError(
            f"{source.document.name}: without an expert, annotators' answers are weighed against gold that is a simple "
            "random sample, and this gold is not. Add `review`, or use `sentinel estimate` on this config."
        )
    if key := config.missing_to_plan:
        raise InputError(
            f"{source.document.name}: `{key}` is missing, so nothing can be bought. Add it, or get the answer from "
            "the gold alone with `sentinel estimate` on this config."
        )


def plan_campaign(source: ConfigFile, out: Path, after: Path | None = None) -> Planned | PlannedReview:
    config = source.campaign()
    require_prices(source, config)
    for name in (STATE, *OUTGOING):
        if (out / name).exists():
            raise InputError(f"{out / name} exists, and a campaign is never overwritten. Choose another --out.")
    if after and not config.review:
        raise InputError(
            f"{source.document.name}: a campaign that follows another needs an expert. Add `review`, or leave out "
            f"--after."
        )
    return _module(PLANS[config.basis]).plan_campaign(config, source.folder, out, *filter(None, [after]))


def recall_plan(store: Store, folder: Path) -> Planned | PlannedReview:
    return _module(PLANS[store.plan.basis]).recall_plan(store, folder)


def estimate(store: Store, options: EstimateOptions) -> CampaignEstimate:
    if store.plan.basis == "measured" and not options.is_plain:
        raise InputError(f"{AUDITS_ONLY}, which answer only the question that it was planned for. {CURE}")
    return _module(ESTIMATES[store.plan.basis]).estimate(store, options)


def status(store: Store) -> Status:
    from sentinel_cli.campaign.answers.ledger import Ledger
    from sentinel_cli.campaign.results import status

    found = status.status(store)
    if not store.plan.second_look:
        return found
    agreement, warnings = _module("rounds.experts").report(store, Ledger(store))
    return replace(found, experts=agreement or None, warnings=[*warnings, *found.warnings])


def findings(store: Store) -> "list[Findings]":
    """By label; none for a campaign that rests on audits."""
    return [] if store.plan.basis == "measured" else _module(ESTIMATES[store.plan.basis]).findings(store)


def export(store: Store, path: Path, hold_out: bool = False) -> Exported:
    from sentinel_cli.campaign.answers.ledger import Ledger
    from sentinel_cli.campaign.results.export import export_pool

    if store.plan.basis == "measured":
        raise InputError(f"{AUDITS_ONLY}, which cannot correct single items. {CURE}")
    hidden = _module("results.attach").held_out(store) if hold_out else None
    return export_pool(findings(store), Ledger(store), path, hidden)
