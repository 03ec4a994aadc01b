"""The inputs and the outputs of every design."""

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
    """A fixed sentinel rate or bonus, and the bounds on those left free."""

    rho: float | None = None
    bonus: float | None = None
    min_rho: float = 0.05
    max_bonus: float | None = None
    min_pay: float | None = None

    def binding(self, rho: float, bonus: float, pay: float, slack: float = 1e-4) -> list[str]:
        """The names of the bounds that a design touches."""
        touched = {
            "min_rho": self.rho is None and rho <= self.min_rho * (1 + slack),
            "max_bonus": self.bonus is None and bonus >= (self.max_bonus or np.inf) * (1 - slack),
            "min_pay": pay <= (self.min_pay or 0) * (1 + slack),
        }
        return [name for name, hit in touched.items() if hit]


@dataclass(frozen=True)
class Brief:
    """All that a buyer knows before any answer. It holds no true label."""

    solver: Solver
    base_pay: float
    charged: Charged = "per_sentinel"
    levels: tuple[Level, ...] = (Level(),)
    limits: Limits = Limits()
    level: float = 0.9
    population: bool = False

    @cached_property
    def scores(self) -> Array:
        """The root of each item's risk, with mean near 1 and a floor; 0 for known items."""
        scores, known = np.sqrt(self.solver.pilot.risk), self.solver.pool.known
        scores /= scores.mean() or 1.0
        np.maximum(scores, SCORE_FLOOR, out=scores)
        if known is not None:
            scores[known] = 0.0
        return scores

    @cached_property
    def population_margin(self) -> float:
        return z_score(self.level) * np.sqrt(self.solver.spread().sum()) if self.population else 0.0

    def width(self, below: Real, above: Real) -> Real:
        """The expected width, given the margins that sampling and annotators leave."""
        extra = self.population_margin
        return self.solver.width(np.hypot(below, extra), np.hypot(above, extra))

    def wald_width(self, variance: float) -> float:
        margin = z_score(self.level) * np.sqrt(max(variance, 0.0))
        return float(self.width(margin, margin))

    def audit_charge(self, rate_cost: Real, items: Real) -> tuple[Real, Real]:
        """Split `rate x cost` for `items` pool items into a cost a task and a lump sum.

        A charge made once is shared among difficulty levels by their size.
        """
        if self.charged == "per_sentinel":
            return rate_cost, 0.0
        return 0.0, rate_cost * items / (len(self.solver.pool) if self.charged == "once" else 1)


@dataclass(frozen=True)
class Offer:
    """The terms on one difficulty level. `reward` is pay per correct label (baselines)."""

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
    """The whole numbers of a hard-budget design, for each pre-label class."""

    real: tuple[int, ...]
    sentinels: tuple[int, ...]
    controls: tuple[int, ...]
    audit_cost: float
    max_spend: float
    spoil_rate: float


@dataclass(frozen=True)
class Design:
    """What to buy for one budget, and what to expect for it."""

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


class Planner(ABC):
    """A way to spend a budget."""

    def __init__(self, brief: Brief) -> None:
        self.brief = brief

    @abstractmethod
    def plan(self, budget: float) -> Design: ...
