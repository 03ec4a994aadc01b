"""The two answers that only gold gives: how far its raters agree, and all that gold chosen by true class shows."""

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.errors import InputError
from sentinel_cli.inference.by_truth import rogan_gladen
from sentinel_cli.inference.estimands.confusion import Tabulated
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.expert_agreement import pairs_of_looks
from sentinel_cli.inference.solver import Correction
from sentinel_cli.inference.unassisted import agreement
from sentinel_cli.intake.questions.question import Question, Subject, build_question
from sentinel_cli.report.answer import Figure
from sentinel_cli.wording import some

MOST_VALUES = 200  # that raters gave


def agreement_figures(
    findings: Findings, question: Question, group: str | None, rows: Array | None, level: float, population: bool
) -> list[Figure]:
    given, pool = findings.given, question.pool
    if pairs := pairs_of_looks(findings.rounds, pool.labels):
        sample, ratings = pairs
    elif given.ratings is not None and given.samples:
        sample, ratings = findings.sample(population), given.ratings
    else:
        raise InputError(
            "Agreement is measured on random gold that several people labelled, or by second looks. Name those people "
            "as gold.raters, or plan with review.second_look."
        )
    inside = np.ones(len(pool), bool) if rows is None else np.isin(np.arange(len(pool)), rows)
    inside &= pool.columns.get("where", 1) == 1
    counted = inside[sample.item] & (np.count_nonzero(~np.isnan(ratings), axis=1) > 1)
    numbers = not pool.labels.classes
    if not counted.any() and rows is None:
        raise InputError("No item has labels from two people, so nothing shows how far they agree.")
    if len(np.unique(ratings[~np.isnan(ratings)])) > MOST_VALUES:
        raise InputError(f"Agreement is for classes or ratings, and people gave over {MOST_VALUES} different labels.")
    weight = pool.weights[sample.item] / pool.shares.sum() * pool.size * counted
    found = agreement(sample, ratings, weight, level, numbers=numbers)
    if given.unreached is not None and given.unreached[inside].any():
        found = [Intervals.without_ends(np.nan)] * len(found)
    items, labels = int(inside[: pool.size].sum()), int(counted.sum())
    return [
        Figure(name, group, *one.clipped(least, 1).numbers, items=items, labels=labels)
        for name, least, one in zip(question.names, (0, -1, -1), found, strict=True)
    ]


def by_truth_figures(
    findings: Findings, asked: QuestionConfig, subject: Subject, level: float
) -> tuple[Question, list[Figure]]:
    pool, given, classes = subject.pool, findings.given, subject.pool.labels.classes
    if asked.kind == "mean" and len(classes) == 2 and not asked.one_class:
        asked = asked.model_copy(update={"one_class": classes[1]})
    question = build_question(asked, subject)
    if not classes or not isinstance(estimand := question.estimand, Tabulated) or asked.of or asked.slices:
        raise InputError(
            "Gold that was chosen by its true class measures only the AI's error rates over all items. So it gives the "
            "shares of classes and that AI's scores, and no slice. For this question, label a random sample."
        )
    said = pool.prelabel.astype(int)
    said[subject.unusable] = len(classes)
    on_gold, known = np.zeros((len(classes) + 1, len(classes))), findings.items.known(given.item, findings.truth)
    np.add.at(on_gold, (said[given.item, None], known.to.astype(int)), known.mass)
    if lacking := [name for name, labels in zip(classes, on_gold.sum(0), strict=True) if not labels]:
        raise InputError(
            f"gold.by_truth needs true labels of every class, and there is none of {some(lacking)}. Add some."
        )
    on_pool = np.bincount(said, pool.shares, len(classes) + 1) / np.sum(pool.shares**2)
    found, alone = (
        rogan_gladen(estimand.metrics, on_gold, on_pool, level),
        estimand.bind(question.pool).fits(Correction.without_rows()),
    )
    return question, [
        Figure(name, None, *one.numbers, fit.value, pool.size, len(given.item))
        for name, one, fit in zip(question.names or [question.description], found, alone, strict=True)
    ]
