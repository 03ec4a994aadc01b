"""An AI's probability or confidence, on whatever scale it came."""

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Columns
from sentinel_cli.data.table import Table
from sentinel_cli.inference.pool import MIN_ERROR
from sentinel_cli.spelling import key
from sentinel_cli.wording import some

# Only their order matters much: a confidence steers the sample, and no interval relies on it.
WORDS = {
    "certain": 0.98,
    "very high": 0.97,
    "very confident": 0.97,
    "high": 0.9,
    "confident": 0.9,
    "sure": 0.9,
    "likely": 0.8,
    "medium": 0.75,
    "moderate": 0.75,
    "mid": 0.75,
    "somewhat confident": 0.75,
    "low": 0.6,
    "unsure": 0.55,
    "uncertain": 0.55,
    "not confident": 0.55,
    "very low": 0.5,
}
LEAST_TOP_PERCENT = 10  # a column that stays at or below this may as well be on a scale of 5 or 10


def chance_of_word(text: str) -> float | None:
    return WORDS.get(key(text).replace("_", " ").replace("-", " ").removesuffix(" confidence"))


def read_chances(table: Table, column: str, scale: str | None, notes: list[str], words: bool) -> Array:
    """Chances from 0 to 1, and NaN where a cell holds none. `scale` is dataset.confidence_scale, if it is set."""
    numbers, unread = table.loose_numbers(column)
    numbers = np.where(unread, np.nan, numbers)
    present = numbers[~np.isnan(numbers)]
    if unread.sum() > len(present):
        return _from_words(table, column, unread, notes, words)
    if scale is None and (scale := _evident_scale(present)):
        how = "a percentage" if scale == "percent" else "the natural logarithm of a probability"
        notes.append(f"{table.name}: `{column}` is read as {how}. If it is not, set dataset.confidence_scale.")
    chances = numbers
    if scale == "log":
        chances = np.exp(np.where(np.abs(numbers) < 1e-6, 0.0, np.minimum(numbers, 1.0)))
    elif scale not in (None, "probability"):
        chances = numbers / (100 if scale == "percent" else float(scale))
    table.refuse(
        (chances < 0) | (chances > 1),
        column,
        "A probability lies between 0 and 1. Correct it, or give the column's scale with dataset.confidence_scale: "
        "`percent`, `log`, or its top value, such as 5."
        + ("" if words else " If the label is a number, not a class, set `dataset.label_type: numeric`."),
    )
    return chances


def _evident_scale(numbers: Array) -> str | None:
    """One stray value is a mistake, and no evidence of a scale."""
    if not len(numbers):
        return None
    if np.mean(numbers > 1) >= 0.5 and numbers.min() >= 0 and LEAST_TOP_PERCENT < numbers.max() <= 100:
        return "percent"
    return "log" if numbers.max() < 1e-6 and numbers.min() < 0 else None


def _from_words(table: Table, column: str, unread: Array, notes: list[str], words: bool) -> Array:
    codes, names = table.codes(column)
    meanings = [chance_of_word(name) if words else None for name in names]
    chances = np.array([*meanings, None], float)[codes]
    unknown = unread & np.isnan(chances)
    if unknown.sum() > 0.1 * unread.sum():
        example = f"{names[codes[unknown][0]]}: 0.9"
        fix = f"Give each word its number under dataset, as in `recode: {{{column}: {{{example}}}}}`."
        table.refuse(unknown, column, fix if words else "That is no probability. For labels, use `prelabel` instead.")
    read = [f"{name} as {chance}" for name, chance in zip(names, meanings, strict=True) if chance]
    notes.append(f"{table.name}: in `{column}`, Sentinel reads {some(read, 6)}. dataset.recode can set other numbers.")
    return chances


def read_class_chances(table: Table, config: Columns, notes: list[str]) -> tuple[Array, Array]:
    """From a column for each class: the likeliest class, or NaN, and its chance of being wrong."""
    columns, scale = config.probability_columns, config.confidence_scale
    if (
        scale is None
        and (top := max(np.nanmax(table.head().loose_numbers(one)[0], initial=0) for one in columns.values())) > 1
    ):
        scale = "percent" if top > LEAST_TOP_PERCENT else None  # a rare class's own column would not show it
        notes.append(f"{table.name}: the probabilities are read as percentages. If not, set dataset.confidence_scale.")
    best, most, total = np.full(len(table), np.nan), np.zeros(len(table)), np.zeros(len(table))
    for label, column in columns.items():
        chance = np.nan_to_num(read_chances(table, column, scale, [], words=False))
        best[chance > most], most, total = label, np.maximum(most, chance), total + chance
    return best, np.clip(1 - most / np.maximum(total, 1), MIN_ERROR, 1 - MIN_ERROR)
