"""Synthetic verdicts of two AI judges on pairs of answers, for the walk-through of many questions."""

import numpy as np

from sentinel_cli.files import csv_text

SIZE, PROMPTS = 3000, 600
VERDICTS = ("new", "old", "tie")
# For each topic: the chance that the new model's answer is better, that the old one's is, and of a tie.
TOPICS = {"code": (0.55, 0.3, 0.15), "maths": (0.3, 0.55, 0.15), "writing": (0.45, 0.35, 0.2)}
CONFIG = """\
# Which of two answers is better? Two AI judges gave verdicts, and you check 400 yourself.
name: judges
dataset:
  path: judges.csv
  id: id
  prelabel: judge_a
  confidence: confidence
  classes: [new, old, tie]
  show: [question, new_answer, old_answer]
  keep: [topic, judge_b]
  cluster: prompt  # rows that answer one prompt belong together
review: {most: 400}
questions:  # for the report; any other can be asked later
  - {kind: mean, class: new, by: topic}
  - {kind: accuracy, minus: judge_b}
  - {kind: confusion}
seed: 1
"""


def judge_files() -> dict[str, str]:
    """Judge A favours the new model's answer, and judge B errs at random."""
    rng = np.random.default_rng(0)
    prompt = np.sort(rng.integers(PROMPTS, size=SIZE))
    topic = rng.choice(list(TOPICS), PROMPTS)[prompt]
    lot = np.where(rng.random(SIZE) < 0.5, rng.random(PROMPTS)[prompt], rng.random(SIZE))
    truth = (lot[:, None] > np.cumsum([TOPICS[name] for name in topic], axis=1)[:, :2]).sum(1)
    sure = rng.beta(4, 1.3, SIZE).round(2)
    first = np.where(rng.random(SIZE) < sure, truth, rng.choice(3, SIZE, p=(0.8, 0.15, 0.05)))
    second = np.where(rng.random(SIZE) < 0.62, truth, rng.integers(3, size=SIZE))
    rows, labels = [], []
    for row in range(SIZE):
        new, old = (f"A {'poor' if truth[row] == loses else 'good'} answer." for loses in (1, 0))
        texts = f"Question {prompt[row]}, on {topic[row]}", new, old
        rows.append(
            (f"p{row:04d}", prompt[row], topic[row], *texts, VERDICTS[first[row]], sure[row], VERDICTS[second[row]])
        )
        labels.append((f"p{row:04d}", VERDICTS[truth[row]]))
    header = ["id", "prompt", "topic", "question", "new_answer", "old_answer", "judge_a", "confidence", "judge_b"]
    return {
        "judges.csv": csv_text(header, rows),
        "judges.yaml": CONFIG,
        "judges-truth.csv": csv_text(["id", "label"], labels),
    }
