"""What does an earlier campaign hand on?

The truths of unchanged items are kept, and each speaks for its own item only. All that it saw also teaches the models,
through stand-ins: items of the new pool of which the AI says the same. The models are never trusted (see `rounds`), so
an earlier campaign that misleads costs some width, and no coverage. To keep that cost small, few labels of changed
items are used, and none once there are new ones.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.reviewed.model import Seen
from sentinel_cli.inference.reviewed.patterns import pattern_of

# Labels of changed items. Whether annotators pay takes more of them to judge than where the AI errs.
FOR_EXPERTS, WITH_A_CROWD = 20, 100


@dataclass(frozen=True, kw_only=True)
class Earlier:
    """For one label.

    Attributes:
        item: The positions in the new pool of the unchanged items with a true label, which is their `truth`.
        seen: What the models learn from: so many rows of `unchanged` items, and then the others in random order.
        audits: As [row, 3]: the pre-label, its expected error and the truth of changed items that can be audits. A
            truth is NaN if it is in doubt. They are numbered on from the pool's last item.
        doubted: Those of `item` that are too doubtful to be audits.
        rates: The catch and spoil rate of its annotators, if they were measured, and `effort` what their bonus aimed
            at.
    """

    item: Array
    truth: Array
    seen: Seen
    unchanged: int
    audits: Array = field(default_factory=lambda: np.empty((0, 3)))
    doubted: Array = field(default_factory=lambda: np.empty(0, int))
    rates: tuple[float, float] | None = None
    effort: float = 0.0

    @classmethod
    def of(cls, old: Pool, seen: Seen, new: Pool, place: Array) -> Self:
        """`place` has, for each row of what was `seen` of the `old` pool, its position in the `new` one, or -1."""
        rng = np.random.default_rng(0)
        is_kept = (place >= 0) & np.isfinite(seen.truth)
        item = np.where(place >= 0, place, _stand_ins(old, seen.item, new, rng))
        moved = new.prelabel[item] - old.prelabel[seen.item]
        # Answers are about the pre-label that people saw. A number's stand-in takes over its errors.
        shift = np.zeros(len(item)) if new.labels.classes else np.where(place >= 0, 0.0, moved)
        is_alike = moved == shift
        answers = np.where(is_alike[:, None], seen.answers + shift[:, None], np.nan)
        rows = rng.permutation(np.flatnonzero(is_alike | is_kept))
        rows = rows[np.argsort(place[rows] < 0, kind="stable")]
        item, answers = item[rows], answers[rows]
        taught = Seen(item, answers, pattern_of(answers, new.prelabel[item]), (seen.truth + shift)[rows])
        return cls(item=place[is_kept], truth=seen.truth[is_kept], seen=taught, unchanged=int(np.sum(place[rows] >= 0)))

    def beside(self, own: Seen) -> Seen:
        """What the new campaign has seen, and as much of the earlier one as is still worth having."""
        labels = np.cumsum(np.isfinite(self.seen.truth[self.unchanged :]))
        rows = self.unchanged
        if not np.isfinite(own.truth).any():
            rows += int(np.sum(labels <= (WITH_A_CROWD if self.rates else FOR_EXPERTS)))
        item, answers, pattern, truth = (
            np.concatenate([one, old[:rows]]) for one, old in zip(own[:4], self.seen[:4], strict=True)
        )
        return Seen(item, answers, pattern, truth)


def _stand_ins(old: Pool, item: Array, new: Pool, rng: np.random.Generator) -> Array:
    """For each of these old items, a new one with its pre-label and about its confidence, drawn among equals."""
    most = 2 * max(float(old.error.max()), float(new.error.max()))
    theirs, ours = (
        pool.prelabel[rows] + (pool.error[rows] / most if new.labels.classes else 0.0)
        for pool, rows in ((old, item), (new, np.arange(new.size)))
    )
    order = np.argsort(ours, kind="stable")
    ours = ours[order]
    above = np.minimum(np.searchsorted(ours, theirs), len(ours) - 1)
    below = np.maximum(above - 1, 0)
    nearest = np.where(ours[above] - theirs <= theirs - ours[below], ours[above], ours[below])
    return order[rng.integers(np.searchsorted(ours, nearest), np.searchsorted(ours, nearest, side="right"))]
