"""Coverage and spend of whole campaigns, through plan, collect, estimate and pay."""

import json
import tempfile
from concurrent.futures import ProcessPoolExecutor
from decimal import Decimal
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from common import command, data_folder, print_table

GOLD, BUDGET = 600, 1000
Case = tuple[pl.DataFrame, dict[str, Any]]


def politeness(data: Path, rng: np.random.Generator) -> Case:
    """Five simulated annotators with catch rate 0.5 and spoil rate 0.05."""
    rows = pl.read_csv(data / "politeness.csv")
    rows = rows[rng.permutation(len(rows))].rename({"Prediction_human": "truth"})
    truth, shown = rows["truth"].to_numpy(), (rows["Prediction_gpt-4o"] == "polite").to_numpy()
    changed = rng.random(len(rows)) < np.where(truth != shown, 0.5, 0.05)
    workers = [f"simulated-{number}" for number in rng.integers(5, size=len(rows))]
    dataset = {"prelabel": "Prediction_gpt-4o", "confidence": "Confidence_gpt-4o", "show": ["key", "Text"]}
    return (
        rows.with_columns(answer=pl.Series(np.where(shown ^ changed, "polite", "impolite")), worker=pl.Series(workers)),
        {"dataset": dataset | {"classes": ["impolite", "polite"]}},
    )


def imagenet(data: Path, rng: np.random.Generator) -> Case:
    """Real answers, resampled into 10,000 items on which the AI is wrong 15% of the time."""
    rows = pl.read_csv(data / "imagenet_answers.csv")
    weights = np.where(rows["truth"] == 1, 0.85 / rows["truth"].sum(), 0.15 / (1 - rows["truth"]).sum())
    chosen = rows[rng.choice(len(rows), 10_000 + GOLD, p=weights)]
    return chosen, {"dataset": {"confidence": "confidence", "show": ["key"]}, "estimand": {"kind": "accuracy"}}


def campaign(case: Any, data: Path, seed: int) -> tuple[bool, float, float]:
    rng = np.random.default_rng(seed)
    rows, config = case(data, rng)
    rows = rows.with_columns(key=pl.Series(rng.permutation(len(rows))))
    config["dataset"] |= {"path": "pool.csv", "id": "key"}
    config |= {"gold": {"path": "gold.csv", "label": "truth"}, "budget": BUDGET, "seed": seed}
    config["costs"] = {"base_pay": 0.64, "sentinel_cost": 0.10}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        rows[GOLD:].drop("truth", "answer", "worker").write_csv(folder / "pool.csv")
        rows[:GOLD].drop("answer", "worker").write_csv(folder / "gold.csv")
        (folder / "campaign.yaml").write_text(json.dumps(config))
        command("plan", folder / "campaign.yaml", "--out", folder / "run")
        answers = pl.read_csv(folder / "run" / "tasks.csv").join(rows, on="key")
        answers.select("task_id", annotator="worker", label="answer").write_csv(folder / "answers.csv")
        command("collect", folder / "run", folder / "answers.csv")
        found, pay = command("estimate", folder / "run"), command("pay", folder / "run")
    covered = found["lower"] <= rows[GOLD:]["truth"].mean() <= found["upper"]
    return covered, found["upper"] - found["lower"], float(Decimal(pay["total"]) + Decimal(pay["audit_cost"]))


def main() -> None:
    parser = data_folder(__doc__)
    parser.add_argument("--campaigns", type=int, default=200)
    args, table = parser.parse_args(), []
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as workers:
        for case in (politeness, imagenet):
            results = workers.map(partial(campaign, case, args.data), range(args.campaigns))
            covered, width, spend = np.array(list(results)).T
            table.append([case.__name__, f"{covered.mean():.3f}", f"{width.mean():.3f}", f"{spend.max():.2f}"])
    print_table(["Data", "Coverage", "Mean width", f"Most spent of {BUDGET}"], table)


if __name__ == "__main__":
    main()
