"""The figures of the `reviewed` basis in docs/validity.md: 90% intervals, 2,000 trials, seed 0, pools of 20,000."""

import re
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from common import data_folder, print_table
from situations import POOL, PRICES, SITUATIONS

import sentinel_cli

Config = dict[str, Any]
USUAL = {"catch_rate": 0.8, "spoil_rate": 0.05}
CAREFUL = {"catch_rate": 0.9, "spoil_rate": 0.02}
BY_ITEM = {"replay": {"item": "item"}}


def run(job: tuple[Config, str, int, int]) -> Config:
    keys, method, budget, trials = job
    warnings.simplefilter("ignore", UserWarning)
    config = {"name": "reviewed", "review": {"price": 5}, "methods": [method], "budgets": [budget]} | PRICES | keys
    (result,) = sentinel_cli.run(config, trials=trials, jobs=1)
    (row,) = result.summary
    if row["max_spend"] > budget or (row["zero_width"] and method != "expert"):
        raise AssertionError(f"zero width or overspending: {row}")
    return row


def pools(data: Path) -> dict[str, Config]:
    def redrawn(error_rate: float) -> Config:
        return {"resample": {"size": POOL, "error_rate": error_rate}}

    politeness = {
        "path": str(data / "politeness.csv"),
        "label": "Prediction_human",
        "prelabel": "Prediction_gpt-4o",
        "confidence": "Confidence_gpt-4o",
        "classes": ["impolite", "polite"],
    }
    imagenet = {"path": str(data / "imagenet_answers.csv"), "label": "truth", "prelabel": "shown"}
    return {
        "Protein": {"path": str(data / "alphafold.npz"), "label": "Y", "prediction": "Yhat"} | redrawn(0.062),
        "Politeness": politeness | redrawn(0.304),
        "ImageNet": imagenet | {"confidence": "confidence"} | redrawn(0.15),
        "Rare": imagenet | {"assumed_error_rate": 0.01} | redrawn(0.005),
    }


def worth(data: Path, workers: ProcessPoolExecutor, trials: int) -> None:
    sets, crowds = pools(data), {"0.9, 0.02": CAREFUL, "0.8, 0.05": USUAL, "0.5, 0.05": USUAL | {"catch_rate": 0.5}}
    crowds["they accept everything"] = {"catch_rate": 0}
    rows = [
        (f"{name}; {crowd}", name, people) for crowd, people in crowds.items() for name in ("Protein", "Politeness")
    ]
    rows.append(("Real ImageNet answers, replayed by item; 15% AI errors", "ImageNet", BY_ITEM))
    cells = [(name, budget) for name in ("Protein", "Politeness", "ImageNet") for budget in (750, 3000)]
    expert = dict(
        zip(cells, workers.map(run, [({"dataset": sets[n]}, "expert", b, trials) for n, b in cells]), strict=True)
    )
    jobs = [
        ({"dataset": sets[name], "annotators": people}, "sentinel-reviewed", budget, trials)
        for _, name, people in rows
        for budget in (750, 3000)
    ]
    results, table = workers.map(run, jobs), []
    for title, name, _ in rows:
        pair = [(next(results), expert[name, budget]) for budget in (750, 3000)]
        table.append(
            [title, *(f"{ours['mean_width'] / base['mean_width']:.3f} ({ours['coverage']:.3f})" for ours, base in pair)]
        )
    for name in ("Protein", "Politeness", "ImageNet"):
        pair_text = (f"{expert[name, b]['mean_width']:.4f} ({expert[name, b]['coverage']:.3f})" for b in (750, 3000))
        table.append([f"The width of `expert` itself: {name}", *pair_text])
    print_table(["Annotators (catch, spoil)", "Budget 750", "Budget 3000"], table)


def _saved(scratch: Path, name: str, frame: pl.DataFrame, **columns: Any) -> Config:
    frame.write_parquet(path := scratch / f"{name}.parquet")
    return {"path": str(path), "label": "truth"} | columns


