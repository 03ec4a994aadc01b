"""Campaigns with an expert, worked through the commands and the files that people get."""

import numpy as np

from sentinel_cli.config.load import merge
from tests.support.helpers import items, read_csv, write_config, write_csv

HEADER = ["task_id", "annotator", "label"]


class Rounds:
    """A pool and a config in the current folder, and simulated people who know an item by its text."""

    def __init__(self, sentinel, size=3000, numeric=False, pool=None, **keys):
        self.sentinel, self.numeric, self.rng = sentinel, numeric, np.random.default_rng(0)
        self.pool = items(size) if pool is None else pool
        self.pool.drop("label", "amount").write_csv("pool.csv")
        self.truth = dict(self.pool.select("text", "amount" if numeric else "label").rows())
        base = {
            "dataset": {
                "path": "pool.csv",
                "id": "id",
                "show": ["text"],
                "prediction": "guess" if numeric else "score",
            },
            "review": {"price": 5},
            "costs": {"base_pay": 0.10},
            "behavior": {"effort_cost": {"seconds": 20, "hourly_wage": 18}},
            "budget": 1000,
            "seed": 1,
        }
        write_config("c.yaml", merge(base, keys))

    def plan(self):
        self.step = self.design = self.sentinel.json("plan", "c.yaml", "--out", "run")
        return self

    @property
    def rows(self):
        return read_csv(self.step["batch"]["file"])

    def answers(self, catch=1.0, rows=None):
        number, answers = self.step["batch"]["number"], []
        for row in self.rows if rows is None else rows:
            careful = "prelabel" not in row or self.rng.random() < catch
            name = f"b{number}p{row['packet']}" if "packet" in row else "expert"
            answers.append((row["task_id"], name, self.truth[row["text"]] if careful else row["prelabel"]))
        return answers

    def collect(self, answers):
        return self.sentinel.json("collect", "run", write_csv("answers.csv", HEADER, answers))

    def next(self, *flags):
        self.step = self.sentinel.json("next", "run", *flags)
        return self.step["batch"]

    def work(self, catch=1.0, until=None):
        """Answer batch after batch, and give the audience of each."""
        audiences = []
        while self.step["batch"] and self.step["batch"]["number"] != until:
            audiences.append(self.step["batch"]["for"])
            self.collect(self.answers(catch))
            self.next()
        return audiences
