"""Does a file hold several labels an item: as sets of codes, as rows of a long table, or side by side?"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sentinel_cli.data.table import Table
from sentinel_cli.intake.scaffold.columns import MOSTLY_FILLED, is_label
from sentinel_cli.intake.scaffold.layout import ID, ITEM
from sentinel_cli.intake.scaffold.profiles import HUMAN, LABEL, MODEL, Profile, sampled
from sentinel_cli.labels.codebook import MOST_CODES, listed_in
from sentinel_cli.spelling import key

LABEL_NAMES = r"^(criteri(on|a)|dimension|aspect|attribute|rubric|metric|question|label|variable)([\W_]?(name|id))?$"
AI_WORDS = {"ai", "llm", "p", "prob", "pred", "prediction", "predicted", "model", "judge", "auto", "machine", "gpt"}
HUMAN_WORDS = {"human", "gold", "true", "truth", "expert", "manual"}
DOUBT_WORDS = {"conf", "confidence"}
NO_LABEL = r"^(v?\d+|.{1,2}|name|version|reason\w*|rationale|explanation|raw|text|response|time|cost|tokens)$"


def separator_of(columns: list[Profile]) -> tuple[str, list[str]] | None:
    """With the codes, if cells list them: the lists are then made of fewer parts than there are different lists."""
    cells = {name for one in columns for name in one.counts}
    for separator in ";|,":
        sets = [listed_in(cell, separator) for cell in cells]
        codes = {key(code): code for one in sorted(sets) for code in one}
        alone, in_lists = (
            {key(code) for one in sets if (len(one) > 1) == many for code in one} for many in (False, True)
        )
        if (
            alone & in_lists
            and len(codes) < len(cells)
            and len(codes) <= MOST_CODES
            and not any(one.span for one in columns)
        ):
            return separator, sorted(codes.values(), key=key)
    return None


def label_names_of(table: Table, columns: list[Profile], who: Profile | None) -> tuple[Profile, Profile] | None:
    """The column that says which label a row is about, and the item's id, if most items have a row for each."""
    for names in (one for one in columns if one.named(LABEL_NAMES) and one.is_classes and one.filled == 1):
        for item in (one for one in columns if (one.named(ID) or one.named(ITEM)) and one not in (names, who)):
            rows = len(np.unique(table.fingerprints([item.name, names.name, *([who.name] if who else ())])))
            pairs, items = (len(np.unique(table.fingerprints(own))) for own in ([item.name, names.name], [item.name]))
            if rows == len(table) and len(names.counts) > 1 and pairs > 0.75 * items * len(names.counts):
                return names, item
    return None


class Pair(NamedTuple):
    """One label's columns."""

    output: Profile
    truth: Profile | None
    confidence: list[Profile]


def _words(column: Profile) -> list[str]:
    return re.split(r"[\W_]+", column.name.lower())


def _stem(column: Profile) -> str:
    """Its name, less the words that say whose it is."""
    return "_".join(one for one in _words(column) if one not in {*AI_WORDS, *HUMAN_WORDS, *DOUBT_WORDS, "label", ""})


def side_by_side(table: Table, pool: list[Profile], gold: list[Profile] | None) -> dict[str, Pair]:
    """By name, if there are two or more: columns such as `ai_tone` and `ai_topic`, beside any such as `human_tone`."""
    outputs, truths, doubts = defaultdict(list), defaultdict(list), defaultdict(list)
    for one in pool:
        if DOUBT_WORDS & set(_words(one)):
            doubts[_stem(one)].append(one)
        elif AI_WORDS & set(_words(one)) and one.filled >= MOSTLY_FILLED and (is_label(one) or separator_of([one])):
            outputs[_stem(one)].append(one)
    for one in pool if gold is None else gold:
        if not (AI_WORDS | DOUBT_WORDS) & set(_words(one)) and (gold is not None or one.filled < 1 or one.named(HUMAN)):
            truths[_stem(one)].append(one)
    stems = [stem for stem, own in outputs.items() if stem and len(own) == 1]
    if sum(len(truths[stem]) == 1 for stem in stems) > 1:
        return {stem: Pair(outputs[stem][0], truths[stem][0], doubts[stem]) for stem in stems if len(truths[stem]) == 1}
    stems = [stem for stem in stems if not re.search(f"{NO_LABEL}|{MODEL}|\\d|^({LABEL})s?$", stem)]
    has_truth = gold is not None or any(
        one.named(HUMAN) or (one.filled < MOSTLY_FILLED and is_label(one)) for one in pool
    )
    if has_truth or len(stems) < 2 or _add_up_to_one(table, [outputs[stem][0] for stem in stems]):
        return {}
    return {stem: Pair(outputs[stem][0], None, doubts[stem]) for stem in stems}


def _add_up_to_one(table: Table, columns: list[Profile]) -> bool:
    """Then they are the probabilities of one label's classes."""
    chances = [sampled(table).loose_numbers(one.name)[0] for one in columns if one.is_probability]
    return len(chances) > 1 and bool(np.nanmedian(np.abs(np.sum(chances, axis=0) - 1)) < 0.02)
