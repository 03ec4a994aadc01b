"""An experiment's data: the pool that methods see, and apart from it the truth."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.dataset import Resample, Source
from sentinel_cli.config.economy import Difficulty, Replay
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.schema import Experiment
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.experiment.experts import slipped, with_choice
from sentinel_cli.experiment.predictor import predict, read_features
from sentinel_cli.experiment.sources import Part, Provenance, open_source
from sentinel_cli.inference.measured.calibration import Labelled
from sentinel_cli.inference.measured.rate_strata import Strata
from sentinel_cli.inference.reviewed.looks import LOOKS, best_label
from sentinel_cli.intake.hints import with_hints
from sentinel_cli.intake.labels.meaning import Evidence, settle
from sentinel_cli.intake.labels.reader import read_guesses, read_truth
from sentinel_cli.intake.labels.understanding import understand
from sentinel_cli.intake.pool import read_subject
from sentinel_cli.intake.questions.question import build_question
from sentinel_cli.intake.rows.ids import check_ids
from sentinel_cli.intake.rows.selection import (
    Selection,
    among,
    listed_columns,
    named_columns,
    require_columns,
    select_rows,
)
from sentinel_cli.labels import LabelKind, Scale
from sentinel_cli.spelling import key

TRAIN_SHARE = 0.3
MIN_TRAINING_ROWS = 20
CANNOT_RESAMPLE = "dataset.resample needs a binary label with both right and wrong pre-labels. Remove it."


@dataclass(frozen=True)
class Truth:
    """For the simulated annotators and the scorer alone.

    Attributes:
        replayed: The share of real people who changed each item's pre-label.
        replies: How many people that share is of; None if each new answer is an independent draw.
        said: For more than two classes, those people's answers, as [item, person] with NaN at the end.
        looks: If experts err, what they would say, as in `Round.looks`.
    """

    labels: Array
    replayed: Array | None = None
    replies: Array | None = None
    said: Array | None = None
    looks: Array | None = None

    def take(self, rows: Array) -> "Truth":
        optional = self.replayed, self.replies, self.said, self.looks
        return Truth(self.labels[rows], *(None if values is None else values[rows] for values in optional))

    def looks_at(self, item: Array) -> Array:
        """As in `Round.looks`."""
        return np.repeat(self.labels[item, None], LOOKS + 1, axis=1) if self.looks is None else self.looks[item]

    def settled(self, labels: LabelKind) -> Array:
        """The labels that trials are scored against."""
        return self.labels if self.looks is None else best_label(self.looks, labels)


@dataclass(frozen=True)
class Study:
    planners: build.Planners
    truth: Truth
    description: str
    provenance: Provenance
    notes: tuple[str, ...]
    understood: list[str]
    names: tuple[str, ...] = ()  # of the results, if there are several

    @property
    def title(self) -> str:
        about = self.provenance
        return f"{about['source']}{' (stand-in)' * about['stand_in']}, {about['label']}, {about['items']:,} items"


def load_study(part: Part, folder: Path) -> Study:
    config, source, estimand, label = part.config, part.choice.source, part.choice.estimand, part.label
    selection, provenance = _select(part)
    table, accuracy = selection.table, estimand.by_verdict
    notes, evidence = [*filter(None, [part.choice.notice]), *selection.notes], Evidence(source, table, table, label)
    meaning = settle(evidence, estimand, notes)
    labels, truth, understood = meaning.labels, read_truth(table, label, source, meaning), []

    rng = np.random.default_rng([config.seed, 1])
    train, rows = _split(table, source, rng)
    if source.features:
        features, calibrate = read_features(table, source), "sentinel-measured" in config.methods
        guesses, labelled = predict(features[train], truth[train], features[rows], labels, calibrate)
    else:
        guesses = read_guesses(table, source, meaning, accuracy, notes)
        understood = understand(evidence, meaning, guesses, guesses, truth, []).lines
        labelled = Labelled(guesses.prelabel[train], guesses.error[train], truth[train]) if len(train) else None
        guesses = guesses.take(rows)
    _check_people(config, source, estimand, labels)
    if (replay := config.annotators.replay) is None:
        hidden = Truth(truth[rows])
    elif replay.path:
        hidden = _other_answers(replay, folder / replay.path, labels, guesses.prelabel, truth[rows])
    else:
        hidden = _own_answers(replay, table.take(rows), labels, guesses.prelabel, truth[rows])
    if config.experts and config.experts.replay:
        columns = [read_truth(table, column, source, meaning) for column in config.experts.replay]
        hidden = replace(hidden, looks=with_choice(np.column_stack([*columns, truth][:LOOKS])[rows], hidden.labels))
    if source.resample:
        chosen = _resample(guesses.prelabel != truth[rows], source.resample, rng)
        rows, guesses, hidden = rows[chosen], guesses.take(chosen), hidden.take(chosen)
    if config.experts and config.experts.slip:
        looks = slipped(hidden.labels, config.experts.slip, labels, np.random.default_rng([config.seed, 2]))
        hidden = replace(hidden, looks=with_choice(looks, hidden.labels))
    if len(train) or source.resample:
        table, truth = table.take(rows), truth[rows]

    difficulty = _levels(config.difficulty, table, guesses.error) if config.difficulty else None
    subject = read_subject(table, source, estimand, labels, guesses)
    pool = with_hints(subject.pool, table, source.hints, source.categorical, source.prelabel if accuracy else None)
    subject = replace(subject, pool=replace(pool, difficulty=difficulty))
    question = build_question(estimand, subject, part.outcome)
    notes += question.notes
    if estimand.kind == "poisson" and not estimand.outcome:
        table.refuse(truth < 0, label, "A Poisson regression needs counts. Correct it, or use linear.")

    if not guesses.graded:
        notes.append(
            "The data has no confidence or uncertainty column, so all items count as equally hard "
            "and expected widths are a guess."
        )
    provenance |= {
        "label": label,
        "items": len(table),
        "trained": bool(source.features),
        "training_rows": len(train),
        "left_out": selection.left_out,
    }
    planners = build.Planners(config, question.pool, question.estimand, labelled, strata=Strata(bool(estimand.group)))
    return Study(planners, hidden, question.description, provenance, tuple(notes), understood, question.names)


def _select(part: Part) -> tuple[Selection, Provenance]:
    """The labelled rows of the part's file, and where that file came from."""
    source, estimand, difficulty = part.choice.source, part.choice.estimand, part.config.difficulty
    levels = {difficulty.column: "difficulty.column"} if difficulty and difficulty.column else {}
    if among(part.label, [*estimand.reads, *levels, *source.hints]):
        raise InputError(
            f"`{part.label}` holds the true labels, so it cannot be a covariate, a hint or a level. Remove it."
        )
    needed = named_columns(source, estimand) | levels
    named = dict.fromkeys(estimand.reads, "the estimand") | needed
    named |= {part.label: "dataset.label"} | dict.fromkeys(source.features, "dataset.features")
    named |= dict.fromkeys((part.config.experts and part.config.experts.replay) or (), "experts.replay")
    named |= dict.fromkeys(source.hints, "dataset.hints")
    table, provenance = open_source(part.choice, list(named))
    require_columns(table, named | listed_columns(source))
    selection = select_rows(table, source, list(needed), part.label)
    if source.id:
        check_ids(selection.table, source.id)
    return selection, provenance


