"""A campaign's pool and any gold, read and checked against each other."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array, decimals
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.intake.gold.bank import GoldBank, select_gold
from sentinel_cli.intake.gold.overlap import find_overlap
from sentinel_cli.intake.labels.meaning import Evidence, settle
from sentinel_cli.intake.labels.reader import Guesses, read_guesses, read_truth
from sentinel_cli.intake.labels.understanding import Understanding, understand
from sentinel_cli.intake.pool import read_subject
from sentinel_cli.intake.questions.question import Question, Subject, build_question
from sentinel_cli.intake.rows.blanks import has_label
from sentinel_cli.intake.rows.kept_columns import asked_columns
from sentinel_cli.intake.rows.selection import (
    among,
    check_ids,
    listed_columns,
    named_columns,
    require_columns,
    select_rows,
)
from sentinel_cli.labels import LabelKind, Scale


@dataclass(frozen=True)
class Dataset:
    """All that the user brought.

    Attributes:
        table: The pool's rows, in the order of `question.pool`.
        shown: The columns that people see.
        guesses: The AI's output, which is also in `question.pool`.
        gold: The items of known truth; there may be none.
        in_pool: The pool positions of the gold items that are also in the pool.
        in_gold: Their positions in `gold`.
        left_out: The number of pool rows left out for each reason.
        notes: What the user should hear about how the files were read.
    """

    config: Campaign
    table: Table
    shown: list[str]
    guesses: Guesses
    question: Question
    gold: GoldBank
    in_pool: Array
    in_gold: Array
    left_out: dict[str, int]
    notes: list[str]
    understanding: Understanding
    subject: Subject

    @property
    def labels(self) -> LabelKind:
        return self.question.pool.labels

    @property
    def title(self) -> str:
        return f"{Path(self.table.name).name}, {len(self.table):,} items"

    def require_unknown_items(self) -> None:
        if len(self.in_pool) == len(self.table):
            raise InputError(
                f"Every item of {self.table.name} is in {self.gold.table.name}, so there is nothing to buy."
            )


def read_dataset(config: Campaign, folder: Path) -> Dataset:
    data, shown = config.dataset, _shown_columns(config)
    needed = named_columns(data, config.estimand)
    named = dict.fromkeys(shown, "dataset.show") | asked_columns(config) | needed
    own_gold = {config.gold.label: "gold.label"} if config.gold.names_a_bank and not config.gold.path else {}
    table = read_table(folder / Path(data.path).expanduser(), [*named, *own_gold], data)
    require_columns(table, named | own_gold)
    gold_file = select_gold(config, folder / Path(config.gold.path).expanduser(), shown) if config.gold.path else None
    elsewhere = [name for name in listed_columns(data) if gold_file and gold_file.table.has(name)]
    require_columns(table, {name: role for name, role in listed_columns(data).items() if name not in elsewhere})
    selection = select_rows(table, data, list(needed))
    table, notes = selection.table, [*selection.notes, *(gold_file.notes if gold_file else ())]

    if gold_file:
        gold_table = gold_file.table
        in_pool, in_gold = find_overlap(table, gold_table, data, shown, notes)
    else:
        in_pool = _own_gold(config, table)
        gold_table, in_gold = table.take(in_pool), np.arange(len(in_pool))
    guesses, gold, understanding = _read_labels(config, table, gold_table, shown, notes)
    true_label = config.gold.label if config.gold.names_a_bank else ""
    subject = read_subject(table, data, config.estimand, gold.labels, guesses, true_label)
    question, *others = (build_question(asked, subject) for asked in (config.estimand, *config.questions))
    notes += dict.fromkeys(note for one in (question, *others) for note in one.notes)
    return Dataset(
        config,
        table,
        shown,
        guesses,
        question,
        gold,
        in_pool,
        in_gold,
        selection.left_out,
        notes,
        understanding,
        subject,
    )


def _own_gold(config: Campaign, table: Table) -> Array:
    """The rows that have a label in the pool's own column, if the config names one."""
    if config.dataset.id:
        check_ids(table, config.dataset.id)
    if not config.gold.names_a_bank:
        return np.empty(0, int)
    rows = np.flatnonzero(has_label(table, config.dataset, config.gold.label))
    if not len(rows):
        raise InputError(f"{table.name}: `{config.gold.label}` is empty throughout. Fill some in, or remove `gold`.")
    return rows


def _read_labels(
    config: Campaign, pool: Table, gold: Table, shown: list[str], notes: list[str]
) -> tuple[Guesses, GoldBank, Understanding]:
    data, accuracy, nothing = config.dataset, config.estimand.by_verdict, np.empty(0)
    evidence = Evidence(data, pool, gold, config.gold.label)
    meaning = settle(evidence, config.estimand, notes)
    guesses = read_guesses(pool, data, meaning, accuracy, notes)
    truth, on_gold = nothing, Guesses(nothing, nothing)
    if len(gold):
        truth = read_truth(gold, config.gold.label, data, meaning)
        on_gold = read_guesses(gold, data, meaning, accuracy, notes if config.gold.path else [], like=guesses)
    understanding = understand(evidence, meaning, guesses, on_gold, truth, shown)
    bank = GoldBank(gold, meaning.labels, on_gold.prelabel, on_gold.error, truth, ~on_gold.usable)
    if isinstance(meaning.labels, Scale):
        guesses, bank = _on_one_scale(config, meaning.labels, guesses, bank, notes)
    return guesses, bank, understanding


def _on_one_scale(
    config: Campaign, scale: Scale, guesses: Guesses, gold: GoldBank, notes: list[str]
) -> tuple[Guesses, GoldBank]:
    """Settle the tolerance, and round both files' pre-labels alike, so that no digit marks an audit."""
    tolerance, errors = config.gold.tolerance or 0.0, gold.truth - gold.prelabel
    paid_by_it = config.has_crowd and not config.missing_to_plan
    if not tolerance and paid_by_it and (errors.any() or config.basis == "measured"):
        tolerance = _default_tolerance(errors, notes)
    places = min(decimals(numbers) for numbers in (guesses.prelabel, gold.prelabel) if len(numbers))
    if paid_by_it:  # to a tenth of the tolerance; until an expert's labels settle that, it is guessed
        step = tolerance or guesses.prelabel.std() / 10 or 1.0
        places = min(places, max(int(np.ceil(1 - np.log10(step))), 0))
    held = np.concatenate([[guesses.prelabel.min(), guesses.prelabel.max()], gold.prelabel, gold.truth])
    scale = replace(scale, tolerance=tolerance, decimals=places, seen=(float(held.min()), float(held.max())))
    error = gold.error if config.dataset.uncertainty else np.full(len(gold.error), guesses.error.min())
    return (
        replace(guesses, prelabel=guesses.prelabel.round(places)),
        replace(gold, labels=scale, prelabel=gold.prelabel.round(places), error=error),
    )


def _shown_columns(config: Campaign) -> list[str]:
    data, shown = config.dataset, list(dict.fromkeys(config.dataset.show))
    outputs = [column for column in (data.prediction, data.prelabel) if column]
    if config.gold.names_a_bank and among(config.gold.label, [*shown, *outputs]):
        raise InputError(
            f"gold.label `{config.gold.label}` is also shown or used as the AI's output, which would give "
            "the answers away. Keep the truth in a column of its own in the gold file."
        )
    if config.estimand.by_verdict:  # annotators must see the label that they are to judge
        return shown + [column for column in outputs if not among(column, shown)]
    if config.gold.perturb and not config.review and any(among(column, shown) for column in outputs):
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
