"""A campaign's gold bank: reading it, and what it can supply as audits."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.table import Table
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.labels import LabelKind
from sentinel_cli.wording import count


@dataclass(frozen=True)
class GoldBank:
    """Items of known truth, each with the AI's pre-label and that pre-label's expected squared `error`.

    Where the AI's output was `unusable`, the pre-label is a stand-in. `ratings` and `split` are as in
    `GivenLabels`.
    """

    table: Table
    labels: LabelKind
    prelabel: Array
    error: Array
    truth: Array
    unusable: Array
    ratings: Array | None = None
    split: Array | None = None

    @property
    def tied(self) -> Array:
        return np.zeros(len(self.truth), bool) if self.split is None else self.split.max(1) < 1

    @property
    def group(self) -> Array:
        return self.labels.group(self.prelabel)

    @property
    def wrong(self) -> Array:
        return self.labels.differs(self.prelabel, self.truth)

    def keep(self, mask: Array) -> "GoldBank":
        arrays = self.prelabel, self.error, self.truth, self.unusable
        ratings, split = (None if one is None else one[mask] for one in (self.ratings, self.split))
        return replace(
            GoldBank(self.table.keep(mask), self.labels, *(one[mask] for one in arrays)), ratings=ratings, split=split
        )


def plausible(gold: GoldBank, pool: Table, shown: list[str], notes: list[str]) -> Array:
    """Which gold rows could pass as real tasks: those with one truth, and no empty cell where the pool has none."""
    usable = ~gold.tied
    for column in shown if len(usable) else ():
        empty = gold.table.empty(column)
        if empty.any() and not pool.empty(column).any():
            usable &= ~empty
            notes.append(
                f"{count(empty.sum(), 'gold item')} not used as audits: `{column}` is empty, unlike in the pool."
            )
            if not usable.any():
                raise InputError(f"{gold.table.name}: `{column}` is empty, which would give audits away. Fill it in.")
    return usable


def audit_stock(gold: GoldBank, pool: Pool, config: Campaign) -> Bank:
    """The bank's wrong and right items in each group. Refuses a bank that gives no audits."""
    wrong, right = (np.bincount(gold.group[rows], minlength=pool.classes) for rows in (gold.wrong, ~gold.wrong))
    bank = Bank(wrong, right, config.gold.perturb, pool.labels.groups)
    wanted = 10**9 * (np.bincount(pool.group, minlength=pool.classes)[: pool.classes] > 0)
    controlled = config.audit.measure == "catch_and_spoil"
    sentinels, controls = bank.supply(wanted, wanted * controlled)
    if not sentinels.any():
        raise InputError(
            f"{gold.table.name} holds no AI error to make sentinels from. Add items that the AI got wrong"
            + ("." if config.gold.perturb else ", or allow perturbed labels with `perturb: true` under gold.")
        )
    if controlled and not controls.any():
        raise InputError(
            f"{gold.table.name} holds no item that the AI got right, to make controls from. "
            "Add some, or set `audit: {measure: catch}`."
        )
    return bank
