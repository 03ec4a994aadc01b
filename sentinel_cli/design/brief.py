"""What does a planner know, and what does it decide?

A `Planner` turns a `Brief` and a budget into a `Design`. Two things are called a level
here: a `Level` of difficulty, and `Brief.level`, the interval's confidence.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from sentinel_cli.arrays import Array, Real, z_score
from sentinel_cli.errors import InputError
from sentinel_cli.inference.solver import Solver
from sentinel_cli.mechanism.behavior import Behavior

Charged = Literal["once", "per_sentinel", "per_item"]

SCORE_FLOOR = 0.05  # no item's score is below this share of the mean
MAX_RHO = 0.95


class BudgetTooSmall(InputError):
    """No design fits the budget and the limits."""


@dataclass(frozen=True)
class Level:
    """A difficulty level: how people behave on it, and what its sentinels cost."""

    name: str = "all"
    behavior: Behavior = field(default_factory=Behavior)
    sentinel_cost: float = 0.0


@dataclass(frozen=True)
class Limits:
    """A fixed sentinel rate or bonus, and the bounds on those left free.

    Attributes:
        rho: The sentinels' share of the tasks, if it is fixed.
        bonus: The pay for a caught sentinel, if it is fixed.
        min_rho: The floor on a free `rho`.
        max_bonus: The cap on a free `bonus`.
        min_pay: The floor on the expected pay a task.
    """

    rho: float | None = None
    bonus: float | None = None
    min_rho: float = 0.05
    max_bonus: float | None = None
    min_pay: float | None = None

    def binding(self, rho: float, bonus: float, pay: float, slack: float = 1e-4) -> list[str]:
        """The names of the bounds that a design touches."""
        names = []
        if self.rho is None and rho <= self.min_rho * (1 + slack):
            names.append("min_rho")
        if self.bonus is None and bonus >= (self.max_bonus or np.inf) * (1 - slack):
            names.append("max_bonus")
        if pay <= (self.min_pay or 0) * (1 + slack):
            names.append("min_pay")
        return names


@dataclass(frozen=True)
class Brief:
    """All that a buyer knows before any answer. It holds no true label.

    Attributes:
        solver: The estimand, bound to the pool.
        base_pay: The pay for any answered task.
        charged: How the cost of making sentinels is counted; see `audit_charge`.
        levels: The difficulty levels that `pool.levels` points into.
        limits: What is fixed or bounded.
        level: The interval's confidence.
        population: Whether the target is the population that the pool was drawn from.
        fee: A panel's share on top of annotators' pay.
    """

    solver: Solver
    base_pay: float
    charged: Charged = "per_sentinel"
    levels: tuple[Level, ...] = (Level(),)
    limits: Limits = Limits()
    level: float = 0.9
    population: bool = False
    fee: float = 0.0

    def with_fee(self, pay: Real) -> Any:
        """What this pay costs the buyer."""
        return pay * (1 + self.fee)

    @cached_property
    def scores(self) -> Array:
        """The root of each item's risk, with mean near 1 and a floor; 0 for known items."""
        scores, known = np.sqrt(self.solver.pilot.risk), self.solver.pool.known
        scores /= scores.mean() or 1.0
        np.maximum(scores, SCORE_FLOOR, out=scores)
        if known is not None:
            scores[known] = 0.0
        return scores

    def mixed_scores(self, uniform_share: float) -> Array:
        """`scores`, with this share of each replaced by 1; still 0 for known items."""
        return (1 - uniform_share) * self.scores + np.where(self.scores > 0, uniform_share, 0.0)

    @cached_property
    def population_margin(self) -> float:
        """The margin that even a faultless census leaves: z sqrt(sum(score^2)), or 0 for the pool."""
        if not self.population:
            return 0.0
        return z_score(self.level) * np.sqrt(self.solver.squared_scores().sum())

    def width(self, below: Real, above: Real) -> Real:
        """The expected width, given the margins that sampling and annotators leave."""
        extra = self.population_margin
        return self.solver.width(np.hypot(below, extra), np.hypot(above, extra))

    def wald_width(self, variance: float) -> float:
        """The expected width with margins of z sqrt(variance)."""
        margin = z_score(self.level) * np.sqrt(max(variance, 0.0))
        return float(self.width(margin, margin))

    def audit_charge(self, rate_cost: Real, items: Real) -> tuple[Real, Real]:
        """Split `rate x cost` for `items` pool items into a cost a task and a lump sum.

        A charge made once is shared among difficulty levels by their size.
        """
        if self.charged == "per_sentinel":
            return rate_cost, 0.0
        if self.charged == "once":
            return 0.0, rate_cost * items / len(self.solver.pool)
        return 0.0, rate_cost * items


