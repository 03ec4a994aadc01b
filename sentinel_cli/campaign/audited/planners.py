"""Which planner does a campaign without an expert get? That goes by its `packet` key and its basis."""

from functools import partial

from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.campaign.audited.packing import sentinel_supply
from sentinel_cli.campaign.audited.random_gold import GoldBasisPlanner
from sentinel_cli.config import build
from sentinel_cli.design.measured.packets import PacketPlanner
from sentinel_cli.design.measured.planner import MeasuredPlanner
from sentinel_cli.errors import InputError
from sentinel_cli.labels import Scale

CampaignPlanner = MeasuredPlanner | GoldBasisPlanner


def campaign_planner(inputs: AuditedInputs) -> CampaignPlanner:
    config, planner = inputs.config, inputs.planners.measured
    if isinstance(inputs.labels, Scale) and not inputs.labels.tolerance:
        raise InputError("The AI is exactly right on every gold item. Set gold.tolerance and gold.perturb: true.")
    if config.packet:
        planner = PacketPlanner(planner, build.hiring(config), partial(sentinel_supply, inputs))
    return GoldBasisPlanner(inputs, planner) if config.basis == "gold" else planner
