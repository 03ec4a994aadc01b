"""What becomes of an estimate when experts cannot tell the label of some items?

Those are often the hard items, so nothing can be assumed of them. Three things can be said (Manski, "Partial
Identification of Probability Distributions", 2003): their share, the estimate among the rest, and how low and how high
the estimate for all items could be, whatever their labels are.

The sample and the models treat `CANNOT_TELL` like any other answer. Only the loss differs: among the rest it has none,
and for a bound it is that of the least or the most favourable label.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from sentinel_cli.arrays import Array, Real
from sentinel_cli.inference.estimands.totals import OfTotals
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.mixture import Kinds
from sentinel_cli.inference.solver import Correction, Fit, Solver
from sentinel_cli.labels.kind import CANNOT_TELL

StandIn = Callable[[Array], Array]  # gives items a label


def _share_of_untold(pool: object, item: Array | slice, label: Array) -> list[Array]:
    return [np.ones(len(label)), label == CANNOT_TELL]


SHARE_UNTOLD = OfTotals(_share_of_untold, lambda total: total[1] / total[0], (0.0, 1.0))


class _UntoldFit(Fit):
    """`inner` saw no such label. Here it counts as the `stand_in`, or without one, as no item at all."""

    def __init__(self, inner: Fit, stand_in: StandIn | None) -> None:
        super().__init__(inner.pool, inner.correction)
        self.inner, self.stand_in = inner, stand_in

    def score(self, trial: Real, item: Array | slice, label: Array) -> Array:
        untold, label = label == CANNOT_TELL, label.copy()
        if untold.any():
            whose = (np.arange(len(self.pool))[item] if isinstance(item, slice) else item)[untold]
            label[untold] = self.stand_in(whose) if self.stand_in else self.pool.prelabel[whose]
        scores = self.inner.score(trial, item, label)
        return scores if self.stand_in else np.where(untold, 0.0, scores)

    def intervals(self, centre: Real, below: Array, above: Array) -> Intervals:
        return self.inner.intervals(centre, below, above)


def among_the_rest(solver: Solver, kinds: Kinds, correction: Correction) -> list[Fit]:
    """The loss starts from the `kinds`, which stand for the pool. What moves to such a label leaves it."""
    untold = correction.answer == CANNOT_TELL
    if not untold.any():
        return solver.fits(correction)
    item, prelabel = np.concatenate([kinds.item, correction.item]), solver.pool.prelabel[kinds.item]
    own = Correction(
        trials=1,
        trial=0 * item,
        item=item,
        base=np.concatenate([prelabel, correction.base]),
        answer=np.concatenate([prelabel, np.where(untold, correction.base, correction.answer)]),
        factor=np.concatenate([0 * prelabel, correction.factor * ~untold]),
        mass=np.concatenate([kinds.copies, -correction.factor * untold]),
    )
    return [_UntoldFit(fit, None) for fit in solver.fits(own)]


def extremes(solver: Solver, correction: Correction) -> list[tuple[Fit, Fit]] | None:
    """For each result: its fit with every such item at its lowest, and at its highest. None if labels have no ends."""
    pool, untold = solver.pool, correction.answer == CANNOT_TELL
    options = np.arange(float(pool.labels.groups)) if pool.labels.classes else solver.values
    options = np.array(pool.labels.bounds) if options is None else options
    if not np.isfinite(options).all():
        return None

    def fits(stand_in: StandIn) -> list[Fit]:
        answer = correction.answer.copy()
        answer[untold] = stand_in(correction.item[untold])
        return solver.fits(replace(correction, answer=answer))

    def furthest(fit: Fit, side: int, item: Array) -> Array:
        return options[np.argmax(side * fit.shifts(item, np.tile(options, (len(item), 1))), axis=1)]

    def extreme(index: int, start: Fit, side: int) -> Fit:
        stand_in = partial(furthest, start, side)
        return _UntoldFit(fits(stand_in)[index], stand_in)

    starts = fits(lambda item: pool.prelabel[item])
    return [(extreme(index, start, -1), extreme(index, start, 1)) for index, start in enumerate(starts)]