@dataclass(frozen=True)
class Offer:
    """The terms on one difficulty level, and what they are expected to bring.

    Attributes:
        level: The level's name.
        tasks: The tasks sent, audits included.
        spend: What they cost in all.
        effort: The effort that people choose.
        catch_rate: The chance that they correct a wrong pre-label.
        rho: The sentinels' share of the tasks.
        bonus: The pay for a caught sentinel.
        reward: The pay for a correct label (baselines).
        error_rate: The share of tasks on which care decides the reward (baselines).
    """

    level: str
    tasks: float
    spend: float
    effort: float
    catch_rate: float
    rho: float = 0.0
    bonus: float = 0.0
    reward: float = 0.0
    error_rate: float = 0.0


@dataclass(frozen=True)
class Quota:
    """The whole numbers of a hard-budget design.

    Attributes:
        real: The real tasks in each group.
        sentinels: The sentinels in each group.
        controls: The controls in each group.
        audit_cost: What the audits cost to make, besides pay.
        max_spend: The spend if every sentinel is caught.
        spoil_rate: The spoil rate that was planned for.
    """

    real: tuple[int, ...]
    sentinels: tuple[int, ...]
    controls: tuple[int, ...]
    audit_cost: float
    max_spend: float
    spoil_rate: float


@dataclass(frozen=True)
class Design:
    """What to buy for one budget, and what to expect for it.

    Attributes:
        budget: The money that was offered.
        offers: The terms on each difficulty level.
        expected_width: The interval's width, if the predictions hold.
        binding: The names of the limits that the design touches.
        make_probabilities: Computes `probabilities`, which a search over budgets never needs.
        quota: The whole numbers of an `AuditedDesign`.
        uniform_share: The share of the sampling score that is the same for every item.
    """

    budget: float
    offers: tuple[Offer, ...]
    expected_width: float
    binding: tuple[str, ...]
    make_probabilities: Callable[[], Array] = field(repr=False, compare=False)
    quota: Quota | None = None
    uniform_share: float = 0.0

    @cached_property
    def probabilities(self) -> Array:
        """Each item's chance of being sent."""
        return self.make_probabilities()

    def each(self, name: str) -> Array:
        """One term of the offers, by difficulty level."""
        return np.array([getattr(offer, name) for offer in self.offers])

    def mean(self, name: str) -> float:
        """One term of the offers, averaged over tasks."""
        values = self.each(name)
        return float(values[0] if np.ptp(values) == 0 else np.average(values, weights=self.each("tasks")))

    @property
    def tasks(self) -> float:
        return float(self.each("tasks").sum())

    @property
    def spend(self) -> float:
        return float(self.each("spend").sum())

    def record(self) -> dict[str, Any]:
        """The design as plain data, under the names that outputs use."""
        quota, tasks = self.quota, self.tasks
        record = {
            "budget": self.budget,
            "rho": self.mean("rho"),
            "bonus": self.mean("bonus"),
            "reward": self.mean("reward"),
            "effort": self.mean("effort"),
            "catch_rate": self.mean("catch_rate"),
            "spoil_rate": quota.spoil_rate if quota else 0.0,
            "uniform_share": self.uniform_share,
            "expected_labels": tasks,
            "sentinels": sum(quota.sentinels) if quota else tasks * self.mean("rho"),
            "controls": sum(quota.controls) if quota else 0,
            "expected_spend": self.spend,
            "max_spend": quota.max_spend if quota else None,
            "expected_width": self.expected_width,
            "binding": list(self.binding),
        }
        names = ("level", "tasks", "spend", "rho", "bonus", "reward", "effort", "catch_rate")
        levels = [{name: getattr(offer, name) for name in names} for offer in self.offers]
        return record | {"levels": levels if len(levels) > 1 else []}


@dataclass(frozen=True)
class AuditedDesign(Design):
    """A design in whole numbers of real tasks and audits, which never spends more than its budget."""

    quota: Quota = field(kw_only=True)


class Planner(ABC):
    """A way to spend a budget."""

    def __init__(self, brief: Brief) -> None:
        self.brief = brief

    @abstractmethod
    def plan(self, budget: float) -> Design: ...