def _split(table: Table, source: Source, rng: np.random.Generator) -> tuple[Array, Array]:
    """Training rows and pool rows. The split depends on the seed and the number of rows, never on a label."""
    share = source.train_share
    if share is None:
        share = TRAIN_SHARE if source.features else 0.0
    order = rng.permutation(len(table)) if share else np.arange(len(table))
    train, rows = np.split(order, [round(share * len(table))])
    if len(rows) < 2 or (source.features and len(train) < MIN_TRAINING_ROWS):
        raise InputError(f"{table.name} has too few rows ({len(table)}) for an experiment. Bring more.")
    return train, np.sort(rows)


def _check_people(config: Experiment, source: Source, estimand: EstimandConfig, labels: LabelKind) -> None:
    """Refuse traits that could not act on this label or this estimand."""
    traits = config.annotators
    if not estimand.group and [*traits.catch_by_group, *traits.spoil_by_group] != [1] * 4:
        raise InputError("annotators.catch_by_group and spoil_by_group need an estimand with a `group`. Remove them.")
    if labels.groups > 2 and [*traits.catch_by_class, *traits.spoil_by_class] != [1] * 4:
        raise InputError("annotators.catch_by_class and spoil_by_class need two classes. Remove them.")
    if labels.groups <= 2 and traits.miscorrect:
        raise InputError("annotators.miscorrect needs more than two classes. Remove it.")
    if not isinstance(labels, Scale):
        if traits.move < 1 or traits.noise or traits.tolerance:
            raise InputError("annotators.move, noise and tolerance need a numeric label. Remove them.")
    elif source.resample:
        raise InputError(CANNOT_RESAMPLE)
    elif traits.spoil_rate or traits.replay:
        raise InputError("annotators.spoil_rate and annotators.replay need a binary label. Remove them.")


