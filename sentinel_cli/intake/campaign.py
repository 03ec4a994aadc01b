"""A campaign's pool and gold bank, read and checked against each other."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array, decimals
from sentinel_cli.config import build
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.design.policy import Bank
from sentinel_cli.errors import InputError
from sentinel_cli.inference.calibration import Labelled
from sentinel_cli.intake.gold import GoldBank, audit_stock, fit_for_audits, select_gold
from sentinel_cli.intake.labelling import Guesses, read_guesses, read_truth, settle_labels
from sentinel_cli.intake.overlap import find_overlap
from sentinel_cli.intake.pool import Question, read_question, require_columns
from sentinel_cli.intake.rows import Selection, among, listed_columns, named_columns, select_rows
from sentinel_cli.labels import LabelKind, Scale
from sentinel_cli.wording import count


@dataclass(frozen=True)
class Inputs:
    """All that a campaign is planned from.

    Attributes:
        table: The pool's rows, in the order of `question.pool`.
        shown: The columns that people see.
        gold: The gold items that can serve as audits.
        stock: How many of them are wrong, and how many right, in each group.
        left_out: The number of pool rows left out for each reason.
        notes: What the user should hear about how the files were read.
        ai_prelabel: The AI's own pre-labels. In `question.pool`, those of known items are their truth.
    """

    config: Campaign
    table: Table
    shown: list[str]
    question: Question
    gold: GoldBank
    stock: Bank
    planners: build.Planners
    left_out: dict[str, int]
    notes: list[str]
    ai_prelabel: Array

    @property
    def labels(self) -> LabelKind:
        return self.question.pool.labels

    @property
    def title(self) -> str:
        return f"{Path(self.table.name).name}, {len(self.table):,} items"


def load_inputs(config: Campaign, folder: Path) -> Inputs:
    shown = _shown_columns(config)
    pool_rows, gold_rows = _select(config, folder, shown)
    table, notes = pool_rows.table, [*pool_rows.notes, *gold_rows.notes]
    in_pool, in_gold = find_overlap(table, gold_rows.table, config.dataset, shown, notes)
    guesses, gold = _read_labels(config, table, gold_rows.table, notes)
    ai_prelabel = guesses.prelabel.copy() if len(in_pool) else guesses.prelabel
    known = _mark_known(table, guesses, gold, in_pool, in_gold, notes)
    question = read_question(table, config.dataset, config.estimand, gold.labels, guesses, known=known)
    audits = fit_for_audits(gold, table, shown, notes)
    stock = audit_stock(audits, question.pool, config)
    planners = build.Planners(
        config, question.pool, question.estimand, Labelled(gold.prelabel, gold.error, gold.truth), stock
    )
    return Inputs(config, table, shown, question, audits, stock, planners, pool_rows.left_out, notes, ai_prelabel)


def _select(config: Campaign, folder: Path, shown: list[str]) -> tuple[Selection, Selection]:
    """The rows to use of the pool and of the gold file."""
    data = config.dataset
    needed = named_columns(data, config.estimand)
    named = dict.fromkeys(shown, "dataset.show") | needed
    table = read_table(folder / Path(data.path).expanduser(), list(named), data)
    require_columns(table, named)
    gold = select_gold(config, folder, shown)
    require_columns(table, {name: role for name, role in listed_columns(data).items() if not gold.table.has(name)})
    return select_rows(table, data, list(needed)), gold


def _read_labels(config: Campaign, pool: Table, gold: Table, notes: list[str]) -> tuple[Guesses, GoldBank]:
    data, accuracy = config.dataset, config.estimand.kind == "accuracy"
    labels = settle_labels(data, config.estimand, gold, config.gold.label, pool)
    guesses = read_guesses(pool, data, labels, accuracy)
    truth = read_truth(gold, config.gold.label, data, labels, accuracy)
    on_gold = read_guesses(gold, data, labels, accuracy)
    bank = GoldBank(gold, labels, on_gold.prelabel, on_gold.error, truth)
    return _on_one_scale(config, guesses, bank, notes) if isinstance(labels, Scale) else (guesses, bank)


def _on_one_scale(config: Campaign, guesses: Guesses, gold: GoldBank, notes: list[str]) -> tuple[Guesses, GoldBank]:
    """Settle the tolerance, and round both files' pre-labels alike, so that no digit marks an audit."""
    tolerance = config.gold.tolerance or _default_tolerance(gold.truth - gold.prelabel, notes)
    tenth_of_tolerance = max(int(np.ceil(1 - np.log10(tolerance))), 0)
    places = min(decimals(guesses.prelabel), decimals(gold.prelabel), tenth_of_tolerance)
    error = gold.error if config.dataset.uncertainty else np.full(len(gold.error), guesses.error[0])
    return (
        replace(guesses, prelabel=guesses.prelabel.round(places)),
        replace(gold, labels=Scale(tolerance, places), prelabel=gold.prelabel.round(places), error=error),
    )


def _mark_known(
    table: Table, guesses: Guesses, gold: GoldBank, in_pool: Array, in_gold: Array, notes: list[str]
) -> Array | None:
    """Which pool items are in the gold bank. Their truth replaces the pre-label in `guesses`."""
    if not len(in_pool):
        return None
    if len(in_pool) == len(table):
        raise InputError(f"Every item of {table.name} is in {gold.table.name}, so there is nothing to buy.")
    known = np.zeros(len(table), bool)
    known[in_pool] = True
    guesses.prelabel[in_pool] = gold.truth[in_gold]
    notes.append(f"{count(len(in_pool), 'pool item')} found in the gold bank: known, and not bought again.")
    return known


def _shown_columns(config: Campaign) -> list[str]:
    data, shown = config.dataset, list(dict.fromkeys(config.dataset.show))
    outputs = [column for column in (data.prediction, data.prelabel) if column]
    if among(config.gold.label, [*shown, *outputs]):
        raise InputError(
            f"gold.label `{config.gold.label}` is also shown or used as the AI's output, which would give "
            "the answers away. Keep the truth in a column of its own in the gold file."
        )
    if config.estimand.kind == "accuracy":  # annotators must see the label that they are to judge
        return shown + [column for column in outputs if not among(column, shown)]
    if config.gold.perturb and any(among(column, shown) for column in outputs):
        raise InputError(
            f"dataset.show holds `{outputs[0]}`, which would disagree with a perturbed pre-label and give "
            "it away. Remove it from show: the pre-label is always shown."
        )
    return shown


def _default_tolerance(errors: Array, notes: list[str]) -> float:
    if not errors.any():
        raise InputError("The AI is exactly right on every gold item. Set gold.tolerance and gold.perturb: true.")
    tolerance = float(f"{np.median(np.abs(errors[errors != 0])) / 2:.2g}")
    notes.append(
        f"An answer counts as right within {tolerance:g}, half the AI's median error on gold. "
        "Set gold.tolerance to what a careful person can reach."
    )
    return tolerance
