"""Task ids: a campaign's prefix, then random letters that say nothing of the task.

The letters are drawn from a hash of all that the batch holds. So a batch that is made again from a restored backup
has either the same tasks under the same ids, or other ids throughout.
"""

import hashlib
import re

import numpy as np

# With no digit, vowel or dash, a spreadsheet sees no number or date in an id, and a person no word.
LETTERS = np.array(list("bcdfghjkmnpqrstvwxz"))
PREFIX_LENGTH, ID_LENGTH = 4, 7
TASK_ID = re.compile(rf"([a-z]{{{PREFIX_LENGTH}}})_[a-z]{{{ID_LENGTH}}}")


def generator_for(seed: int, content: str) -> np.random.Generator:
    return np.random.default_rng([seed, int(hashlib.sha256(content.encode()).hexdigest(), 16)])


def new_prefix(rng: np.random.Generator) -> str:
    return "".join(rng.choice(LETTERS, PREFIX_LENGTH))


def new_ids(prefix: str, number: int, rng: np.random.Generator) -> list[str]:
    base = len(LETTERS)
    digits = rng.choice(base**ID_LENGTH, number, replace=False)[:, None] // base ** np.arange(ID_LENGTH) % base
    return [f"{prefix}_{''.join(letters)}" for letters in LETTERS[digits]]


def prefix_of(task_id: str) -> str | None:
    """None if this is not any campaign's task id."""
    match = TASK_ID.fullmatch(task_id)
    return match[1] if match else None
