"""What the coverage studies in `benchmarks` share with their short versions in the tests."""

import numpy as np

from tests.support.helpers import PROTEIN, simulate

PAPER = ["classical", "uniform", "active", "sentinel"]


BOTH = ["sentinel", "sentinel-measured"]


ODDS = {"kind": "odds_ratio", "group": "group"}


REGRESSION = {"covariates": ["x", "group"], "coefficient": "x"}


ESTIMANDS = {
    "mean": ("class", {"kind": "mean"}),
    "odds_ratio": ("class", ODDS),
    "logistic": ("class", {"kind": "logistic"} | REGRESSION),
    "numeric_mean": ("amount", {"kind": "mean"}),
    "linear": ("amount", {"kind": "linear"} | REGRESSION),
    "poisson": ("events", {"kind": "poisson"} | REGRESSION),
    "quantile": ("amount", {"kind": "quantile", "q": 0.7}),
}


def biased_datasets(folder):
    """A weighted pool whose AI is biased, and biased along the covariates."""
    rng, size, path = np.random.default_rng(0), 3000, folder / "pool.npz"
    x, group, hidden = rng.integers(-3, 4, size) / 2, rng.integers(2, size=size), rng.normal(size=size)
    logit = 0.6 * x + 0.5 * group + 3 * hidden
    np.savez(
        path,
        x=x,
        group=group,
        weight=rng.uniform(0.5, 2, size),
        **{"class": (rng.random(size) < 1 / (1 + np.exp(-logit))).astype(int)},
        class_guess=1 / (1 + np.exp(-(logit + 0.5 - 0.4 * x))),
        amount=x + hidden + rng.normal(size=size),
        amount_guess=0.7 * x + hidden - 0.3,
        events=rng.poisson(np.exp(1 + 0.3 * x + 0.3 * hidden)),
        events_guess=np.exp(0.9 + 0.2 * x + 0.3 * hidden),
    )
    return {
        name: {"path": str(path), "label": name, "prediction": f"{name}_guess", "weight": "weight"}
        for name in ("class", "amount", "events")
    }


PRICES = {
    "review": {"price": 5},
    "costs": {"base_pay": 0.10},
    "behavior": {"effort_cost": {"seconds": 20, "hourly_wage": 18}},
    "methods": ["sentinel-reviewed"],
}


WORKERS = {"builtin": "cps-2004", "label": "earnings", "features": ["age", "education"], "train_share": 0.9}


ON_AGE = {"covariates": ["age"], "coefficient": "age"}
# Annotators who break the measured basis's assumptions, each with a data set and an estimand.
HABITS = [
    (PROTEIN, {"kind": "odds_ratio", "group": "phosphorylated"}, {"spoil_rate": 0.05, "spoil_by_group": [0.2, 1.8]}),
    (PROTEIN, {"target": "population"}, {"skip_wrong": 0.3, "belief_factor": 0.5}),
    (WORKERS, {"kind": "linear"} | ON_AGE, {"catch_by_direction": [1, 0.3]}),
    (WORKERS, {"kind": "quantile", "q": 0.9}, {"move": 0.6}),
]


def every_method(datasets, name, target, trials):
    """The summary of each method that can answer one of `ESTIMANDS` for that target."""
    label, estimand = ESTIMANDS[name]
    return simulate(
        dataset=datasets[label],
        estimand=estimand | {"target": target},
        methods=[*PAPER, "sentinel-measured"] if target == "pool" else ["classical", *BOTH],
        budgets=[2000],
        audit={"measure": "catch"},
        trials=trials,
    ).summary


def unequal_groups(trials):
    """An odds ratio on the measured basis, from people who catch and spoil at other rates in each group."""
    people = {"spoil_rate": 0.05, "spoil_by_group": [0.6, 1.4], "catch_by_group": [1, 0.7]}
    estimand, audit = {"kind": "odds_ratio", "group": "phosphorylated"}, {"assumed_spoil_rate": 0.05}
    keys = {"estimand": estimand, "annotators": people, "audit": audit}
    (row,) = simulate(methods=["sentinel-measured"], budgets=[4000], trials=trials, **keys).summary
    return row
