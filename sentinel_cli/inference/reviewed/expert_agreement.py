"""How often would two looks at any item of the pool agree?

The pairs of looks are a sample with known chances, pi r s. Those that contradict the AI are drawn far more often, and
hold most of the slips, so the plain share of pairs that agree would be much too low.
"""

from collections.abc import Sequence

import numpy as np

from sentinel_cli.arrays import Array, place_among
from sentinel_cli.inference.reviewed.looks import THIRD, LookedAgain
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.sampling import Draw, SampleDesign
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.kind import CANNOT_TELL


def pairs_of_looks(rounds: Sequence[Round], labels: LabelKind) -> tuple[SampleDesign, Array] | None:
    """The items with two looks as one sample, and those looks as [row, 2]. "Can't tell" is one more class.

    A row stands for as many items as its truth does in the estimate. The variance takes each row for its own coin, in
    a pool without end, which errs on the safe side.
    """
    drawn = [(one, one.looks) for one in rounds if one.looks is not None]
    total, parts = sum(one.weight for one, _ in drawn), []
    for one, looks in drawn:
        rows, s = LookedAgain.of(one)
        item, q = one.item[rows], (one.chances * one.sample.phases[1].chances)[rows]
        later = sum(other.weight * place_among(other.known, item)[0] for other, _ in drawn if len(other.known))
        parts.append((item, (one.weight / q + later) / s, looks[rows, :THIRD]))
    if not parts:
        return None
    item, times, pairs = (np.concatenate(column) for column in zip(*parts, strict=True))
    pairs = np.where(pairs == CANNOT_TELL, labels.pick(classes=float(labels.groups), numbers=np.nan), pairs)
    kept = (times > 0) & ~np.isnan(pairs).any(1)
    if not kept.any():
        return None
    rows = np.arange(np.count_nonzero(kept))
    draw = Draw(group=0 * rows, chance=np.ones(1), fixed=np.zeros(1, bool), drawn=rows, unequal=total / times[kept])
    return SampleDesign(item=item[kept], phases=(draw,), outside=True), pairs[kept]
