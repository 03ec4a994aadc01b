"""What can be asked for an answer: a campaign, a config with random gold, or a table. None of this is exported."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from sentinel_cli.campaign import bases
from sentinel_cli.campaign.results import methods
from sentinel_cli.campaign.results.alternatives import estimate_from_gold
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import open_campaign
from sentinel_cli.config.estimand import EstimateOptions
from sentinel_cli.errors import InputError
from sentinel_cli.intake.project import Project
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.methods import Methods


@dataclass(frozen=True)
class CampaignSource:
    folder: Path

    def estimate(self, options: EstimateOptions) -> CampaignEstimate:
        with open_campaign(self.folder) as store:
            return bases.estimate(store, options)

    def methods(self, options: EstimateOptions) -> Methods:
        with open_campaign(self.folder) as store:
            answer = bases.estimate(store, options)
            if answer.basis == "reviewed" and not (answer.expert_labels or answer.gold_labels):
                raise InputError("No true label counts yet, so there is nothing to share. Finish the first round.")
            rounds = State.open(store).counted[0] if answer.basis == "reviewed" else []
            return methods.of_campaign(store, answer, partial(bases.estimate, store), rounds)


@dataclass(frozen=True)
class InHand:
    """For a table without a config, `understood` says what each column was taken to be."""

    project: Project
    understood: list[str] | None = field(default=None)

    def estimate(self, options: EstimateOptions) -> CampaignEstimate:
        found = estimate_from_gold(self.project, options, look_for_clues=self.understood is None)
        return replace(found, understood=self.understood)

    def methods(self, options: EstimateOptions) -> Methods:
        return methods.of_project(self.project, self.estimate(options), self.estimate)


Source = CampaignSource | InHand
