"""A campaign's gold bank: reading it, and what it can supply as audits."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.rows.selection import Selection, filter_column, named_columns, require_columns, select_rows
from sentinel_cli.labels import LabelKind
from sentinel_cli.wording import count


@dataclass(frozen=True)
class GoldBank:
    """Items of known truth, each with the AI's pre-label and that pre-label's expected squared `error`.

    Where the AI's output was `unusable`, the pre-label is a stand-in.
    """

    table: Table
    labels: LabelKind
    prelabel: Array
    error: Array
    truth: Array
    unusable: Array

    @property
    def group(self) -> Array:
        return self.labels.group(self.prelabel)

    @property
    def wrong(self) -> Array:
        return self.labels.differs(self.prelabel, self.truth)

    def keep(self, mask: Array) -> "GoldBank":
        arrays = self.prelabel, self.error, self.truth, self.unusable
        return GoldBank(self.table.keep(mask), self.labels, *(one[mask] for one in arrays))


def select_gold(config: Campaign, path: Path, shown: list[str]) -> Selection:
    """The gold file's labelled rows. It may lack weights, covariates, ids and filtered columns."""
    data, label = config.dataset, config.gold.label
    needed = named_columns(data.model_copy(update={"id": None, "weight": None, "cluster": None}), None)
    named = dict.fromkeys(shown, "dataset.show") | needed | {label: "gold.label"}
    gold = read_table(path, list(named), config.gold)
    gold = replace(gold, hint="gold.decimal: ")
    require_columns(gold, named)
    filters = [text for text in data.filters if gold.has(filter_column(text))]
    return select_rows(gold, data.model_copy(update={"filters": filters}), list(needed), label)


def plausible(gold: GoldBank, pool: Table, shown: list[str], notes: list[str]) -> Array:
    """Which gold rows could pass as real tasks: those with no empty cell where the pool has none."""
    usable = np.ones(len(gold.table), bool)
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
