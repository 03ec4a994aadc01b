"""What a campaign without an expert is planned from: its pool, and the audits that its gold bank can give."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.table import Table
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.inference.measured.calibration import Labelled
from sentinel_cli.inference.measured.rate_strata import Strata
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.gold.bank import GoldBank, audit_stock, plausible
from sentinel_cli.intake.project import read_dataset
from sentinel_cli.intake.questions.question import Question
from sentinel_cli.labels import LabelKind
from sentinel_cli.wording import count


@dataclass(frozen=True)
class AuditedInputs:
    """All that a campaign is planned from.

    Attributes:
        gold: The gold items that can serve as audits.
        stock: How many of them are wrong, and how many right, in each group.
        notes: What the user should hear about how the files were read.
        gold_stratum: The stratum of each item of `gold`.
        strata: How the classes are divided; see `stratify`.
        bank_unlike: Whether the bank's confidence is unlike the pool's even within the strata.
    """

    question: Question
    gold: GoldBank
    stock: Bank
    planners: build.Planners
    notes: list[str]
    dataset: Dataset
    gold_stratum: Array
    strata: Strata = field(default_factory=Strata)
    bank_unlike: bool = False

    @property
    def config(self) -> Campaign:
        return self.dataset.config

    @property
    def table(self) -> Table:
        return self.dataset.table

    @property
    def shown(self) -> list[str]:
        return self.dataset.shown

    @property
    def labels(self) -> LabelKind:
        return self.question.pool.labels


def audited_inputs(dataset: Dataset) -> AuditedInputs:
    config, gold, notes = dataset.config, dataset.gold, list(dataset.notes)
    dataset.require_unknown_items()
    question = replace(dataset.question, pool=_with_known(dataset, notes))
    audits = gold.keep(plausible(gold, dataset.table, dataset.shown, notes))
    stock = audit_stock(audits, question.pool, config)
    planners = build.Planners(
        config, question.pool, question.estimand, Labelled(gold.prelabel, gold.error, gold.truth), stock
    )
    return AuditedInputs(
        question, audits, stock, planners, notes, dataset, gold_stratum=np.zeros(len(audits.truth), int)
    )


def _with_known(dataset: Dataset, notes: list[str]) -> Pool:
    """The pool, with the truth as the pre-label of the items that are in the gold bank."""
    settled = ~dataset.gold.tied[dataset.in_gold]
    pool, in_pool = dataset.question.pool, dataset.in_pool[settled]
    if not len(in_pool):
        return pool
    known, prelabel = np.zeros(len(pool), bool), pool.prelabel.copy()
    known[in_pool], prelabel[in_pool] = True, dataset.gold.truth[dataset.in_gold[settled]]
    notes.append(f"{count(len(in_pool), 'pool item')} found in the gold bank: known, and not bought again.")
    return replace(pool, prelabel=prelabel, known=known)


def load_inputs(config: Campaign, folder: Path) -> AuditedInputs:
    return audited_inputs(read_dataset(config, folder))
