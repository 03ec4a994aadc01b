"""What would the experts settle on, if only some items get more than one look?

An item's *settled* label is that of two blind looks, and of a third if they differ. Each reviewed item is looked at
again with a known chance s. So in the formula of `rounds`, its truth is replaced by

    z = first look  +  looked again / s  (settled - first look)

which is the settled label on average. Where the money ends before the last third looks, those that were made stand
for the rest in the same way, with a chance t.

The trap is to recheck only the labels that contradict the AI. Slips towards the AI then stay, slips away from it go,
and the AI looks better than it is. So s is above 0 for every item.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sentinel_cli.arrays import Array, ratio, totals
from sentinel_cli.inference.reviewed.model import Belief, Mixed
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.labels import LabelKind

LOOKS = 3
FIRST, SECOND, THIRD, CHOICE = range(LOOKS + 1)  # the columns of `Round.looks`
HIDDEN = 0.7  # the most of an unseen error's extra weight that an interval allows for
AGREES, CONTRADICTS, LATE = range(3)  # the groups of the third phase; the last had no label when it was drawn


def no_looks(rows: int) -> Array:
    return np.full((rows, LOOKS + 1), np.nan)


def is_disputed(looks: Array) -> Array:
    """Whether the first two looks differ."""
    return ~np.isnan(looks[:, SECOND]) & (looks[:, FIRST] != looks[:, SECOND])


def shares_of(looks: Array, labels: LabelKind) -> Array:
    """As [row, look]: each look's share of the label, as far as that is settled.

    If all three differ, numbers take the median, and otherwise the lead chooses. Until then the looks share equally.

    >>> from sentinel_cli.labels import Scale
    >>> shares_of(np.array([[1, 2, 2, np.nan], [1, 4, 2, np.nan], [1, 2, np.nan, np.nan]]), Scale()).tolist()
    [[0.0, 0.5, 0.5], [0.0, 0.0, 1.0], [0.5, 0.5, 0.0]]
    """
    given = looks[:, :LOOKS]
    votes = np.sum(given[:, :, None] == given[:, None, :], axis=2)
    stands = (votes == votes.max(1, keepdims=True)) & (votes > 0)
    all_differ, is_chosen = np.all(votes == 1, axis=1), given == looks[:, CHOICE, None]
    if not labels.classes:
        is_chosen = np.where(np.isfinite(given).all(1, keepdims=True), given == np.sort(given)[:, [1]], is_chosen)
    decided = all_differ & is_chosen.any(1)
    stands[decided] = is_chosen[decided]
    return ratio(stands, stands.sum(1, keepdims=True))


def best_label(looks: Array, labels: LabelKind) -> Array:
    """One label a row: the settled one, or while the looks tie, the first."""
    return looks[np.arange(len(looks)), shares_of(looks, labels).argmax(1)]


def awaits_choice(looks: Array, labels: LabelKind) -> Array:
    """Whether three different labels share the row.

    >>> from sentinel_cli.labels import Classes
    >>> awaits_choice(np.array([[0, 1, 2, np.nan], [1, 1, 1, np.nan]]), Classes(("a", "b", "c"))).tolist()
    [True, False]
    """
    return (np.count_nonzero(shares_of(looks, labels), axis=1) == LOOKS) & (looks[:, FIRST] != looks[:, SECOND])


class LookedAgain(NamedTuple):
    """The rows of a round that have a second look, with s as it came out: a look that was not given lowers it."""

    rows: Array
    chance: Array

    @classmethod
    def of(cls, round_: Round) -> "LookedAgain":
        assert round_.looks is not None
        again, groups = round_.sample.phases[2], LATE + 1
        asked = round_.reviewed[again.is_drawn[round_.reviewed]]
        rows = asked[~np.isnan(round_.looks[asked, SECOND])]
        done = ratio(*(totals(again.group[one], None, groups) for one in (rows, asked)))
        return cls(rows, (again.chance * done)[again.group[rows]])


class Settling(NamedTuple):
    """What second looks add to the rounds, for the items that got one, in rising order.

    Attributes:
        truth: z.
        noise: Moves whose squared effects add up to an estimate of z's variance.
        bessel: n / (n - 1) in the item's group. With it, that estimate also serves a draw of a fixed number.
    """

    truth: Mixed
    noise: tuple[Belief, Belief]
    bessel: Array

    @classmethod
    def of(cls, rounds: Sequence[Round], labels: LabelKind) -> "Settling | None":
        parts = [_terms(one, one.looks, labels) for one in rounds if one.looks is not None]
        if not sum(len(part[0]) for part in parts):
            return None
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        once = np.unique(columns[0], return_index=True)[1]
        item, to, mass, second, third, bessel = (column[once] for column in columns)
        return cls(Mixed(item, Belief(to, mass)), (Belief(to, second), Belief(to, third)), bessel)


def _terms(round_: Round, all_looks: Array, labels: LabelKind) -> tuple[Array, ...]:
    """With v1, v2 and v3 the label after each look, g = (v3 - v2) / t where there is a third, and f = v2 - v1 + g:

    z = v1 + f / s          its variance is estimated by  (1 - s) / s^2  f^2  +  (1 - t) / s  g^2
    """
    rows, s = LookedAgain.of(round_)
    looks, group = all_looks[rows], round_.sample.phases[2].group
    disputed, has_third = is_disputed(looks), ~np.isnan(looks[:, THIRD])
    t = float(ratio(np.sum(disputed & has_third), disputed.sum()))
    v1, v2 = np.eye(1, LOOKS), np.where(disputed[:, None], [0.5, 0.5, 0], [1.0, 0, 0])
    g = ratio((disputed & has_third)[:, None] * (shares_of(looks, labels) - v2), t)
    f, s = v2 - v1 + g, s[:, None]
    size = np.bincount(group[round_.reviewed], minlength=LATE + 1)[group[rows]]
    to = np.where(np.isnan(looks), looks[:, [FIRST]], looks)[:, :LOOKS]
    noise = np.sqrt(1 - s) / s * f, np.sqrt((1 - t) / s * disputed.sum() / max(disputed.sum() - 1, 1)) * g
    return round_.item[rows], to, v1 + f / s, *noise, size / np.maximum(size - 1, 1)


def hidden_blow_up(rounds: Sequence[Round], prelabel: Array) -> list[float]:
    """By round: the factor on the weight of an error that nobody has seen.

    A first look that sides with the AI may hide an error, which would count 1 / s times if it were found. But that
    takes a slip on top of the AI's error. So it is allowed for as far as the slips and errors seen make it likely.
    """
    drawn = [(one, one.looks) for one in rounds if one.looks is not None]
    if not drawn:
        return [1.0] * len(rounds)
    pairs = disputes = errors = 0.0
    for one, looks in drawn:
        rows, s = LookedAgain.of(one)
        pairs += np.sum(1 / s)
        disputes += np.sum(is_disputed(looks[rows]) / s)
        both_against = np.all(looks[rows, :THIRD] != prelabel[one.item[rows], None], axis=1)
        errors += np.sum(both_against / s)
    slip, factors = (disputes + 1) / (2 * pairs + 2), []
    for one in rounds:
        chance = 1.0 if one.looks is None else max(float(one.sample.phases[2].chance[AGREES]), 0.05)
        expected = slip * errors * chance  # hidden errors that the second looks should have found
        factors.append(1 + HIDDEN * expected / (1 + expected) * (1 / chance - 1))
    return factors
