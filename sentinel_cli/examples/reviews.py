"""A small synthetic campaign, with simulated answers, to walk through."""

from pathlib import Path

import numpy as np

from sentinel_cli.arrays import expit
from sentinel_cli.campaign.audited.inputs import load_inputs
from sentinel_cli.campaign.audited.plan import draft_campaign
from sentinel_cli.config.load import open_config
from sentinel_cli.examples.judges import judge_files
from sentinel_cli.examples.versions import version_files
from sentinel_cli.files import csv_text, staged
from sentinel_cli.intake.scaffold.proposal import propose
from sentinel_cli.intake.scaffold.template import Choices

POOL_SIZE, GOLD_SIZE = 5000, 600
LABELLED = 300  # rows of labelled.csv
CLASSES = ("unhappy", "happy")
PRODUCTS = ("kettle", "lamp", "tent", "keyboard", "blender", "backpack", "radio", "drill")
VERDICTS = (
    ("broke in a week", "is louder than a train", "arrived scratched", "was a waste of money"),
    ("works like new after a year", "beats my old one", "was worth every cent", "is a joy to use"),
)
# Each simulated annotator's catch and spoil rates. The last accepts everything.
ANNOTATORS = {
    "simulated-1": (0.9, 0.01),
    "simulated-2": (0.85, 0.02),
    "simulated-3": (0.75, 0.04),
    "simulated-4": (0.0, 0.0),
}
WORKLOAD = (0.35, 0.3, 0.25, 0.1)
REVIEW_CONFIG = """\
# An expert, and annotators if they prove worth paying. It needs no gold bank.
name: reviews
dataset:
  path: reviews.csv
  id: id
  prediction: score  # the AI's probability of class 1
  classes: [unhappy, happy]
  show: [text]
estimand: {kind: mean, description: the share of happy reviews}
review: {price: 5}  # of one expert label
costs: {base_pay: 0.10}  # of one annotator's task; without `costs`, only the expert works
behavior:
  effort_cost: {seconds: 20, hourly_wage: 18}  # what a careful check costs an annotator
budget: 1500
seed: 1
"""


def write_example(folder: Path) -> float:
    """Write the pool, gold bank, configs, answers and truth; returns the pool's true share of happy reviews."""
    rng, size = np.random.default_rng(0), POOL_SIZE + GOLD_SIZE
    logit = rng.normal(0.9, 2.6, size)
    truth = (rng.random(size) < expit(logit - 1.0)).astype(int)  # the AI is too optimistic
    ids = [f"r{number:05d}" for number in rng.permutation(size)]
    texts = [f"The {rng.choice(PRODUCTS)} {rng.choice(VERDICTS[label])}." for label in truth]
    rows = list(zip(ids, texts, expit(logit).round(3).tolist(), (CLASSES[label] for label in truth), strict=True))
    with staged(folder, exclusive=True) as scratch:
        pool, gold, config = scratch / "reviews.csv", scratch / "gold.csv", scratch / "campaign.yaml"
        pool.write_bytes(csv_text(["id", "text", "score"], (row[:3] for row in rows[:POOL_SIZE])).encode())
        gold.write_bytes(csv_text(["id", "text", "score", "label"], rows[POOL_SIZE:]).encode())
        (scratch / "review.yaml").write_text(REVIEW_CONFIG, "utf-8")
        (scratch / "truth.csv").write_bytes(csv_text(["id", "label"], (row[::3] for row in rows[:POOL_SIZE])).encode())
        said, true = (
            np.array(["bad", "good"])[one[:POOL_SIZE]].tolist() for one in (1 * (expit(logit).round(3) > 0.5), truth)
        )
        in_hand = zip(ids, texts, said, [*true[:LABELLED], *[""] * (POOL_SIZE - LABELLED)], strict=False)
        (scratch / "labelled.csv").write_bytes(csv_text(["id", "text", "ai", "human"], sorted(in_hand)).encode())
        for name, text in (judge_files() | version_files()).items():
            (scratch / name).write_bytes(text.encode())
        text = propose(pool, gold, config, Choices(budget=200, base_pay=0.10, seconds=20, hourly_wage=18)).text
        config.write_text(f"{text}seed: 1  # answers.csv holds simulated answers to this very plan\n", "utf-8")

        tasks = draft_campaign(load_inputs(open_config(config).campaign(), scratch)).tasks
        answers = []
        for task, name in zip(tasks, rng.choice(list(ANNOTATORS), len(tasks), p=WORKLOAD).tolist(), strict=True):
            right = task.prelabel == (task.truth if task.item is None else truth[task.item])
            changed = rng.random() < ANNOTATORS[name][int(right)]
            answers.append((task.task_id, name, CLASSES[int(task.prelabel) ^ changed]))
        (scratch / "answers.csv").write_bytes(csv_text(["task_id", "annotator", "label"], answers).encode())
    return float(truth[:POOL_SIZE].mean())
