"""Eight situations in which audits do not stand for real tasks. Any basis can be tried on them.

People are simulated, but for the ImageNet answers, which are replayed. The ratings and numbers are synthetic.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.config import build
from sentinel_cli.config.economy import Annotators
from sentinel_cli.design.brief import Level, Offer, Quota
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.experiment.annotators import Crowd, crowd_for
from sentinel_cli.experiment.study import Truth
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.labels import Classes, Scale

POOL, GOLD = 20_000, 600
PRICES = {"costs": {"base_pay": 0.10}, "behavior": {"effort_cost": {"seconds": 20, "hourly_wage": 18}}}
ODDS = {"kind": "odds_ratio", "group": "group"}
QUEUE_CONFIDENCE = 0.6
ANY_PAY = [Offer("all", tasks=0, spend=0, effort=0, catch_rate=0)]  # these people have rates that ignore pay

# Draws items: `prelabel` and `truth`, and perhaps `confidence`, `group` and a real person's `answer`.
Source = Callable[[Path, np.random.Generator, int], pl.DataFrame]


@dataclass(frozen=True)
class Situation:
    """Items, a question and people.

    Attributes:
        source: Where the pool and the gold bank come from.
        people: As under `annotators` in an experiment's config.
        estimand: As in a config.
        tolerance: `gold.tolerance`, if it is set.
        queue_share: The share of the bank that comes from a queue of unconfident items.
        cause: Words that a warning must hold to have named what goes wrong.
    """

    name: str
    source: Source
    cause: str
    people: dict[str, Any] = field(default_factory=dict)
    estimand: dict[str, Any] = field(default_factory=lambda: {"kind": "mean"})
    tolerance: float | None = None
    queue_share: float = 0.0

    @property
    def random_bank(self) -> bool:
        return not self.queue_share

    def draw(self, data: Path, rng: np.random.Generator, pool: int = POOL, gold: int = GOLD) -> "World":
        """A new pool, and a new gold bank from the same source. `data` is the folder of real data."""
        queued = round(self.queue_share * gold)
        items = self.source(data, rng, pool + gold - queued)
        if queued:
            queue = self.source(data, rng, 100 * queued).filter(pl.col("confidence") < QUEUE_CONFIDENCE)
            items = pl.concat([items, queue[:queued]])
        return World(self, items.with_columns(key=pl.Series(rng.permutation(len(items)))), pool)


@dataclass(frozen=True)
class World:
    """One draw of a situation. The first `size` of the `items` are the pool, and the rest the gold bank."""

    situation: Situation
    items: pl.DataFrame
    size: int

    def write(self, folder: Path, **keys: Any) -> dict[str, Any]:
        """Write what a buyer has, and give a campaign's config with these further keys."""
        visible = self.items.drop("answer", strict=False)
        visible[: self.size].drop("truth").write_csv(folder / "pool.csv")
        visible[self.size :].write_csv(folder / "gold.csv")
        dataset = {"path": str(folder / "pool.csv"), "id": "key", "prelabel": "prelabel", "show": ["key"]}
        dataset |= {"label_type": "numeric"} if self.numeric else {"confidence": "confidence"}
        gold = {"path": str(folder / "gold.csv"), "label": "truth", "tolerance": self.situation.tolerance}
        return (
            {"name": "situation", "dataset": dataset, "gold": gold, "estimand": self.situation.estimand} | PRICES | keys
        )

    @property
    def numeric(self) -> bool:
        return "confidence" not in self.items.columns

    @cached_property
    def crowd(self) -> Crowd:
        """The people, on the pool and the bank together."""
        prelabel, truth = (self.items[name].to_numpy().astype(float) for name in ("prelabel", "truth"))
        size, covariates, replayed = len(truth), None, None
        if "group" in self.situation.estimand:
            covariates = np.column_stack([np.ones(size), self.items["group"].to_numpy()])
        if "answer" in self.items.columns:
            replayed = (self.items["answer"].to_numpy() != prelabel).astype(float)
        labels = Scale() if self.numeric else Classes()
        pool = Pool(prelabel, np.full(size, 0.1), unit_weights(None, size), labels, covariates)
        return crowd_for(Annotators(**self.situation.people), (Level(),), pool, Truth(truth, replayed))

    @cached_property
    def value(self) -> float:
        """The estimand on the pool's true labels."""
        wanted, pool = self.situation.estimand, self.crowd.pool.take(np.arange(self.size))
        estimand = build.estimand(wanted["kind"], pool.labels, q=wanted.get("q"))
        return estimand.bind(pool).value(self.crowd.truth.labels[: self.size])

    def rows(self, keys: Array) -> Array:
        """The rows of `items` that have these keys."""
        return np.argsort(self.items["key"].to_numpy())[keys]

    def answers(self, rng: np.random.Generator, rows: Array) -> Array:
        """One answer to each of these rows of `items`; NaN for a skip. Nobody can tell gold from the pool."""
        return self.crowd.answers(rng, self.crowd.hire(rng, 1, ANY_PAY).real, rows, 1)[:, 0]


