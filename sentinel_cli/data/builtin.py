"""The bundled data sets: two survey extracts and three seeded synthetic pools."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array, expit

EXTRACTS = Path(__file__).parent / "extracts"


def _protein() -> dict[str, Array]:
    """10,802 rows with the AlphaFold set's mean (0.177), groups, error (6.2%) and odds ratio (2.13)."""
    rng = np.random.default_rng(0)
    sizes = [4215, 570, 4671, 1346]  # ordered and disordered, without and with phosphorylation
    group, truth = np.repeat([0, 0, 1, 1], sizes), np.repeat([0, 1, 0, 1], sizes)
    distance = 2.63  # between the classes, in standard deviations; it sets the error rate
    evidence = distance * (rng.standard_normal(len(truth)) + distance * (truth - 0.5))
    order = rng.permutation(len(truth))
    prior = np.where(group, np.log(1346 / 4671), np.log(570 / 4215))
    return {"Y": truth[order], "Yhat": expit(prior + evidence)[order], "phosphorylated": group[order]}


def _judge() -> dict[str, Array]:
    """A language model's judgements: wrong on 30%, mostly one way, with a misleading confidence."""
    rng = np.random.default_rng(1)
    size = 5480
    said = rng.random(size) < 0.735
    step = rng.choice(4, size, p=[0.06, 0.11, 0.38, 0.45])
    confidence = np.where(said, np.array([0.65, 0.75, 0.85, 0.95])[step], np.array([0.1, 0.85, 0.7, 0.2])[step])
    wrong = rng.random(size) < np.where(said, np.array([0.87, 0.78, 0.39, 0.18])[step], 0.13)
    return {"truth": (said ^ wrong).astype(int), "prelabel": said.astype(int), "confidence": confidence}


def _review() -> dict[str, Array]:
    """Simulated people accept or reject a label; they miss most of the errors that the AI is sure of."""
    rng = np.random.default_rng(2)
    size = 10_800
    right = rng.random(size) < 0.5
    confidence = np.where(right, rng.beta(3.5, 0.7, size), rng.beta(2.0, 2.0, size)).round(2)
    accepts = rng.random(size) < np.where(right, 0.776 + 0.2 * confidence, 0.065 + 0.65 * confidence)
    return {
        "shown": np.ones(size, int),
        "truth": right.astype(int),
        "answer": accepts.astype(int),
        "confidence": confidence,
    }


@dataclass(frozen=True)
class Builtin:
    title: str
    credit: str
    generate: Callable[[], dict[str, Array]] | None = None


BUILTIN = {
    "cces-2016": Builtin(
        "2016 Cooperative Congressional Election Study",
        "The CCES and its respondents; prepared as TV16 in Steven V. Miller's R package stevedata.",
    ),
    "cps-2004": Builtin(
        "Current Population Survey, 2004 earnings",
        "US Bureau of Labor Statistics; prepared by Stock and Watson (2007), CPSSW8 in the R package AER.",
    ),
    "synthetic-protein": Builtin("synthetic protein rows", "Seeded; shaped after Bludau et al. (2022).", _protein),
    "synthetic-judge": Builtin("synthetic model judgements", "Seeded; shaped after Gligorić et al. (2025).", _judge),
    "synthetic-review": Builtin("simulated reviews", "Seeded; shaped after Nguyen et al. (2022).", _review),
}