def _situations(data: Path, scratch: Path) -> dict[str, Config]:
    """A bank that is not random plays no part in this estimate, so the queue row is the ImageNet mean."""
    cases = {}
    for short, situation in SITUATIONS.items():
        frame = situation.source(data, np.random.default_rng(0), POOL)
        kind = {"confidence": "confidence"} if "confidence" in frame.columns else {"label_type": "numeric"}
        cases[situation.name] = {
            "dataset": _saved(scratch, short, frame, prelabel="prelabel", **kind),
            "annotators": {"replay": {}} if "answer" in frame.columns else situation.people,
            "estimand": situation.estimand,
        }
    return cases


def _limits(data: Path, scratch: Path) -> dict[str, Config]:
    """What breaks the `measured` interval. People who have no set catch rate respond to the pay."""
    sets, half = pools(data), {"catch_rate": 0.5}
    people = {
        "Audits suspected: belief factor 0.8": {"belief_factor": 0.8},
        "Audits recognised: belief factor 0.5": {"belief_factor": 0.5},
        "Catch rate 0.5, but 0.6 on sentinels": half | {"easy_sentinels": 0.2},
        "Catch rate 0.5, but 0.75 on sentinels": half | {"easy_sentinels": 0.5},
        "5% spoiled": {"spoil_rate": 0.05},
    }
    cases = {
        f"{title}; {name.lower()}": {"dataset": sets[name], "annotators": traits}
        for title, traits in people.items()
        for name in ("Protein", "Politeness")
    }
    rng = np.random.default_rng(0)
    signal = rng.normal(10, 0.5, POOL)
    guess = np.exp(signal + 0.5)
    frame = pl.DataFrame({"truth": np.exp(rng.normal(signal)), "guess": guess, "error": guess**2 * (np.e - 1)})
    lognormal = _saved(scratch, "lognormal", frame, prediction="guess", uncertainty="error")
    cases["A lognormal mean"] = {"dataset": lognormal}
    cases["The same; utility factor 0.25 to 0.75"] = {
        "dataset": lognormal,
        "annotators": {"utility_factor": [0.25, 0.75]},
    }
    return cases


def _others(data: Path, scratch: Path) -> dict[str, Config]:
    sets = pools(data)
    return {"AI wrong on 0.5%, with no confidence column": {"dataset": sets["Rare"], "annotators": USUAL}}


def robustness(data: Path, scratch: Path, workers: ProcessPoolExecutor, trials: int, rows: str) -> None:
    cases = _situations(data, scratch) | _limits(data, scratch) | _others(data, scratch)
    cases = {name: keys for name, keys in cases.items() if re.search(rows, name)}
    ours = workers.map(run, [(keys, "sentinel-reviewed", 3000, trials) for keys in cases.values()])
    plain = [{key: value for key, value in keys.items() if key != "annotators"} for keys in cases.values()]
    distinct = {repr(keys): keys for keys in plain}
    expert = dict(
        zip(distinct, workers.map(run, [(k, "expert", 3000, trials // 4) for k in distinct.values()]), strict=True)
    )
    table = [
        [
            name,
            f"{row['coverage']:.3f}",
            f"{row['mean_width'] / expert[repr(keys)]['mean_width']:.2f}",
            f"{expert[repr(keys)]['coverage']:.2f}",
            f"{row['mean_spend']:,.0f}",
        ]
        for name, keys, row in zip(cases, plain, ours, strict=True)
    ]
    print_table(["Situation, at budget 3000", "Covers", "Width over `expert`'s", "`expert` covers", "Spent"], table)


def main() -> None:
    parts = ["worth", "robustness"]
    parser = data_folder(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--rows", default="", help="a pattern for the robustness rows to run")
    parser.add_argument("--trials", type=int, default=2000)
    parser.add_argument("--jobs", type=int)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(args.jobs, get_context("spawn")) as workers:
        if "worth" in args.only:
            worth(args.data, workers, args.trials)
        if "robustness" in args.only:
            robustness(args.data, Path(scratch), workers, args.trials, args.rows)


if __name__ == "__main__":
    main()
