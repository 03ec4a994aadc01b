"""A pool with two simulated AI judges, and campaigns on it."""

from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli import Campaign
from sentinel_cli.arrays import z_score
from tests.support.helpers import write_config

CLASSES = ["left", "center", "right"]
Z = z_score(0.9)


def judged(size=600, classes=CLASSES, seed=0):
    """Two simulated AIs, on rows that come in clusters."""
    rng, count = np.random.default_rng(seed), len(classes)
    cluster = rng.integers(size // 5, size=size)
    truth = np.where(rng.random(size) < 0.5, cluster % count, rng.integers(count, size=size))
    sure = rng.uniform(0.6, 1, size).round(2)
    ai, other = (np.where(rng.random(size) < right, truth, rng.integers(count, size=size)) for right in (sure, 0.6))
    age, names = rng.normal(40, 10, size).round(1), np.array(classes)
    return pl.DataFrame(
        {
            "id": [f"{row:04d}" for row in range(size)],
            "text": [f"sentence number {row} " * 6 for row in range(size)],
            "ai": names[ai],
            "sure": sure,
            "other": names[other],
            "human": names[truth],
            "article": cluster,
            "outlet": rng.choice(["=post", "sun", "times"], size),
            "paid": rng.integers(2, size=size),
            "age": age,
            "clicks": rng.poisson(np.exp(0.3 * (truth == 1) + age / 50)),
            "shared": (rng.random(size) < 0.3 + 0.2 * (truth == 2)).astype(int),
        }
    )


ROWS = judged()
TRUE, SAID, OTHER = (ROWS[name].to_numpy() for name in ("human", "ai", "other"))


def config(folder=Path(), rows=ROWS, dataset=None, **keys):
    rows.write_csv(folder / "pool.csv")
    rows.select("id", label="human").write_csv(folder / "truth.csv")
    data = {
        "path": "pool.csv",
        "id": "id",
        "prelabel": "ai",
        "confidence": "sure",
        "classes": CLASSES,
        "show": ["text"],
    }
    return write_config(folder / "c.yaml", {"dataset": data | (dataset or {}), "seed": 1} | keys)


def finished(folder, **keys):
    campaign = Campaign.plan(config(folder, **keys), folder / "run")
    while campaign.status().to_dict()["open_batch"]:
        campaign.simulate(folder / "truth.csv")
        campaign.next()
    (folder / "pool.csv").unlink()
    return campaign


def estimates(campaign, **ask):
    return [one.estimate for one in campaign.estimate(ask=ask).results]
