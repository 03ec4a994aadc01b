"""An experiment's data: the pool that methods see, and apart from it the truth."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.dataset import EstimandConfig, Source
from sentinel_cli.config.economy import Difficulty, Replay
from sentinel_cli.config.load import ConfigFile
from sentinel_cli.config.schema import Experiment
from sentinel_cli.data import columns
from sentinel_cli.data.array_table import array_table
from sentinel_cli.data.builtin import BUILTIN, EXTRACTS
from sentinel_cli.data.predictor import predict, read_features
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.calibration import Labelled
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.labels import Classes, Scale
from sentinel_cli.spelling import key

TRAIN_SHARE = 0.3
MIN_TRAINING_ROWS = 20


@dataclass(frozen=True)
class Truth:
    """For the simulated annotators and the scorer alone.

    `replayed` is the chance that real people changed each item's pre-label.
    """

    labels: Array
    replayed: Array | None = None

    def take(self, rows: Array) -> "Truth":
        return Truth(self.labels[rows], None if self.replayed is None else self.replayed[rows])


@dataclass(frozen=True)
class Choice:
    """The data that a run really uses: the real file, a `--data` file or the stand-in."""

    source: Source
    estimand: EstimandConfig
    path: Path | None
    notice: str | None = None

    @property
    def outcomes(self) -> dict[str, str]:
        return self.source.outcomes or {"": self.source.label or ""}


@dataclass(frozen=True)
class Study:
    planners: build.Planners
    truth: Truth
    description: str
    provenance: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def title(self) -> str:
        about = self.provenance
        return f"{about['source']}{' (stand-in)' * about['stand_in']}, {about['label']}, {about['items']:,} items"


def choose_data(config: Experiment, folder: Path, data: Path | None = None) -> Choice:
    dataset = config.dataset
    path = data or (folder / Path(dataset.path).expanduser() if dataset.path else None)
    if data or path is None or path.exists() or not (dataset.stand_in or dataset.get_it):
        return Choice(dataset, config.estimand, path)
    advice = f" To use the real data: {dataset.get_it.rstrip('.')}." if dataset.get_it else ""
    if (stand_in := dataset.stand_in) is None:
        raise InputError(f"There is no file {path}.{advice}")
    title = BUILTIN[stand_in.builtin].title if stand_in.builtin else stand_in.path
    estimand = config.estimand
    if stand_in.estimand:
        estimand = stand_in.estimand.model_copy(update={"target": estimand.target})
    notice = f"{path} is not there, so a stand-in is used: {title}.{advice}"
    return Choice(stand_in, estimand, folder / stand_in.path if stand_in.path else None, notice)


def parts(
    source: ConfigFile, overrides: Mapping[str, Any], data: Path | None
) -> Iterator[tuple[PurePath, Experiment, Choice, str]]:
    """Each scenario and outcome of a config: its subfolder, config, data and label column."""
    for scenario, config in source.experiments(overrides).items():
        choice = choose_data(config, source.folder, data)
        for outcome, label in choice.outcomes.items():
            yield PurePath(scenario, outcome), config, choice, label


def _open(choice: Choice, wanted: list[str]) -> tuple[Table, dict[str, Any]]:
    """The table, and where it came from."""
    name, path = choice.source.builtin, choice.path
    about: dict[str, Any] = {"stand_in": choice.notice is not None}
    if path is not None:
        about["source"] = path.name
    else:
        builtin = BUILTIN[name or ""]
        about |= {"source": builtin.title, "credit": builtin.credit}
        if builtin.generate:
            arrays = builtin.generate()
            about["sha256"] = hashlib.sha256(b"".join(a.astype("<f4").tobytes() for a in arrays.values())).hexdigest()
            return array_table(builtin.title, arrays), about
        path = EXTRACTS / f"{name}.csv.gz"
    table = read_table(path, wanted, choice.source)
    with path.open("rb") as file:
        about["sha256"] = hashlib.file_digest(file, "sha256").hexdigest()
    return table if choice.path else replace(table, name=about["source"]), about


def load_study(config: Experiment, choice: Choice, label: str, folder: Path) -> Study:
    source, accuracy = choice.source, choice.estimand.kind == "accuracy"
    needed = columns.named_columns(source, choice.estimand)
    if config.difficulty and config.difficulty.column:
        needed[config.difficulty.column] = "difficulty.column"
    if columns.among(label, [*choice.estimand.columns, *(c for c, r in needed.items() if r.startswith("diff"))]):
        raise InputError(f"`{label}` holds the true labels, so it cannot be a covariate or a level. Remove it.")
    named = needed | {label: "dataset.label"} | dict.fromkeys(source.features, "dataset.features")
    table, about = _open(choice, list(named))
    for column, role in (named | columns.listed_columns(source)).items():
        table.find(column, role)
    table, left_out = columns.select_rows(table, source, list(needed), label)
    if source.id:
        columns.check_ids(table, source.id)
    classes = columns.label_classes(source, choice.estimand, table, label, table)
    binary = classes is not None
    truth = columns.read_truth(table, label, source, classes, accuracy)

    # The split depends on the seed and the number of rows, never on a label.
    rng = np.random.default_rng([config.seed, 1])
    share = TRAIN_SHARE * bool(source.features) if source.train_share is None else source.train_share
    order = rng.permutation(len(table)) if share else np.arange(len(table))
    train, rows = order[: round(share * len(table))], np.sort(order[round(share * len(table)) :])
    if len(rows) < 2 or (source.features and len(train) < MIN_TRAINING_ROWS):
        raise InputError(f"{table.name} has too few rows ({len(table)}) for an experiment. Bring more.")
    if source.features:
        features, calibrate = read_features(table, source), "sentinel-measured" in config.methods
        prelabel, error, labelled = predict(features[train], truth[train], features[rows], binary, calibrate)
    else:
        prelabel, error = columns.read_prelabels(table, source, classes, accuracy)
        labelled = Labelled(prelabel[train], error[train], truth[train]) if len(train) else None
        prelabel, error = prelabel[rows], error[rows]
    if source.resample:
        chosen = _resample(prelabel != truth[rows], source, binary, rng)
        rows, prelabel, error = rows[chosen], prelabel[chosen], error[chosen]
    if share or source.resample:
        table, truth = table.take(rows), truth[rows]

    regressors = columns.read_regressors(table, source, choice.estimand, classes)
    weights = unit_weights(columns.read_weights(table, source), len(table))
    levels = _levels(config.difficulty, table, error) if config.difficulty else None
    pool = Pool(prelabel, error, weights, classes or Scale(), regressors.matrix, regressors.names, levels)
    if choice.estimand.kind == "poisson":
        table.refuse(truth < 0, label, "A Poisson regression needs counts. Correct it, or use linear.")
    if not binary and (config.annotators.spoil_rate or config.annotators.replay):
        raise InputError("annotators.spoil_rate and annotators.replay need a binary label. Remove them.")
    replay = config.annotators.replay
    replayed = _replayed(replay, table, folder, classes, prelabel, truth) if replay and classes else None

    estimand = build.estimand(choice.estimand.kind, binary, regressors.coefficient, choice.estimand.q)
    notes = [*filter(None, [choice.notice]), *table.notes, *columns.left_out_notes(table, left_out)]
    if not (source.features or source.confidence or source.uncertainty or (binary and source.prediction)):
        notes.append(
            "The data has no confidence or uncertainty column, so all items count as equally hard "
            "and expected widths are a guess."
        )
    about |= {
        "label": label,
        "items": len(pool),
        "trained": bool(source.features),
        "training_rows": len(train),
        "left_out": left_out,
    }
    planners = build.Planners(config, pool, estimand, labelled)
    return Study(planners, Truth(truth, replayed), regressors.description, about, tuple(notes))


def _resample(wrong: Array, source: Source, binary: bool, rng: np.random.Generator) -> Array:
    assert source.resample
    if not binary or wrong.all() or not wrong.any():
        raise InputError("dataset.resample needs a binary label with both right and wrong pre-labels. Remove it.")
    errors = round(source.resample.size * source.resample.error_rate)
    parts = (
        rng.choice(np.flatnonzero(wrong), errors),
        rng.choice(np.flatnonzero(~wrong), source.resample.size - errors),
    )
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


def _replayed(replay: Replay, table: Table, folder: Path, classes: Classes, prelabel: Array, truth: Array) -> Array:
    if not replay.path:
        table.find(replay.answer, "annotators.replay.answer")
        return (classes.read_column(table, replay.answer) != prelabel).astype(float)
    # Drawing one of the file's answers at random is a coin with the file's own rate.
    names = [replay.answer, replay.shown, replay.truth]
    answers = read_table(folder / replay.path, names, replay)
    said, shown, right = (classes.read_column(answers, name) for name in names)
    if len(set(shown == right)) < 2:
        raise InputError(f"{answers.name} needs answers to both right and wrong pre-labels. Add some.")
    rates = np.empty((2, 2))
    for group, wrong in np.ndindex(2, 2):
        alike = (shown != right) == wrong
        exact = alike & (shown == group)
        rates[group, wrong] = np.mean((said != shown)[exact if exact.any() else alike])
    return rates[prelabel.astype(int), (prelabel != truth).astype(int)]
