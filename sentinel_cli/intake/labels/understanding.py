"""What was understood of a user's files, to show before money moves, and whether it is plausible."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.errors import InputError
from sentinel_cli.intake.labels.agreement import Agreement, class_agreement, number_agreement
from sentinel_cli.intake.labels.meaning import Evidence, Meaning
from sentinel_cli.intake.labels.reader import Guesses
from sentinel_cli.wording import count, figure, percent, some

IMPLAUSIBLE_Z, IMPLAUSIBLE_STRENGTH = -3.0, -0.2
MISSING_CODES = (-1, -8, -9, -99, -999, 9, 88, 98, 99, 999, 9999)
TRUST = "If it really is so, set `dataset.trust_labels: true`."
ROLES = {
    "id": "the id",
    "prelabel": "the AI's label",
    "confidence": "its confidence",
    "uncertainty": "its expected squared error",
    "weight": "the weight",
    "cluster": "what belongs together",
}


@dataclass(frozen=True)
class Understanding:
    """In words; and the share of true labels that the AI's agree with, if they are classes and there are any."""

    lines: list[str]
    agreement: float | None


def understand(
    evidence: Evidence, meaning: Meaning, on_pool: Guesses, on_gold: Guesses, truth: Array, shown: list[str]
) -> Understanding:
    """Refuses an AI that is far under chance, and a class that occurs nowhere."""
    lines = [_roles(evidence, meaning, shown)]
    prelabel, guessed = on_pool.prelabel[on_pool.usable], on_gold.prelabel[on_gold.usable]
    if meaning.classes is None:
        agreement = number_agreement(guessed, truth[on_gold.usable])
        lines.append(f"Labels are numbers. The AI's run from {figure(prelabel.min())} to {figure(prelabel.max())}.")
        if len(truth):
            _refuse_missing_code(evidence, prelabel, truth)
            off = np.abs(on_gold.prelabel - truth).mean()
            lines.append(
                f"The {count(len(truth), 'true label')} run from {figure(truth.min())} to {figure(truth.max())}. "
                f"The AI is off by {figure(off)} on average."
            )
    else:
        agreement = class_agreement(np.where(on_gold.usable, on_gold.prelabel, -1), truth)
        lines += _class_lines(evidence, meaning, prelabel, truth, agreement)
    if agreement.z < IMPLAUSIBLE_Z and agreement.strength < IMPLAUSIBLE_STRENGTH and not evidence.config.trust_labels:
        if agreement.share == 0:
            raise InputError(
                f"{evidence.gold.name}: the AI is wrong on every row of `{evidence.label}`. If that column holds only "
                "corrections, also fill in the rows that were checked and found right. Otherwise check the codes."
            )
        raise InputError(
            f"{evidence.gold.name}: the AI does far worse than chance against `{evidence.label}`. {lines[-1]} Check "
            f"that both mean the same thing, and which class a prediction is for; dataset.recode can turn one round. "
            + TRUST
        )
    return Understanding(lines, None if np.isnan(agreement.share) else agreement.share)


def _refuse_missing_code(evidence: Evidence, prelabel: Array, truth: Array) -> None:
    values, rows = np.unique(truth, return_counts=True)
    usual = values[rows.argmax()]
    beyond = usual < 0 <= prelabel.min() or usual > 1.5 * prelabel.max()
    if usual in MISSING_CODES and beyond and rows.max() > 2 and not evidence.config.trust_labels:
        raise InputError(
            f"{evidence.gold.name}: the most common value of `{evidence.label}` is {usual:g}, far from all the AI's. "
            f"If it means no label, write under dataset `missing: {{{evidence.label}: [{usual:g}]}}`. {TRUST}"
        )


def _roles(evidence: Evidence, meaning: Meaning, shown: list[str]) -> str:
    config = evidence.config
    predicted = f"the AI's probability of {meaning.classes.names[1]}" if meaning.classes else "the AI's number"
    roles = [(getattr(config, role), words) for role, words in (ROLES | {"prediction": predicted}).items()]
    parts = [f"`{column}` is {words}" for column, words in roles if column]
    if config.probabilities:
        columns = [f"`{name}`" for name in config.probability_columns.values()]
        parts.append(f"{some(columns)} are the AI's probabilities")
    if len(evidence.gold):
        parts.append(f"`{evidence.label}` {'says whether the AI is right' if meaning.derived else 'is the truth'}")
    return f"Columns: {'; '.join(parts)}.{what_people_see(shown)}"


def what_people_see(shown: list[str]) -> str:
    """With a space before it."""
    return f" People see {some([f'`{column}`' for column in shown], 8)}." if shown else ""


def _class_lines(
    evidence: Evidence, meaning: Meaning, prelabel: Array, truth: Array, agreement: Agreement
) -> list[str]:
    names, config = meaning.labels.group_names, evidence.config
    said, true = (np.bincount(labels.astype(int), minlength=len(names)) for labels in (prelabel, truth))
    absent = [name for name, rows in zip(names, said + true, strict=True) if not rows]
    two_named = (config.classes or config.positive) and len(names) == 2 and meaning.labels == meaning.classes
    if absent and two_named and len(truth) and not config.trust_labels:
        raise InputError(
            f"The class {absent[0]} occurs neither among the AI's labels in {evidence.pool.name} nor in "
            f"`{evidence.label}`. Check its spelling, and the columns. {TRUST}"
        )
    counts = [
        f"{name} (AI {ours:,}{f', true {theirs:,}' if len(truth) else ''})"
        for name, ours, theirs in zip(names, said, true, strict=True)
    ]
    lines = [f"Classes: {some(counts, 12)}."]
    for column, spelling in ((config.prelabel, meaning.ai), (evidence.label, meaning.truth)):
        if spelling and spelling.how != "name" and meaning.classes:
            lines.append(f"In `{column}`, {spelling.in_words(meaning.classes)}.")
    if len(truth):
        chance = f"; chance would give {percent(agreement.chance)}" if agreement.z else ""
        lines.append(f"The AI agrees with {percent(agreement.share)} of {count(len(truth), 'true label')}{chance}.")
    return lines
