"""What can be asked for an answer: a campaign, a config with random gold, or a table. None of this is exported."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sentinel_cli.campaign import bases
from sentinel_cli.campaign.results import methods
from sentinel_cli.campaign.results.alternatives import estimate_from_gold, gold_findings
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import open_campaign
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config.estimand import EstimateOptions, QuestionConfig
from sentinel_cli.errors import InputError
from sentinel_cli.intake.project import Project
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.report.estimate import CampaignEstimate
from sentinel_cli.report.methods import Methods


class Setup(NamedTuple):
    """`cluster` is the column that names clusters, and `whole` that by which the gold was drawn."""

    codebook: Codebook
    question: QuestionConfig
    level: float
    cluster: str | None
    whole: str | None


@dataclass(frozen=True)
class CampaignSource:
    folder: Path

    def methods(self, options: EstimateOptions) -> Methods:
        with open_campaign(self.folder) as store:
            answer = bases.estimate(store, options)
            if answer.basis == "reviewed" and not (answer.expert_labels or answer.gold_labels):
                raise InputError(f"{self.folder} has no true label that counts yet. Finish its first round.")
            rounds = State.open(store).counted[0] if answer.basis == "reviewed" else []
            return methods.of_campaign(store, answer, partial(bases.estimate, store), rounds)

    def setup(self) -> Setup:
        with open_campaign(self.folder) as store:
            config, keys = store.plan.config, store.plan.config["estimand"]
            planned = Archive.open(store).questions[:1] or [QuestionConfig.model_validate(keys)]
            return Setup(
                store.plan.codebook,
                planned[0],
                store.plan.level,
                config["dataset"].get("cluster"),
                config["gold"].get("whole"),
            )

    @contextmanager
    def findings(self, reads: Sequence[str]) -> Iterator[list[Findings]]:
        with open_campaign(self.folder) as store:
            yield bases.findings(store)


@dataclass(frozen=True)
class InHand:
    """For a table without a config, `understood` says what each column was taken to be."""

    project: Project
    understood: list[str] | None = None

    def estimate(self, options: EstimateOptions) -> CampaignEstimate:
        found = estimate_from_gold(self.project, options, look_for_clues=self.understood is None)
        return replace(found, understood=self.understood)

    def methods(self, options: EstimateOptions) -> Methods:
        return methods.of_project(self.project, self.estimate(options), self.estimate)

    def setup(self) -> Setup:
        config = self.project.config
        planned = QuestionConfig.model_validate(config.estimand.model_dump(by_alias=True, exclude_unset=True))
        return Setup(self.project.codebook, planned, config.level, config.dataset.cluster, config.gold.whole)

    @contextmanager
    def findings(self, reads: Sequence[str]) -> Iterator[list[Findings]]:
        yield gold_findings(self.project, reads)


Source = CampaignSource | InHand
