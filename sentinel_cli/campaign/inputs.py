"""A campaign's pool and gold bank, read and checked against each other."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array, decimals
from sentinel_cli.campaign.ledger import differs
from sentinel_cli.campaign.overlap import find_overlap
from sentinel_cli.config import build
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data import columns
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.design.policy import Bank
from sentinel_cli.errors import InputError
from sentinel_cli.inference.calibration import Labelled
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.labels import Classes, Scale
from sentinel_cli.wording import count


@dataclass(frozen=True)
class GoldBank:
    """The gold rows that can serve as audits. A numeric label is right within `tolerance`."""

    table: Table
    prelabel: Array
    truth: Array
    tolerance: float
    decimals: int
    binary: bool

    @property
    def group(self) -> Array:
        """The pre-label class; 0 for every numeric label."""
        return self.prelabel.astype(int) if self.binary else np.zeros(len(self.truth), int)

    @property
    def wrong(self) -> Array:
        return differs(self.prelabel, self.truth, self.tolerance)


@dataclass(frozen=True)
class Inputs:
    config: Campaign
    table: Table
    shown: list[str]
    classes: Classes | None
    gold: GoldBank
    planners: build.Planners
    regressors: columns.Regressors
    left_out: dict[str, int]
    notes: list[str]

    @property
    def title(self) -> str:
        return f"{Path(self.table.name).name}, {len(self.table):,} items"


def load_inputs(config: Campaign, folder: Path) -> Inputs:
    data, accuracy = config.dataset, config.estimand.kind == "accuracy"
    shown = _shown_columns(config)
    needed = columns.named_columns(data, config.estimand)
    named = dict.fromkeys(shown, "dataset.show") | needed
    table = read_table(folder / Path(data.path).expanduser(), list(named), data)
    for column, role in named.items():
        table.find(column, role)
    gold, gold_left_out = _read_gold(config, folder, shown)
    for column, role in columns.listed_columns(data).items():
        (gold if gold.has(column) else table).find(column, role)
    table, left_out = columns.select_rows(table, data, list(needed))
    notes = [*table.notes, *gold.notes]
    notes += columns.left_out_notes(table, left_out) + columns.left_out_notes(gold, gold_left_out)

    pool_rows, gold_rows = find_overlap(table, gold, data, shown, notes)
    classes = columns.label_classes(data, config.estimand, gold, config.gold.label, table)
    prelabel, error = columns.read_prelabels(table, data, classes, accuracy)
    truth = columns.read_truth(gold, config.gold.label, data, classes, accuracy)
    gold_prelabel, gold_error = columns.read_prelabels(gold, data, classes, accuracy)
    tolerance, places = 0.0, 0
    if classes is None:
        tolerance = config.gold.tolerance or _default_tolerance(truth - gold_prelabel, notes)
        places = min(decimals(prelabel), decimals(gold_prelabel), max(int(np.ceil(1 - np.log10(tolerance))), 0))
        prelabel, gold_prelabel = prelabel.round(places), gold_prelabel.round(places)
        if not data.uncertainty:
            gold_error = np.full(len(gold), error[0])
    known = None
    if len(pool_rows):
        known = np.zeros(len(table), bool)
        known[pool_rows], prelabel[pool_rows] = True, truth[gold_rows]
        if known.all():
            raise InputError(f"Every item of {table.name} is in {gold.name}, so there is nothing to buy.")
        notes.append(f"{count(len(pool_rows), 'pool item')} found in the gold bank: known, and not bought again.")

    regressors = columns.read_regressors(table, data, config.estimand, classes)
    weights = unit_weights(columns.read_weights(table, data), len(table))
    pool = Pool(
        prelabel, error, weights, classes or Scale(tolerance, places), regressors.matrix, regressors.names, known=known
    )
    usable = _plausible(table, gold, shown, notes)
    bank = GoldBank(gold.keep(usable), gold_prelabel[usable], truth[usable], tolerance, places, pool.binary)
    planners = build.Planners(
        config,
        pool,
        build.estimand(config.estimand.kind, pool.binary, regressors.coefficient, config.estimand.q),
        Labelled(gold_prelabel, gold_error, truth),
        _stock(bank, pool, config),
    )
    return Inputs(config, table, shown, classes, bank, planners, regressors, left_out, notes)


def _shown_columns(config: Campaign) -> list[str]:
    data, shown = config.dataset, list(dict.fromkeys(config.dataset.show))
    outputs = [column for column in (data.prediction, data.prelabel) if column]
    if columns.among(config.gold.label, [*shown, *outputs]):
        raise InputError(
            f"gold.label `{config.gold.label}` is also shown or used as the AI's output, which would give "
            "the answers away. Keep the truth in a column of its own in the gold file."
        )
    if config.estimand.kind == "accuracy":  # annotators must see the label that they are to judge
        return shown + [column for column in outputs if not columns.among(column, shown)]
    if config.gold.perturb and any(columns.among(column, shown) for column in outputs):
        raise InputError(
            f"dataset.show holds `{outputs[0]}`, which would disagree with a perturbed pre-label and give "
            "it away. Remove it from show: the pre-label is always shown."
        )
    return shown


def _read_gold(config: Campaign, folder: Path, shown: list[str]) -> tuple[Table, dict[str, int]]:
    """Weights, covariates, ids and filtered columns may be absent from the gold file."""
    data, label = config.dataset, config.gold.label
    needed = columns.named_columns(data.model_copy(update={"id": None, "weight": None}), None)
    named = dict.fromkeys(shown, "dataset.show") | needed | {label: "gold.label"}
    gold = replace(
        read_table(folder / Path(config.gold.path).expanduser(), list(named), config.gold), hint="gold.decimal: "
    )
    for column, role in named.items():
        gold.find(column, role)
    filters = [text for text in data.filters if gold.has(columns.filter_column(text))]
    return columns.select_rows(gold, data.model_copy(update={"filters": filters}), list(needed), label)


def _default_tolerance(errors: Array, notes: list[str]) -> float:
    if not errors.any():
        raise InputError("The AI is exactly right on every gold item. Set gold.tolerance and gold.perturb: true.")
    tolerance = float(f"{np.median(np.abs(errors[errors != 0])) / 2:.2g}")
    notes.append(
        f"An answer counts as right within {tolerance:g}, half the AI's median error on gold. "
        "Set gold.tolerance to what a careful person can reach."
    )
    return tolerance


def _plausible(table: Table, gold: Table, shown: list[str], notes: list[str]) -> Array:
    """Gold rows with no empty cell where the pool has none."""
    usable = np.ones(len(gold), bool)
    for column in shown:
        empty = gold.empty(column)
        if empty.any() and not table.empty(column).any():
            usable &= ~empty
            notes.append(
                f"{count(empty.sum(), 'gold item')} not used as audits: `{column}` is empty, unlike in the pool."
            )
            if not usable.any():
                raise InputError(f"{gold.name}: `{column}` is empty, which would give audits away. Fill it in.")
    return usable


def _stock(gold: GoldBank, pool: Pool, config: Campaign) -> Bank:
    wrong, right = (np.bincount(gold.group[rows], minlength=pool.classes) for rows in (gold.wrong, ~gold.wrong))
    bank = Bank(wrong, right, config.gold.perturb)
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
