"""The coverage and width figures of docs/validity.md: 90% intervals, 2,000 trials, seed 0."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from common import data_folder, print_table

import sentinel_cli
from sentinel_cli.mechanism.pay import comparison, net_catches

BOTH = ["sentinel", "sentinel-measured"]
PLANNED = {"assumed_catch_rate": 0.8, "assumed_spoil_rate": 0.05}
CATCH = {"measure": "catch"}
ODDS = {"kind": "odds_ratio", "group": "phosphorylated"}
VOTERS = {"builtin": "cces-2016", "label": "votetrump", "features": ["age", "female", "ideo", "pid7na"]}
WORKERS = {"builtin": "cps-2004", "label": "earnings", "features": ["age", "gender", "education"], "train_share": 0.8}
ON_AGE = {"covariates": ["age", "gender"], "coefficient": "age"}
LOGISTIC = {"kind": "logistic", "covariates": ["age", "female"], "coefficient": "female"}
Config = dict[str, Any]


def run(dataset: Config, budgets: list[int], methods: list[str] = BOTH, **keys: Any) -> list[Config]:
    costs = {"base_pay": 0.64, "sentinel_cost": 1, "charged": "once"}
    config = {"name": "validity", "dataset": dataset, "costs": costs, "methods": methods, "budgets": budgets}
    (result,) = sentinel_cli.run(config | keys, trials=2000)
    for row in result.summary:
        if row["method"] == "sentinel-measured" and (row["zero_width"] or row["max_spend"] > row["budget"]):
            raise AssertionError(f"zero width or overspending: {row}")
    return result.summary


def column(rows: list[Config], name: str) -> str:
    return ", ".join(f"{row[name]:.3f}" for row in rows)


def situations(protein: Config, politeness: Config, imagenet: Config) -> None:
    def pool(rate: float) -> Config:
        return {"resample": {"size": 10_000, "error_rate": rate}}

    blind = imagenet | {"confidence": None, "assumed_error_rate": 0.01}
    cases = {
        "Catch rate 0.4, protein": (protein, {"catch_rate": 0.4}),
        "Catch rate 0.4, politeness": (politeness, {"catch_rate": 0.4}),
        "5% spoiled, protein": (protein, {"spoil_rate": 0.05}),
        **{f"AI wrong on {100 * rate:g}%": (blind | pool(rate), {}) for rate in (0.01, 0.005, 0.002)},
        "Real ImageNet answers, 15% AI errors": (imagenet | pool(0.15), {"replay": {"answer": "answer"}}),
    }
    table = []
    for name, (dataset, annotators) in cases.items():
        rows = run(dataset, [250, 1000], annotators=annotators, audit=PLANNED)
        default = run(dataset, [250, 1000], BOTH[1:], annotators=annotators)
        figures = (rows[:2], "coverage"), (rows[2:], "coverage"), (rows[2:], "mean_width"), (default, "coverage")
        table.append([name, *(column(*pair) for pair in figures)])
    print_table(
        ["Situation", "`sentinel` covers", "`sentinel-measured` covers", "Its width", "Default plan covers"], table
    )


def price_of_validity(protein: Config, politeness: Config) -> None:
    table = []
    for name, dataset, budget, estimand in (
        ("Protein mean, 1000", protein, 1000, {}),
        ("Politeness mean, 1000", politeness, 1000, {}),
        ("Politeness mean, recalibrated on 10%, 1000", politeness | {"train_share": 0.1}, 1000, {}),
        ("Protein odds ratio, 878", protein, 878, ODDS),
        ("Protein odds ratio, 2779", protein, 2779, ODDS),
    ):
        rows = run(dataset, [budget], estimand=estimand, audit=CATCH)
        rows += run(dataset, [budget], BOTH[1:], estimand=estimand)
        rows += run(dataset, [budget], BOTH[1:], estimand=estimand, audit=PLANNED, annotators={"spoil_rate": 0.05})
        table.append([name, *(f"{row['mean_width']:.4g} ({row['coverage']:.3f})" for row in rows)])
        table.append(["... as `optimize` expects", *(f"{row['expected_width']:.4g}" for row in rows)])
    print_table(["Width (coverage)", "`sentinel`", "`catch`", "`catch_and_spoil`", "The same, 5% spoiled"], table)


def estimands(protein: Config) -> None:
    table = []
    for name, dataset, estimand, binary in (
        ("Mean, voters", VOTERS, {}, True),
        ("Odds ratio, protein", protein, ODDS, True),
        ("Logistic, voters", VOTERS, LOGISTIC, True),
        ("Linear, earnings", WORKERS, {"kind": "linear"} | ON_AGE, False),
        ("Poisson, earnings", WORKERS, {"kind": "poisson"} | ON_AGE, False),
        ("Median, earnings", WORKERS, {"kind": "quantile", "q": 0.5}, False),
    ):
        cells = [
            column(run(dataset, [2000], estimand=estimand | {"target": target}, audit=CATCH), "coverage")
            for target in ("pool", "population")
        ]
        for annotators in [{"utility_factor": [0.25, 0.75]}] + [{"spoil_rate": 0.05}] * binary:
            cells.append(column(run(dataset, [2000], estimand=estimand, annotators=annotators), "coverage"))
        table.append([name, *cells, *[""] * (not binary)])
    print_table(["Estimand", "Pool", "Population", "Utility factor 0.25 to 0.75", "5% spoiled"], table)


def limits(protein: Config, politeness: Config) -> None:
    cases = {
        "Audits suspected: belief factor 0.8": ({"belief_factor": 0.8}, PLANNED),
        "Audits recognised: belief factor 0.5": ({"belief_factor": 0.5}, PLANNED),
        "Bank unlike the pool: catch rate 0.5, sentinels 0.6": ({"catch_rate": 0.5, "easy_sentinels": 0.2}, PLANNED),
        "Bank unlike the pool: catch rate 0.5, sentinels 0.75": ({"catch_rate": 0.5, "easy_sentinels": 0.5}, PLANNED),
        "No controls, 5% spoiled": ({"spoil_rate": 0.05}, CATCH),
    }
    table = []
    for name, (annotators, audit) in cases.items():
        found = [
            run(data, [1000, 4000], BOTH[1:], annotators=annotators, audit=audit) for data in (protein, politeness)
        ]
        table.append([name, *(f"{column(rows, 'coverage')} ({rows[1]['bias']:+.3f})" for rows in found)])
    print_table(["Coverage (bias)", "Protein", "Politeness"], table)


def heavy_tails() -> None:
    """A lognormal label whose log is predicted with an error of 1, like an income."""
    rng, table = np.random.default_rng(0), []
    signal = rng.normal(10, 0.5, 20_000)
    guess = np.exp(signal + 0.5)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pool.npz")
        np.savez(path, truth=np.exp(rng.normal(signal)), guess=guess, error=guess**2 * (np.e - 1))
        dataset = {"path": str(path), "label": "truth", "prediction": "guess", "uncertainty": "error"}
        for name, annotators in (("As planned", {}), ("Utility factor 0.25 to 0.75", {"utility_factor": [0.25, 0.75]})):
            table.append([name, column(run(dataset, [250, 1000, 4000], BOTH[1:], annotators=annotators), "coverage")])
    print_table(["Lognormal mean", "Coverage at 250, 1000, 4000"], table)


def random_flipping() -> None:
    """A fair coin against a careful annotator (catch rate 0.8), over 200 tasks of two even classes."""
    rng, table = np.random.default_rng(0), []
    for sentinel_share, control_share in ((0.05, 0.05), (0.1, 0.3)):
        shares = np.repeat([sentinel_share, control_share, 1 - sentinel_share - control_share], 2) / 2
        sentinels, controls, real = np.moveaxis(rng.multinomial(200, shares, 100_000).reshape(-1, 3, 2), 1, 0)
        earned = []
        for catch, spoil, change in ((0.5, 0.5, 0.5), (0.8, 0.0, 0.1)):
            compared = comparison(controls, rng.binomial(controls, spoil), real, rng.binomial(real, change))
            earned.append(net_catches(sentinels, rng.binomial(sentinels, catch), *compared).mean())
        table.append([f"{sentinel_share:.0%}", f"{control_share:.0%}", f"{earned[0] / earned[1]:.1%}"])
    print_table(["Sentinels", "Controls", "Share of a careful annotator's bonus"], table)


def main() -> None:
    data: Path = data_folder(__doc__).parse_args().data
    warnings.simplefilter("ignore", UserWarning)
    protein = {"path": str(data / "alphafold.npz"), "label": "Y", "prediction": "Yhat"}
    politeness = {
        "path": str(data / "politeness.csv"),
        "label": "Prediction_human",
        "prelabel": "Prediction_gpt-4o",
        "confidence": "Confidence_gpt-4o",
        "classes": ["impolite", "polite"],
    }
    imagenet = {
        "path": str(data / "imagenet_answers.csv"),
        "label": "truth",
        "prelabel": "shown",
        "confidence": "confidence",
    }
    situations(protein, politeness, imagenet)
    price_of_validity(protein, politeness)
    limits(protein, politeness)
    heavy_tails()
    random_flipping()
    estimands(protein)


if __name__ == "__main__":
    main()
