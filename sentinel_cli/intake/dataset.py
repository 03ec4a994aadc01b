"""A campaign's pool and any gold, read and checked against each other."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array, decimals
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.sampling import SampleDesign
from sentinel_cli.intake.gold.bank import GoldBank
from sentinel_cli.intake.gold.drawing import read_sample
from sentinel_cli.intake.gold.raters import consensus
from sentinel_cli.intake.gold.sources import Labelled, find_labelled, gold_columns, missing_answers_note, open_gold
from sentinel_cli.intake.labels.columns import Source
from sentinel_cli.intake.labels.meaning import Evidence, settle
from sentinel_cli.intake.labels.reader import Guesses, read_guesses, read_truth
from sentinel_cli.intake.labels.understanding import Understanding, understand
from sentinel_cli.intake.pool import read_subject
from sentinel_cli.intake.questions.question import Question, Subject, build_question
from sentinel_cli.intake.rows.crossing import crossed
from sentinel_cli.intake.rows.selection import Selection, among, named_columns, recoded, require_columns
from sentinel_cli.labels import LabelKind, Scale
from sentinel_cli.labels.classes import Others
from sentinel_cli.wording import count


@dataclass(frozen=True)
class Dataset:
    """All that the user brought, for one label.

    Attributes:
        config: As if there were no other label.
        table: The pool's rows, in the order of `question.pool`.
        shown: The columns that people see.
        guesses: The AI's output, which is also in `question.pool`.
        gold: The items of known truth; there may be none.
        in_pool: The pool positions of the gold items that are also in the pool.
        in_gold: Their positions in `gold`.
        left_out: The number of pool rows left out for each reason.
        notes: What the user should hear about how the files were read.
        sample: How the gold was drawn, unless it is a simple random sample, or none.
        cautions: What may keep that sample's interval from holding.
        own: Columns that hold something else for each label, each with this label's copy in `table`.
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
    sample: SampleDesign | None
    cautions: list[str]
    own: dict[str, str]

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


def read_label(source: Source, selection: Selection) -> Dataset:
    """`selection` is how the pool's rows were chosen, which is the same for every label."""
    config = source.config
    others: Others = ("ratings" if config.dataset.range else "classes") if config.dataset.not_applicable else None
    data = config.dataset.with_class_for_inapplicable(config.gold.label_columns)
    data = data.model_copy(update={"cluster": data.cluster or config.gold.whole}) if config.gold.whole else data
    config = config.model_copy(update={"dataset": data})
    shown = shown_columns(config)
    named = named_columns(data, None) | dict.fromkeys(data.hints, "dataset.hints")
    require_columns(source.pool, named | ({} if source.gold is not None else gold_columns(config)))
    gold_file = open_gold(config, source.gold, shown) if source.gold is not None else None
    notes = [*selection.notes, *(gold_file.rows.notes if gold_file else ())]
    labelled = find_labelled(config, recoded(source.pool, data), gold_file, shown, notes)
    table, in_pool, in_gold = labelled.pool, labelled.in_pool, labelled.in_gold
    gold_notes = notes if gold_file and not gold_file.matched else []
    guesses, gold, understanding = _read_labels(config, labelled, shown, others, notes, gold_notes)
    subject = read_subject(table, data, config.estimand, gold.labels, guesses, config.gold.label_columns)
    if data.strata:
        subject = replace(subject, pool=replace(subject.pool, source_stratum=crossed(table, data.strata)[0]))
    cautions = missing_answers_note(config, table)
    sample = read_sample(config.gold, labelled, cautions) if config.gold.is_drawn else None
    question, *more = (build_question(asked, subject) for asked in (config.estimand, *config.questions))
    notes += dict.fromkeys(note for one in (question, *more) for note in one.notes)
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
        sample,
        cautions,
        source.own,
    )


def _read_labels(
    config: Campaign, labelled: Labelled, shown: list[str], others: Others, notes: list[str], gold_notes: list[str]
) -> tuple[Guesses, GoldBank, Understanding]:
    """`others` is as in `Classes`."""
    data, accuracy, nothing, given = config.dataset, config.estimand.by_verdict, np.empty(0), labelled.ratings
    evidence = Evidence(data, labelled.pool, given.table, given.label)
    meaning = settle(evidence, config.estimand, notes)
    if others and meaning.classes:
        classes = replace(meaning.classes, others=others)
        meaning = replace(meaning, labels=classes, classes=classes)
    guesses = read_guesses(labelled.pool, data, meaning, accuracy, notes)
    truth, on_gold, ratings, split = nothing, Guesses(nothing, nothing), None, None
    if len(labelled.gold):
        each = given.by_item(read_truth(given.table, given.label, data, meaning))
        beside_a_label = len(config.gold.truth_columns) < len(config.gold.label_columns)
        truth, split = consensus(each[:, :1] if beside_a_label else each, meaning.labels)
        ratings = each[:, int(beside_a_label) :] if config.gold.raters else None
        on_gold = read_guesses(labelled.gold, data, meaning, accuracy, gold_notes, like=guesses)
    understanding = understand(evidence, meaning, guesses, on_gold, truth, shown)
    if ratings is not None and not beside_a_label:
        tied = 0 if split is None or others == "ratings" else np.sum(split.max(1) < 1)
        ties = f" They tie on {count(tied, 'item')}, which the estimate splits evenly." if tied else ""
        how, most = "majority" if meaning.classes and others != "ratings" else "mean", np.isfinite(ratings).sum(1).max()
        understanding.lines.append(f"An item's truth is the {how} of its raters, of whom it has up to {most}.{ties}")
    bank = GoldBank(
        labelled.gold, meaning.labels, on_gold.prelabel, on_gold.error, truth, ~on_gold.usable, ratings, split
    )
    if isinstance(meaning.labels, Scale):
        guesses, bank = _on_one_scale(config, meaning.labels, guesses, bank, notes)
        if config.review and not data.uncertainty and _is_skewed(guesses.prelabel):
            guesses, bank = _errors_by_size(guesses, bank)
    return guesses, bank, understanding


def _is_skewed(amounts: Array) -> bool:
    """Whether none is negative, and the largest hundredth makes up over 7% of their sum."""
    return bool(amounts.min() >= 0 and amounts[amounts > np.quantile(amounts, 0.99)].sum() > 0.07 * amounts.sum())


def _errors_by_size(guesses: Guesses, gold: GoldBank) -> tuple[Guesses, GoldBank]:
    """Items are then drawn in proportion to their size, plus the mean: a small amount may be a misread large one."""
    assert isinstance(gold.labels, Scale)
    mean = guesses.prelabel.mean()
    gold = replace(gold, labels=replace(gold.labels, skewed=True), error=(np.abs(gold.prelabel) + mean) ** 2)
    return replace(guesses, error=(guesses.prelabel + mean) ** 2), gold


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


def shown_columns(config: Campaign) -> list[str]:
    data, shown = config.dataset, list(dict.fromkeys(config.dataset.show))
    outputs = [column for column in (data.prediction, data.prelabel) if column]
    # A file of just ids and labels may use the heading that the pool has for the AI's.
    forbidden = shown if config.gold.path and data.id else [*shown, *outputs]
    if given_away := [column for column in config.gold.label_columns if among(column, forbidden)]:
        raise InputError(
            f"gold.label `{given_away[0]}` is also shown or used as the AI's output, which would give "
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
