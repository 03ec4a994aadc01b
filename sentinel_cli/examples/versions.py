"""Two synthetic versions of a chatbot on the same prompts, with a judge that is more lenient to the second."""

import numpy as np

from sentinel_cli.files import csv_text

SIZE, UNCHANGED = 3000, 0.3  # the share of answers that the second version repeats
TOPICS = ("billing", "delivery", "returns")
ANSWERS = (("Please read our website.", "I cannot say."), ("Here are the steps.", "I have done that for you."))
CONFIG = """\
name: {name}
dataset: {{path: {name}.csv, id: id, prelabel: judge, classes: [bad, good], show: [prompt, answer]}}
review: {{price: 2}}
budget: 800
seed: {seed}
"""


def version_files() -> dict[str, str]:
    """By name: each version's pool, config and truth, and a new judge's labels for the first."""
    rng, names = np.random.default_rng(0), np.array(["bad", "good"])
    ids, topic = [f"p{number:04d}" for number in range(SIZE)], rng.choice(TOPICS, SIZE)
    prompts = [f"Question {number} about {one}." for number, one in enumerate(topic)]
    ease, repeats, wording = rng.random(SIZE), rng.random(SIZE) < UNCHANGED, rng.integers(2, size=SIZE)
    first = ease + rng.normal(0, 0.2, SIZE) > 0.35
    second = np.where(repeats, first, ease + rng.normal(0, 0.2, SIZE) > 0.2)

    def judged(truth: np.ndarray, lenient: float) -> np.ndarray:
        return names[1 * (truth ^ (rng.random(SIZE) < np.where(truth, 0.03, lenient)))]

    files = {"new-judge.csv": csv_text(["id", "new_judge"], zip(ids, judged(first, 0.08), strict=True))}
    for seed, (name, truth, lenient, words) in enumerate(
        (("v1", first, 0.25, wording), ("v2", second, 0.6, wording ^ ~repeats)), 1
    ):
        answers = [ANSWERS[int(good)][one] for good, one in zip(truth, words, strict=True)]
        rows = zip(ids, topic, prompts, answers, judged(truth, lenient), strict=True)
        files[f"{name}.csv"] = csv_text(["id", "topic", "prompt", "answer", "judge"], rows)
        files[f"{name}-truth.csv"] = csv_text(["id", "label"], zip(ids, names[1 * truth], strict=True))
        files[f"{name}.yaml"] = CONFIG.format(name=name, seed=seed)
    return files
