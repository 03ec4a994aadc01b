"""Simulated experts who err, for campaigns with second looks."""

from collections import Counter

import numpy as np

from tests.support.helpers import read_csv, write_csv
from tests.support.serving import CLASSES, TRUTH, plan

RNG = np.random.default_rng(1)
# What the first, second and third look at each item say. The last class stands for "can't tell".
LOOKS = np.where(RNG.random((3000, 3)) < 0.15, RNG.integers(4, size=(3000, 3)), TRUTH[:, None])
ANSWERS = [*CLASSES, "?"]


def with_second_looks(folder, out="run", most=150, experts=2, **keys):
    return plan(folder, out=out, review={"price": 1, "most": most, "experts": experts, "second_look": True}, **keys)


class Experts:
    """An item's answer goes by how often it has been seen, whoever looks."""

    def __init__(self, looks=LOOKS, names=("eve", "max")):
        self.looks, self.names, self.seen = looks, names, Counter()

    def look(self, text):
        self.seen[text] += 1
        return ANSWERS[self.looks[int(text.split()[1].rstrip(".")), self.seen[text] - 1]]

    def answers(self, rows):
        free = [[name for name in self.names if name not in row["not_for"]] for row in rows]
        return [
            (row["task_id"], names[at % len(names)], self.look(row["text"]))
            for at, (row, names) in enumerate(zip(rows, free, strict=True))
        ]

    def do_batch(self, campaign, batch):
        rows = read_csv(batch.file)
        campaign.collect(
            write_csv(batch.file.with_name("a.csv"), ["task_id", "annotator", "label"], self.answers(rows))
        )
        return rows

    def finish(self, campaign):
        """Returns each batch's rows."""
        batch, sheets = campaign.planned.batch, []
        while batch:
            sheets.append(self.do_batch(campaign, batch))
            batch = campaign.next().batch
        return sheets
