"""Small pools, configs and campaigns for the tests."""

import csv
import hashlib
import json
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from sentinel_cli.campaign.store.database import open_campaign
from sentinel_cli.config.load import merge, open_config
from sentinel_cli.design.brief import Brief, Level, Limits
from sentinel_cli.experiment.results import prepare, run_job
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.pool import Pool, from_probability, unit_weights
from sentinel_cli.labels import Classes

ROOT = Path(__file__).parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
PROTEIN = {"builtin": "synthetic-protein", "label": "Y", "prediction": "Yhat"}
PAPER_COSTS = {"base_pay": 0.64, "sentinel_cost": 1, "charged": "once"}


def real_data(name):
    path = Path(os.environ.get("SENTINEL_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.is_file():
        pytest.skip(f"{name} is not in the repository; set SENTINEL_TEST_DATA to a folder that has it")
    return str(path)


def binary_pool(size=2000, seed=0, **fields):
    chance = np.random.default_rng(seed).beta(0.4, 0.6, size).clip(0.01, 0.99)
    return Pool(*from_probability(chance), unit_weights(None, size), Classes(), **fields)


def brief(pool=None, base_pay=0.64, cost=1.0, charged="once", levels=None, **limits):
    pool = binary_pool() if pool is None else pool
    return Brief(Mean().bind(pool), base_pay, charged, levels or (Level(sentinel_cost=cost),), Limits(**limits))


def experiment(**keys):
    return {"name": "test", "dataset": PROTEIN, "costs": PAPER_COSTS, "budgets": [1000], "trials": 2000} | keys


def jobs_of(config):
    return prepare(open_config(config), None, {}, lambda note: None)


def simulate(**keys):
    (job,) = jobs_of(experiment(**keys))
    return run_job(job, 1, None)


def by_method(result):
    return {row["method"]: row for row in result.summary}


def monte_carlo_margin(trials, rate=0.9):
    """3.5 standard errors of a measured share."""
    return 3.5 * np.sqrt(rate * (1 - rate) / trials)


def write_config(path, config):
    Path(path).write_text(json.dumps(config, indent=1))
    return path


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_csv(path, header, rows):
    with open(path, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def items(size, seed=0, first=0):
    """Items with a binary and a numeric label, and an AI's guess at each."""
    rng = np.random.default_rng(seed)
    score, guess = rng.beta(0.9, 0.7, size).round(3), rng.normal(50, 15, size).round(1)
    numbers = first + np.arange(size)
    return pl.DataFrame(
        {
            "id": [f"{number:05d}" for number in numbers],
            "text": [f"item number {number}" for number in numbers],
            "score": score,
            "guess": guess,
            "group": rng.integers(2, size=size),
            "label": (rng.random(size) < score**1.5).astype(int),
            "amount": (guess + rng.normal(2, 5, size)).round(1),
        }
    )


class Scene:
    """A pool, a gold bank and a config in the current folder."""

    def __init__(self, sentinel, pool=None, gold=None, numeric=False, **keys):
        self.sentinel, self.numeric = sentinel, numeric
        self.pool = items(1500) if pool is None else pool
        self.gold = items(600, seed=1, first=50_000) if gold is None else gold
        self.pool.drop("label", "amount").write_csv("pool.csv")
        self.gold.write_csv("gold.csv")
        output = {"prediction": "guess"} if numeric else {"prediction": "score", "classes": ["bad", "good"]}
        base = {
            "name": "scene",
            "dataset": {"path": "pool.csv", "id": "id", "show": ["text"]} | output,
            "gold": {"path": "gold.csv"} | ({"label": "amount", "tolerance": 1.5} if numeric else {"label": "label"}),
            "costs": {"base_pay": 0.64, "sentinel_cost": 0.1},
            "budget": 600,
            "seed": 1,
        }
        write_config("campaign.yaml", merge(base, keys))

    def plan(self, out="run"):
        self.design = self.sentinel.json("plan", "campaign.yaml", "--out", out)
        return self._read_tasks(out)

    def copy_plan(self, out="run"):
        """What `plan` gives, planned once for all the tests with these files. For tests of what comes after it."""
        files = b"\0".join(Path(name).read_bytes() for name in ("campaign.yaml", "pool.csv", "gold.csv"))
        kept = self.sentinel.plans / f"{out}-{hashlib.sha256(files).hexdigest()}"
        if kept.exists():
            shutil.copytree(kept / out, out)
            self.design = json.loads((kept / "design.json").read_text())
            return self._read_tasks(out)
        self.plan(out)
        draft = Path(tempfile.mkdtemp(dir=kept.parent))
        shutil.copytree(out, draft / out)
        (draft / "design.json").write_text(json.dumps(self.design))
        with suppress(OSError):  # another worker was first
            draft.rename(kept)
        return self

    def _read_tasks(self, out):
        with open_campaign(Path(out)) as store:
            self.tasks = list(store.tasks.values())
        return self

    def truth(self, task):
        return task.truth if task.item is None else self.pool["amount" if self.numeric else "label"][task.item]

    def answer(self, strategy=None, tasks=None, annotator="ann", file="answers.csv", flags=()):
        """Collect `strategy(task)` for each task; the truth by default."""
        rows = [(task.task_id, annotator, f"{(strategy or self.truth)(task):g}") for task in tasks or self.tasks]
        return self.sentinel.json("collect", "run", write_csv(file, ["task_id", "annotator", "label"], rows), *flags)


def people(scene, catch, spoil, seed=0):
    rng = np.random.default_rng(seed)

    def strategy(task):
        truth = scene.truth(task)
        if truth != task.prelabel:
            return truth if rng.random() < catch else task.prelabel
        return 1 - truth if rng.random() < spoil else truth

    return strategy
