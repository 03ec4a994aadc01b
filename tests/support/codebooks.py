"""Synthetic tickets with a class, a rating and a set of codes, and simulated people who know them by their text."""

import numpy as np
import polars as pl

from sentinel_cli import Campaign
from tests.support.helpers import read_csv, write_config, write_csv

SIZE, TONES, CODES = 2000, ["calm", "angry"], ["price", "service", "delivery"]
FIELDS = ["tone", "stars", "topics"]
RNG = np.random.default_rng(0)
TONE, STARS, TOPICS = RNG.integers(2, size=SIZE), RNG.integers(1, 6, SIZE), RNG.random((SIZE, 3)) < [0.5, 0.3, 0.2]
AI_TONE, AI_TOPICS = TONE ^ (RNG.random(SIZE) < 0.15), TOPICS ^ (RNG.random((SIZE, 3)) < 0.1)
AI_STARS = np.where(RNG.random(SIZE) < 0.25, RNG.integers(1, 6, SIZE), STARS)
LABELS = {
    "tone": {"prelabel": "ai_tone", "classes": TONES},
    "stars": {"prelabel": "ai_stars", "range": [1, 5]},
    "topics": {"prelabel": "ai_topics", "classes": CODES, "separator": ";"},
}
TRUE_MEANS = {"tone": TONE.mean(), "stars": STARS.mean(), "whole": np.all(TOPICS == AI_TOPICS, axis=1).mean()}
WITH_CROWD = {
    "review": {"price": 8},
    "costs": {"base_pay": 0.05},
    "behavior": {"effort_cost": {"seconds": 5, "hourly_wage": 18}},
    "budget": 900,
}


def sets(rows):
    return ["; ".join(code for code, has in zip(CODES, row, strict=True) if has) or "none" for row in rows]


def tickets(labelled=0):
    """The first rows have true labels."""
    truth = {"tone": np.take(TONES, TONE), "stars": STARS, "topics": sets(TOPICS)}
    ai = {"ai_tone": np.take(TONES, AI_TONE), "ai_stars": AI_STARS, "ai_topics": sets(AI_TOPICS)}
    own = {
        "id": range(SIZE),
        "text": [f"Ticket {row} of the morning shift." for row in range(SIZE)],
        "shop": np.arange(SIZE) % 7 == 0,
    }
    return pl.DataFrame(own | ai | truth).with_columns(pl.when(pl.col("id") < labelled).then(name) for name in FIELDS)


def truth_of(text):
    row = int(text.split()[1])
    return [TONES[TONE[row]], str(STARS[row]), *sets(TOPICS[[row]])]


def config(folder, labelled=0, **keys):
    tickets(labelled).drop([] if labelled else FIELDS).write_csv(folder / "pool.csv")
    base = {
        "name": "Tickets",
        "dataset": {"path": "pool.csv", "id": "id", "show": ["text"]},
        "labels": LABELS,
        "seed": 1,
    }
    return write_config(folder / "c.yaml", base | keys)


def plan(folder, out="run", **keys):
    return Campaign.plan(config(folder, **keys), folder / out)


def answer_batch(campaign, batch, decide=lambda row: truth_of(row["text"])):
    rows = read_csv(batch.file)
    answers = [(row["task_id"], f"p{row['packet']}" if "packet" in row else "eve", *decide(row)) for row in rows]
    return campaign.collect(write_csv(batch.file.with_name("a.csv"), ["task_id", "annotator", *FIELDS], answers))


def finish(campaign):
    batch, audiences = campaign.planned.batch, []
    while batch:
        audiences.append(batch.audience)
        answer_batch(campaign, batch)
        batch = campaign.next().batch
    return audiences
