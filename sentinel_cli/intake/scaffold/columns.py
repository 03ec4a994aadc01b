"""Which column is the truth, and which the AI's label?

With true labels in hand, the AI's column is the one that agrees with them best; a name only
tips the scale. Without them there are only names, so a close call is left to the user.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.data.table import Table
from sentinel_cli.intake.labels.agreement import NOTHING, PLAIN_Z, Agreement, class_agreement, number_agreement
from sentinel_cli.intake.labels.spellings import Spelling
from sentinel_cli.intake.labels.verdicts import VERDICT_NAME
from sentinel_cli.intake.scaffold.profiles import BOOKKEEPING, HUMAN, LABEL, Profile
from sentinel_cli.labels import Classes
from sentinel_cli.labels.classes import are_binary
from sentinel_cli.spelling import key
from sentinel_cli.wording import percent

WHO = r"^(rater|annotator|coder|worker|labell?er|reviewer)([\W_]?(id|name))?$"
MOSTLY_FILLED = 0.7
NAME_BONUS = 0.15  # of agreement beyond chance, for a name that says AI
MOST_CODES = 10  # distinct whole numbers that may be classes or ratings


@dataclass(frozen=True)
class Candidate:
    """A column that could be the AI's.

    Attributes:
        swapped: For two classes spelled unlike the truth: whether the later spelling goes with the earlier true one.
    """

    column: Profile
    agreement: Agreement = NOTHING
    swapped: bool = False

    @property
    def score(self) -> float:
        return self.agreement.strength + NAME_BONUS * (self.column.says_ai + self.column.named(LABEL) / 3)

    def __str__(self) -> str:
        if self.agreement == NOTHING:
            return self.column.name
        share, strength = self.agreement.share, self.agreement.strength
        how_well = f"correlation {strength:.2f}" if np.isnan(share) else f"agrees on {percent(share)}"
        return f"{self.column.name} ({how_well})"


def is_label(column: Profile) -> bool:
    return not column.named(BOOKKEEPING) and (column.is_classes or column.span is not None)


def truth_candidates(pool: list[Profile], gold: list[Profile] | None, in_hand: bool = False) -> list[Profile]:
    """The likeliest first: a gold file's own columns, or the pool's part-filled ones.

    If labels are said to be `in_hand`, a full column that is named for people counts too.
    """
    if gold is None:
        columns = [c for c in pool if (c.filled < 1 or in_hand) and (c.named(VERDICT_NAME) or not c.says_ai)]
        columns = [c for c in columns if c.filled < MOSTLY_FILLED or c.named(HUMAN)]
    else:
        full = {key(column.name) for column in pool if column.filled >= MOSTLY_FILLED and not column.named(HUMAN)}
        columns = [column for column in gold if key(column.name) not in full]
    columns = [column for column in columns if is_label(column) or column.named(HUMAN)]
    columns = [column for column in columns if not column.named(WHO)] or columns
    # One rater's column, such as human2, comes after a verdict of them all.
    return sorted(columns, key=lambda c: (not is_label(c), -name_rank(c), c.named(r"\d$")))


def name_rank(column: Profile) -> int:
    """How plainly a name says that it holds true labels; 0 if it does not."""
    if column.named(r"truth|true|gold|final|majority|consensus|settled"):
        return 3
    return 2 if column.named(HUMAN) else int(column.named(f"{LABEL}|{VERDICT_NAME}"))


def ai_candidates(pool: list[Profile], truth: Profile | None, gold: Table | None) -> list[Candidate]:
    """The likeliest first. `gold` holds the rows that have a true label."""
    columns = [
        column
        for column in pool
        if is_label(column) and column.filled >= MOSTLY_FILLED and not column.is_confidence
        if column.says_ai or not column.named(HUMAN)
        if truth is None or (gold is not None and gold.has(column.name) and key(column.name) != key(truth.name))
    ]
    if truth is None or gold is None:
        candidates = [Candidate(column) for column in columns]
        return sorted(
            candidates, key=lambda one: (-one.score, not one.column.is_probability, not one.column.is_classes)
        )
    gold = gold.loaded([truth.name, *(column.name for column in columns)])
    compared = [one for one in (_compare(column, truth, gold) for column in columns) if one]
    return sorted(compared, key=lambda one: -one.score)


def is_convincing(candidates: list[Candidate]) -> bool:
    """Whether the first can be proposed without asking."""
    best, named = candidates[0], [one for one in candidates if one.column.says_ai]
    if best.agreement != NOTHING and best.agreement.z > PLAIN_Z:
        return True
    if named:
        return named == [best] or (best.agreement.z > PLAIN_Z / 2 and best in named)
    labelled = [one for one in candidates if one.column.named(LABEL)]
    return (labelled or candidates) == [best] and (bool(labelled) or best.agreement.z > 0 or best.agreement == NOTHING)


def is_amount(column: Profile) -> bool:
    """Whether its numbers are plainly more than a few codes."""
    return column.span is not None and not (column.whole and len(column.counts) <= MOST_CODES)


def two_classes(column: Profile) -> list[str]:
    """Its two spellings, with no before yes and otherwise in the alphabet's order."""
    names = column.usual if len(column.usual) == 2 else sorted(column.counts, key=key)
    if names == ["C", "I"]:  # correct and incorrect, as evaluation logs have them
        return names[::-1]
    return sorted(names, key=lambda name: Classes().read(name) or 0) if are_binary(names) else names


def _compare(column: Profile, truth: Profile, gold: Table) -> Candidate | None:
    """None if the two cannot be labels of one kind."""
    pair = two_classes(truth) if not is_amount(truth) and len(two_classes(truth)) <= 2 else None
    if not pair and truth.span is not None:
        if column.span is None:
            return None
        ours, theirs = (gold.loose_numbers(name)[0] for name in (column.name, truth.name))
        both = np.isfinite(ours) & np.isfinite(theirs)
        if is_amount(truth) or is_amount(column):
            return Candidate(column, number_agreement(ours[both], theirs[both]))
    true_names = pair or list(truth.counts)
    spelling = Spelling({key(name): label for label, name in enumerate(true_names)})
    true = spelling.read(gold, truth.name)
    if column.is_classes and {*map(key, column.usual)} & spelling.meanings.keys() and not (pair and column.whole):
        return Candidate(column, class_agreement(spelling.read(gold, column.name), true))
    if not pair:
        return None
    if column.is_probability:
        said = (gold.loose_numbers(column.name)[0] > 0.5).astype(int)
    elif column.is_classes and len(two_classes(column)) == 2:
        said = Spelling({key(name): label for label, name in enumerate(two_classes(column))}).read(gold, column.name)
    else:
        return None
    straight, crossed = class_agreement(said, true), class_agreement(np.where(said < 0, said, 1 - said), true)
    can_swap = not (are_binary(pair) and (column.is_probability or are_binary(column.usual)))
    return Candidate(column, crossed, True) if can_swap and straight.z < 0 else Candidate(column, straight)
