"""What budget buys a given width?

Planners answer the opposite question, so this searches over budgets. There may be no
answer: a small budget buys no design, and once the whole pool is sent more money buys nothing.
"""

import math
from functools import cache

from sentinel_cli.design.brief import BudgetTooSmall, Design, Planner

STEPS_PER_DOUBLING = 2
LARGEST = 2.0**50


class WidthCurve:
    """A planner's expected width against budget, interpolated between fixed budgets.

    The fixed budgets do not depend on what is asked, so neither do the answers.
    """

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self._log_width = cache(self._compute)

    def _compute(self, step: int) -> float:
        design = _plan(self.planner, 2 ** (step / STEPS_PER_DOUBLING))
        return math.inf if design is None else math.log(max(design.expected_width, 1e-300))

    def budget_for(self, budget: float, factor: float) -> float | None:
        """The budget at which the width is `factor` times that at `budget`, if there is one.

        Log width is taken as linear in log budget between one step and the next.
        """
        place = math.log2(budget) * STEPS_PER_DOUBLING
        step = math.floor(place)
        here, after = self._log_width(step), self._log_width(step + 1)
        wanted = here + (after - here) * (place - step) + math.log(factor)
        if not math.isfinite(wanted):
            return None
        while self._log_width(step) < wanted:
            step -= 1
        while self._log_width(step + 1) > wanted:
            step += 1
            if self._log_width(step + 2) >= self._log_width(step):  # the width has stopped falling
                return None
        wide, narrow = self._log_width(step), self._log_width(step + 1)
        if not math.isfinite(wide) or wide == narrow:
            return None
        return 2 ** ((step + (wide - wanted) / (wide - narrow)) / STEPS_PER_DOUBLING)


def _plan(planner: Planner, budget: float) -> Design | None:
    try:
        return planner.plan(budget)
    except BudgetTooSmall:
        return None


def least_budget(planner: Planner, width: float) -> Design:
    """The cheapest design with at most this expected width, or else the narrowest there is."""
    low, high = 0.0, planner.brief.base_pay * 64
    while (design := _plan(planner, high)) is None or design.expected_width > width:
        money_left_over = design is not None and bool({"pool", "most"} & {*design.binding}) and design.spend < high / 8
        if high > LARGEST or money_left_over:
            return planner.plan(high)
        low, high = high, high * 4
    precision = 1e-3 if design.quota else 1e-6  # in whole tasks, the width moves in steps
    while high - low > precision * high:
        middle = (low + high) / 2
        cheaper = _plan(planner, middle)
        if cheaper is not None and cheaper.expected_width <= width:
            design, high = cheaper, middle
        else:
            low = middle
    return design