def _resample(wrong: Array, resample: Resample, rng: np.random.Generator) -> Array:
    if wrong.all() or not wrong.any():
        raise InputError(CANNOT_RESAMPLE)
    errors = round(resample.size * resample.error_rate)
    parts = (rng.choice(np.flatnonzero(wrong), errors), rng.choice(np.flatnonzero(~wrong), resample.size - errors))
    return rng.permutation(np.concatenate(parts))


def _levels(config: Difficulty, table: Table, error: Array) -> Array:
    names = [key(level.name) for level in config.levels]
    if config.column:
        codes, values = table.codes(config.column)
        levels = np.array([*(names.index(key(v)) if key(v) in names else -1 for v in values), -1])[codes]
        table.refuse(levels < 0, config.column, "No entry of difficulty.levels has that name. Add one.")
    else:
        levels = np.searchsorted(np.quantile(error, np.arange(1, len(names)) / len(names)), error)
    for index in np.flatnonzero(np.bincount(levels, minlength=len(names)) == 0):
        raise InputError(f"difficulty.levels: no item is on level `{config.levels[index].name}`. Remove it.")
    return levels.astype(np.int8)


def _own_answers(replay: Replay, table: Table, labels: LabelKind, prelabel: Array, truth: Array) -> Truth:
    """Each row is one real answer. With `replay.item`, a row stands for all the answers to its item."""
    table.find(replay.answer, "annotators.replay.answer")
    answer = labels.read_column(table, replay.answer)
    changed, many = (answer != prelabel).astype(float), labels.groups > 2
    if not replay.item:
        return Truth(truth, changed, np.ones(len(table)), answer[:, None] if many else None)
    table.find(replay.item, "annotators.replay.item")
    item = table.codes(replay.item)[0]
    table.refuse_empty(item < 0, replay.item)
    if many:  # an answer to another suggestion is no answer to this one
        item = np.unique(item * labels.groups + prelabel, return_inverse=True)[1]
    replies = np.bincount(item)[item]
    return Truth(truth, np.bincount(item, changed)[item] / replies, replies, _by_item(item, answer) if many else None)


def _by_item(item: Array, answer: Array) -> Array:
    """For each row, all the answers to its item."""
    order, counts = np.argsort(item, kind="stable"), np.bincount(item)
    said = np.full((len(counts), counts.max()), np.nan)
    said[np.arange(counts.max()) < counts[:, None]] = answer[order]
    return said[item]


def _other_answers(replay: Replay, path: Path, labels: LabelKind, prelabel: Array, truth: Array) -> Truth:
    if labels.groups > 2:
        raise InputError(
            "With more than two classes, annotators.replay takes the data set's own answers. Remove `path`."
        )
    # Drawing one of the file's answers at random is a coin with the file's own rate.
    names = [replay.answer, replay.shown, replay.truth]
    answers = read_table(path, names, replay)
    said, shown, right = (labels.read_column(answers, name) for name in names)
    if len(set(shown == right)) < 2:
        raise InputError(f"{answers.name} needs answers to both right and wrong pre-labels. Add some.")
    rates = np.empty((2, 2))
    for group, wrong in np.ndindex(2, 2):
        alike = (shown != right) == wrong
        exact = alike & (shown == group)
        rates[group, wrong] = np.mean((said != shown)[exact if exact.any() else alike])
    return Truth(truth, rates[prelabel.astype(int), (prelabel != truth).astype(int)])
