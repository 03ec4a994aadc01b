"""What may keep an interval from holding, by the question and the labels in hand."""

import math

import numpy as np

from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.report.answer import FEW_LABELS, Figure
from sentinel_cli.wording import count, some

FEW_CLUSTERS = 30
GROSS = 4.0  # times too large or too small
FEW_ERRORS = 5


def cautions(findings: Findings, asked: QuestionConfig, figures: list[Figure], target: str) -> list[str]:
    notes, pool, size = [], findings.archive.pool, findings.items.pool.size
    failed = list(dict.fromkeys(one.group for one in figures if one.group and math.isnan(one.estimate)))
    if failed and not findings.unreached:
        notes.append(
            f"The question has no answer where `{'/'.join(asked.slices)}` is {some(failed)}: those items lack a "
            f"class, a group or a value that it needs."
        )
    if asked.kind in ("precision", "recall", "f1") and not asked.one_class and pool.labels.groups > 2:
        known = findings.truth[np.isfinite(findings.truth)].astype(int)
        rare = np.count_nonzero(np.bincount(known, minlength=pool.labels.groups) < FEW_LABELS)
        if rare and np.isnan(findings.truth[:size]).any():
            notes.append(
                f"There are under {FEW_LABELS} true labels for {rare} of the classes. A mean over classes is then "
                "biased, and its interval may miss. Get more labels, or ask for accuracy."
            )
    if target == "population" and pool.cluster is not None:
        if (clusters := len(np.unique(pool.cluster[:size]))) < FEW_CLUSTERS:
            notes.append(f"With only {count(clusters, 'cluster')}, the population's interval may be too narrow.")
        if findings.given.has_outside_sample:
            notes.append("Gold from outside the pool shows nothing of its clusters, so the interval may be too narrow.")
    if asked.kind in ("recall", "f1", "kappa") and not asked.of and np.ptp(pool.prelabel) == 0:
        notes.append(
            f"The AI gave all these items one label, so its {asked.kind} here says nothing of what it misses. That "
            f"takes true labels of the other items too."
        )
    if (
        target == "pool"
        and pool.total_weight
        and "target" not in asked.model_fields_set
        and np.isnan(findings.truth).mean() < 0.8
    ):
        notes.append(
            "The interval is about these rows alone. If their weights stand for more, set `dataset.strata` to the "
            "columns within which they were sampled, or without any, `target: population` in the estimand."
        )
    return notes


def huge_errors_note(findings: Findings) -> list[str]:
    """For a sum of amounts. The interval trusts the sample to have shown how large the AI's errors get.

    It has not if a few gross errors make up most of the variance, or if amounts far above any that was checked
    outweigh the standard error. A campaign that draws by size has taken those.
    """
    pool, truth = findings.items.pool, findings.truth
    if pool.labels.classes or np.isfinite(pool.labels.bounds[1]) or not findings.rounds or not np.isnan(truth).any():
        return []
    if pool.labels.skewed:
        return []
    weight = sum(one.weight for one in findings.rounds)
    item = np.concatenate([one.item[one.reviewed] for one in findings.rounds])
    others = np.concatenate([one.weight / weight * (1 / one.review_chances - 1) for one in findings.rounds])
    item, others = (one[np.isfinite(truth[item])] for one in (item, others))
    if not len(item):
        return []
    said, true = np.abs(pool.prelabel[item]), np.abs(truth[item])
    squares = ((truth[item] - pool.prelabel[item]) * others * pool.weights[item]) ** 2
    is_gross = (np.maximum(said, true) > GROSS * np.minimum(said, true)) & (np.minimum(said, true) > 0)
    decided = is_gross.mean() < 0.1 and np.sort(squares[is_gross])[-FEW_ERRORS:].sum() > squares.sum() / 2
    beyond = np.isnan(truth) & (np.abs(pool.prelabel) > GROSS * max(said.max(), true.max()))
    if not decided and np.abs(pool.prelabel[beyond]) @ pool.shares[beyond] <= 4 * np.sqrt(squares.sum()):
        return []
    note = "A few huge errors decide what the AI's amounts add up to"
    if not decided:
        unchecked = count(beyond.sum(), "unchecked item")
        note += f", if there are any: {unchecked} got over {GROSS:g} times the largest checked amount"
    if not findings.is_gold_alone:
        return [f"{note}. The labels may not show how large they get, so the interval may miss."]
    return [
        f"{note}. So this rests on the true labels alone. A campaign with `review` checks the largest amounts first, "
        f"and is far narrower."
    ]
