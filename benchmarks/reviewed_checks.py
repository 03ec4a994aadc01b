"""Whole campaigns with an expert through `Campaign`, and the baseline against ppi-python itself."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
from common import data_folder, print_table
from situations import POOL, PRICES, imagenet, protein

from sentinel_cli import Campaign
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.pool import Pool, unit_weights
from sentinel_cli.inference.ppi import ppi
from sentinel_cli.labels import Classes

BUDGET, CAP = 1500, 200


def campaign(data: Path, seed: int) -> tuple[bool, float, float, int]:
    """Even seeds have simulated annotators on protein, with a fee; odd ones the real ImageNet answers, and a team."""
    rng, real = np.random.default_rng(seed), seed % 2 == 1
    rows = (imagenet if real else protein)(data, rng, POOL).with_row_index("key")
    dataset = {"id": "key", "prelabel": "prelabel", "confidence": "confidence", "show": ["key"]}
    config = PRICES | {"review": {"price": 5, "most": CAP}, "budget": BUDGET, "seed": seed}
    config |= {"packet": {"people": 5}} if real else {"costs": PRICES["costs"] | {"fee": 0.333}}
    with tempfile.TemporaryDirectory() as name:
        rows.select("key", "prelabel", "confidence").write_parquet(pool := Path(name, "pool.parquet"))
        run = Campaign.plan(config | {"dataset": dataset | {"path": pool}}, Path(name, "run"))
        batch = run.planned.batch
        while batch:
            tasks = pl.read_csv(batch.file)
            known, who = rows[tasks["key"]], "simulated-expert"
            label = known["truth"].to_numpy()
            if batch.audience == "annotators":
                shown, who = tasks["prelabel"].to_numpy(), "simulated-" + tasks["packet"].cast(pl.String)
                changed = rng.random(len(tasks)) < np.where(shown != label, 0.8, 0.05)
                label = known["answer"].to_numpy() if real else shown ^ changed
            run.collect(pl.DataFrame({"task_id": tasks["task_id"], "label": label, "annotator": who}))
            batch = run.next().batch
        answer, spend = run.estimate(), run.status().spend
    return (
        answer.lower <= rows["truth"].mean() <= answer.upper,
        answer.upper - answer.lower,
        float(spend),
        answer.expert_labels,
    )


def campaigns(data: Path) -> None:
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as workers:
        covered, width, spend, labels = np.array(list(workers.map(partial(campaign, data), range(200)))).T
    row = [f"{covered.mean():.3f}", f"{width.mean():.3f}", f"{spend.max():.2f}", f"{labels.max():.0f}"]
    print_table(["Coverage of 200", "Mean width", f"Most spent of {BUDGET}", f"Most expert labels of {CAP}"], [row])


def peer(data: Path) -> None:
    """Needs `pip install ppi-python`. The gaps are the largest over 20 samples, as shares of ppi-python's width."""
    import ppi_py

    rng, table = np.random.default_rng(0), []
    rows = protein(data, rng, POOL)
    prelabel, error = rows["prelabel"].to_numpy() * 1.0, np.maximum(1 - rows["confidence"].to_numpy(), 1e-4)
    pool, truth = Pool(prelabel, error, unit_weights(None, POOL), Classes()), rows["truth"].to_numpy() * 1.0
    for labels in (150, 600):
        gaps = []
        for _ in range(20):
            item = rng.choice(POOL, labels, replace=False)
            ours = ppi(Mean().bind(pool), item, truth[item], 0.9, True)
            theirs = np.ravel(ppi_py.ppi_mean_ci(truth[item], pool.prediction[item], np.delete(pool.prediction, item)))
            gaps.append(np.abs(np.ravel([ours.lower, ours.upper]) - theirs).max() / np.ptp(theirs))
        table.append([labels, f"{max(gaps):.2%}"])
    print_table(["Expert labels", "Largest gap at either end"], table)


def main() -> None:
    parts = {part.__name__: part for part in (campaigns, peer)}
    parser = data_folder(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args = parser.parse_args()
    for name in args.only:
        parts[name](args.data)


if __name__ == "__main__":
    main()