def quota_for(quota: Quota, planned_on: Bank, bank: Bank) -> Quota:
    """A design's audits, on another bank than it was planned on. Where it took all there were, it does so again."""

    def counts(wanted: tuple[int, ...], before: Array, now: Array) -> tuple[int, ...]:
        return tuple(np.where(wanted >= before, now, np.minimum(wanted, now)).tolist())

    sentinels = counts(quota.sentinels, planned_on.wrong, bank.wrong)
    return replace(quota, sentinels=sentinels, controls=counts(quota.controls, planned_on.right, bank.right))


@cache
def _protein_rows(data: Path) -> pl.DataFrame:
    with np.load(data / "alphafold.npz") as file:
        chance, truth, group = file["Yhat"], file["Y"].astype(int), file["phosphorylated"].astype(int)
    confidence = np.maximum(chance, 1 - chance)
    return pl.DataFrame(
        {"prelabel": (chance > 0.5).astype(int), "confidence": confidence, "truth": truth, "group": group}
    )


def protein(data: Path, rng: np.random.Generator, size: int) -> pl.DataFrame:
    rows = _protein_rows(data)
    return rows[rng.integers(len(rows), size=size)]


@cache
def _imagenet_rows(data: Path) -> pl.DataFrame:
    return pl.read_csv(data / "imagenet_answers.csv").select("confidence", "truth", "answer", prelabel="shown")


def imagenet(data: Path, rng: np.random.Generator, size: int) -> pl.DataFrame:
    """Real answers, redrawn so that the AI is wrong 15% of the time.

    An item is in group 1 with chance 0.75 if the AI's confidence is 0.8 or more, and else with chance 0.25.
    """
    rows = _imagenet_rows(data)
    right = rows["truth"].to_numpy() == 1
    items = rows[rng.choice(len(rows), size, p=np.where(right, 0.85 / right.sum(), 0.15 / (~right).sum()))]
    group = rng.random(size) < np.where(items["confidence"].to_numpy() >= 0.8, 0.75, 0.25)
    return items.with_columns(group=pl.Series(group.astype(int)))


def ratings(data: Path, rng: np.random.Generator, size: int) -> pl.DataFrame:
    """From 1 to 5, and 55% of them fives."""
    truth = rng.choice(np.arange(1.0, 6.0), size, p=[0.05, 0.07, 0.12, 0.21, 0.55])
    return pl.DataFrame({"prelabel": rng.normal(truth, 0.7).round().clip(1, 5), "truth": truth})


def numbers(*, bias: float, spread: float) -> Source:
    """The truth is the AI's number, plus a normal error."""

    def source(data: Path, rng: np.random.Generator, size: int) -> pl.DataFrame:
        guess = rng.normal(50, 10, size).round(1)
        return pl.DataFrame({"prelabel": guess, "truth": (guess + rng.normal(bias, spread, size)).round(1)})

    return source


SITUATIONS = {
    "spoil by group": Situation(
        "Odds ratio on protein; spoil rate 3% in one group and 7% in the other",
        protein,
        cause="not measured by group",
        people={"catch_rate": 0.8, "spoil_rate": 0.05, "spoil_by_group": [0.6, 1.4]},
        estimand=ODDS,
    ),
    "confidence by group": Situation(
        "Odds ratio on the ImageNet answers; the groups differ only in the AI's confidence",
        imagenet,
        cause="not measured by group",
        estimand=ODDS,
    ),
    "ratings": Situation(
        "Ratings 1 to 5, 55% of them fives; people move 80% of the way, with noise 0.4",
        ratings,
        cause="only part of the way",
        people={"catch_rate": 1, "move": 0.8, "noise": 0.4},
    ),
    "one-sided": Situation(
        "Numbers; people fix half of those too high and 80% of those too low",
        numbers(bias=0, spread=5),
        cause="more in one direction",
        people={"catch_rate": 0.8, "catch_by_direction": [1, 0.625]},
    ),
    "tolerance": Situation(
        "Numbers; `tolerance: 1`, and people keep what is within it",
        numbers(bias=0.5, spread=0.8),
        cause="within the tolerance",
        people={"catch_rate": 0.8, "tolerance": 1},
        tolerance=1,
    ),
    "quantile": Situation(
        "The 0.9 quantile; people move 60% of the way",
        numbers(bias=0, spread=8),
        cause="cannot vouch for a quantile",
        people={"catch_rate": 1, "move": 0.6},
        estimand={"kind": "quantile", "q": 0.9},
    ),
    "queue": Situation(
        "ImageNet answers; a quarter of the bank comes from a queue of confidence under 0.6",
        imagenet,
        cause="confidence on the gold bank is unlike",
        queue_share=0.25,
    ),
    "skips": Situation(
        "Protein; people skip 30% of the wrong items and 3% of the right ones",
        protein,
        cause="skipped the hard ones",
        people={"catch_rate": 0.8, "spoil_rate": 0.05, "skip_wrong": 0.3, "skip_right": 0.03},
    ),
}
