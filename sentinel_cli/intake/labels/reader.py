"""The AI's labels and the true ones as arrays, by a `Meaning` that is already settled.

An item whose AI output is unusable stays in the pool: dropping it would change the question.
It gets the most common pre-label, with no confidence in it, so that it is likely to be drawn.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.pool import MIN_ERROR, from_probability
from sentinel_cli.intake.labels.meaning import Meaning, guessed_classes
from sentinel_cli.intake.labels.probabilities import read_chances, read_class_chances
from sentinel_cli.intake.labels.spellings import COMMON, FEW_ROWS
from sentinel_cli.labels import LabelKind
from sentinel_cli.wording import count, some

NO_CONFIDENCE = 0.5  # the chance of error of a pre-label that the AI did not give
MOST_UNREADABLE = 0.3  # of the rows; more suggests that the wrong column or the wrong classes are named


@dataclass(frozen=True)
class Guesses:
    """The AI's pre-label for each row, and its expected squared error.

    Attributes:
        graded: False where the AI said nothing of its confidence, so that `error` is one assumed value.
        unusable: The rows on which the AI gave no label, if there are any.
    """

    prelabel: Array
    error: Array
    graded: bool = True
    unusable: Array | None = None

    def take(self, rows: Array) -> "Guesses":
        unusable = None if self.unusable is None else self.unusable[rows]
        return Guesses(self.prelabel[rows], self.error[rows], self.graded, unusable)

    @property
    def usable(self) -> Array:
        return np.ones(len(self.prelabel), bool) if self.unusable is None else ~self.unusable


def read_guesses(
    table: Table, config: Columns, meaning: Meaning, accuracy: bool, notes: list[str], like: Guesses | None = None
) -> Guesses:
    """For `accuracy`, every pre-label says "right". Gold passes the pool's guesses as `like`, to share its stand-in."""
    if meaning.classes is None:
        prelabel, error = _numbers(table, config, meaning.labels)
    elif config.uncertainty:
        raise InputError("dataset.uncertainty is for numeric labels, and this label is a class. Use `confidence`.")
    elif config.probabilities:
        prelabel, error = read_class_chances(table, config, notes)
    elif config.prediction and meaning.classes.groups > 2:
        raise InputError("dataset.prediction is for two classes. For more, use `prelabel` or `probabilities`.")
    elif config.prediction:
        chance = read_chances(table, config.prediction, config.confidence_scale, notes, words=False)
        _refuse_if_mostly_unread(table, config.prediction, table.loose_numbers(config.prediction)[1], "a probability")
        prelabel, error = from_probability(chance)
        prelabel[np.isnan(chance)] = np.nan
    elif accuracy:
        prelabel = np.where(table.empty(config.prelabel), np.nan, 1.0) if config.prelabel else np.ones(len(table))
        error = _doubt(table, config, notes)
    else:
        prelabel, error = _classes(table, config, meaning), _doubt(table, config, notes)
    graded = bool(
        config.confidence or config.uncertainty or config.probabilities or (meaning.classes and config.prediction)
    )
    unusable = np.isnan(prelabel)
    if not unusable.any():
        return Guesses(prelabel, error, graded)

    column = config.prediction or config.prelabel or next(iter(config.probability_columns.values()))
    usual = like.prelabel[like.usable] if like else prelabel[~unusable]
    if not len(usual):
        table.refuse(unusable, column, "No row holds a usable label. Check that this is the AI's column.")
    if meaning.classes is None:
        prelabel[unusable], error[unusable] = np.sort(usual)[len(usual) // 2], max(2 * usual.var(), error.max())
    else:
        prelabel[unusable] = np.bincount(usual.astype(int)).argmax()
        error[unusable] = 1 - MIN_ERROR if accuracy else NO_CONFIDENCE
    rows, stand_in = table.rows(np.flatnonzero(unusable)), meaning.labels.exact_name(prelabel[unusable][0])
    fate = "and count as the AI's errors" if accuracy else f"with the pre-label {stand_in} and no confidence in it"
    notes.append(
        f"{table.name}: `{column}` holds no usable label in {count(len(rows), 'row')} ({some(rows)}). "
        f"Those stay in, {fate}."
    )
    return Guesses(prelabel, error, graded, unusable)


def _refuse_if_mostly_unread(table: Table, column: str, unread: Array, wanted: str) -> None:
    if unread.sum() > max(MOST_UNREADABLE * len(table), FEW_ROWS):
        table.refuse(
            unread, column, f"That is not {wanted}. If the AI failed on these rows, list them under dataset.missing."
        )


def _classes(table: Table, config: Columns, meaning: Meaning) -> Array:
    """NaN where the AI gave no class. An output too common to be a stray is a class that the config lacks."""
    column = config.prelabel or ""
    labels = meaning.ai.read(table, column) if meaning.ai else np.full(len(table), -1)
    if (unknown := labels == -2).any():
        codes = table.codes(column)[0]
        rows = np.bincount(codes[unknown])
        if rows.max() > max(COMMON * len(table), FEW_ROWS):
            table.refuse(
                unknown & (codes == rows.argmax()),
                column,
                f"The classes are {some(meaning.labels.group_names, 12)}. If this is one more, add it to "
                "dataset.classes, or set `dataset.positive: NAME`. If the AI failed on these rows, list the value "
                "under dataset.missing.",
            )
        _refuse_if_mostly_unread(table, column, unknown, meaning.labels.allowed)
    return np.where(labels < 0, np.nan, labels)


def _doubt(table: Table, config: Columns, notes: list[str]) -> Array:
    """Each row's chance of error. A row with no confidence of its own is taken to be as doubtful as most."""
    if not config.confidence:
        return np.full(len(table), config.assumed_error_rate)
    error = 1 - read_chances(table, config.confidence, config.confidence_scale, notes, words=True)
    if (gaps := np.isnan(error)).all():
        table.refuse(gaps, config.confidence, "No row holds a confidence. Check the column, or remove the key.")
    if gaps.any():
        error[gaps] = error[~gaps].mean()
        where = count(gaps.sum(), "row")
        notes.append(f"{table.name}: `{config.confidence}` holds no confidence in {where}. The mean stands in.")
    return np.clip(error, MIN_ERROR, 1 - MIN_ERROR)


def _numbers(table: Table, config: Columns, labels: LabelKind) -> tuple[Array, Array]:
    """A number outside the config's range is as unusable as junk."""
    column, (least, most) = config.prediction or config.prelabel or "", labels.bounds
    prelabel, unread = table.loose_numbers(column)
    unread = unread | (prelabel < least) | (prelabel > most)
    _refuse_if_mostly_unread(table, column, unread, labels.allowed)
    prelabel = np.where(unread, np.nan, prelabel)
    given = ~np.isnan(prelabel)
    if not config.uncertainty:
        return prelabel, np.full(len(table), (prelabel[given].var() if given.any() else 0.0) or 1.0)
    error = table.numbers(config.uncertainty, allow_empty=True)
    table.refuse(error < 0, config.uncertainty, "An expected squared error cannot be negative. Correct it.")
    table.refuse_empty(np.isnan(error) & given, config.uncertainty)
    return prelabel, floor_error(np.nan_to_num(error))


def floor_error(error: Array) -> Array:
    return np.maximum(error, MIN_ERROR * (error.mean() or 1.0))


def read_truth(table: Table, label: str, config: Columns, meaning: Meaning) -> Array:
    """True labels. For accuracy they are 1 where the AI is right."""
    if meaning.truth is None or meaning.classes is None:
        return meaning.labels.read_column(table, label)
    truth = meaning.truth.read(table, label)
    if meaning.derived:
        said = guessed_classes(table, config, meaning)
        table.refuse(truth < 0, label, "A verdict is right or wrong, or 1 or 0. Correct it.")
        table.refuse(said < 0, label, "The AI gave no label there to judge. Give true classes instead of verdicts.")
        return np.where(truth == 1, said, 1 - said).astype(float)
    table.refuse(truth < 0, label, meaning.classes.unknown_class)
    if meaning.judged and meaning.ai:
        return (truth == meaning.ai.read(table, config.prelabel or "")).astype(float)
    return truth.astype(float)
