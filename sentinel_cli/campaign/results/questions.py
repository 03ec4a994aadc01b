"""Answering any question from the true labels that a campaign has.

The sample's chances are known, so it serves every question, whether or not the design aimed
at it. A question that was listed in the config and one asked later take this same path.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config.estimand import SCORES, EstimateOptions, QuestionConfig
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.contrasts import SliceSolver
from sentinel_cli.inference.pool import Intervals
from sentinel_cli.inference.reviewed.estimator import ReviewedEstimator
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.reviewed.gold_answers import Answers, AuditChances, GoldWithAnswers, Verdict
from sentinel_cli.inference.reviewed.model import Items, Model
from sentinel_cli.inference.reviewed.rounds import Round
from sentinel_cli.inference.solver import Correction, Solver
from sentinel_cli.intake.questions.judges import Levels
from sentinel_cli.intake.questions.means import shares
from sentinel_cli.intake.questions.question import MOST_RESULTS, Question, build_question
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.report.answer import FEW_LABELS, Answered, Figure
from sentinel_cli.wording import count, some

EMPTY = "(empty)"
OVERDUE = 25  # true labels that a uniform sample would have put in a slice
FEW_CLUSTERS = 30


@dataclass(frozen=True)
class Findings:
    """All that was learned.

    Attributes:
        rounds: Those that count, random gold included.
        truth: Each item's true label, or NaN.
        model: Gives a guess while there are no rounds.
        answers: On the `gold` basis, the arguments of `GoldWithAnswers`.
        verdicts: Filled with what became of those answers, for each result.
    """

    archive: Archive
    items: Items
    given: GivenLabels
    rounds: list[Round]
    truth: Array
    model: Model | None = None
    answers: tuple[Answers, AuditChances, Array, Array] | None = None
    verdicts: list[Verdict] = field(default_factory=list)

    def estimator(self, solver: Solver, level: float, population: bool = False) -> ReviewedEstimator:
        return ReviewedEstimator(solver, self.items, level, population)

    def intervals(self, estimator: ReviewedEstimator) -> list[Intervals]:
        """One for each result."""
        if not self.rounds and self.model:
            return [estimator.in_range(Intervals.without_ends(one)) for one in estimator.guesses(self.model)]
        measured = estimator.measure(self.rounds, self.truth)
        if self.answers is None:
            return [estimator.interval(fit, spread) for fit, spread in measured]
        combined = [GoldWithAnswers(estimator, self.rounds, self.given, one)(*self.answers) for one in measured]
        self.verdicts.extend(one.verdict for one in combined)
        return [one.intervals for one in combined]


def answer_all(findings: Findings, options: EstimateOptions, level: float) -> tuple[Answered, list[Answered]]:
    """What was asked; and if that is nothing special, the config's other questions too."""
    planned, *listed = findings.archive.questions
    main = options.question or planned
    main = main.model_copy(
        update={"by": options.by or main.by, "simultaneous": options.simultaneous or main.simultaneous}
    )
    first, *others = (
        answer(findings, one, level, one.target if "target" in one.model_fields_set else planned.target)
        for one in (main, *(listed if options.is_plain else ()))
    )
    return first, others


def answer(findings: Findings, asked: QuestionConfig, level: float, target: str) -> Answered:
    for column in filter(None, [asked.by, asked.group, asked.outcome, *asked.scored]):
        if among(column, findings.archive.contents.label_names[1:]):
            raise InputError(
                f"`{column}` holds the true labels, and shows which items were checked. Name another column."
            )
    subject, size = findings.archive.subject(asked.reads), findings.items.pool.size
    try:
        questions = [build_question(asked, subject)]
    except InputError as error:
        later = " A campaign that is already planned keeps its rows and cells." * ("dataset" in str(error))
        raise InputError(f"{error}{later}") from None
    labels, known = subject.pool.labels, findings.truth[~np.isnan(findings.truth)]
    if not labels.classes:
        whole = not np.any(known % 1)
        if not whole and (asked.one_class or asked.kind in SCORES):
            raise InputError("That question counts ratings as classes, but some true labels are not whole numbers.")
        if whole and len(known) and Levels.exist(labels) and asked.kind == "mean" and not asked.one_class:
            questions.append(shares(subject.pool))
    slices = [(None, None), *(_slices(subject.table, asked.by, size) if asked.by else ())]
    results = len(slices) * sum(len(one.names) or 1 for one in questions)
    if results > MOST_RESULTS:
        raise InputError(
            f"`{asked.by}` has {len(slices) - 1:,} values, which makes {results:,} results. The limit is "
            f"{MOST_RESULTS:,}. Use a coarser column, or ask about one `class`."
        )
    own_level = 1 - (1 - level) / results if asked.simultaneous else level  # Bonferroni
    figures, notes = [], [note for one in questions for note in one.notes]
    for group, rows in slices:
        for question in questions:
            figures += _figures(findings, question, group, rows, own_level, target == "population", notes)
    if asked.kind in SCORES and not subject.verdicts:  # by its own labels an AI is always right
        figures = [replace(one, ai_only=math.nan) for one in figures]
    notes += _cautions(findings, asked, figures, target)
    headline = None if questions[0].names else figures[0]
    return Answered(questions[0].description, target, level, asked.by, asked.simultaneous, headline, figures, notes)


def _slices(table: Table, column: str, size: int) -> Iterator[tuple[str, Array]]:
    """Each value that the pool proper has, with its rows. Numbers come in their own order."""
    codes, names = table.codes(column)
    codes, names = np.where(codes < 0, len(names), codes), [*names, EMPTY]
    order = np.argsort(codes, kind="stable")
    ends = np.cumsum(np.bincount(codes, minlength=len(names)))
    groups = [(name, rows) for name, rows in zip(names, np.split(order, ends[:-1]), strict=True) if len(rows)]
    for name, rows in sorted(groups, key=lambda group: _number(group[0])):
        if rows[0] < size:
            yield (f"{_number(name):.15g}" if name.endswith(".0") and _number(name) < math.inf else name), rows


def _number(text: str) -> float:
    try:
        return float(text) if math.isfinite(float(text)) else math.inf
    except ValueError:
        return math.inf


def _figures(
    findings: Findings,
    question: Question,
    group: str | None,
    rows: Array | None,
    level: float,
    population: bool,
    notes: list[str],
) -> list[Figure]:
    estimand, pool, size = question.estimand, question.pool, question.pool.size
    names = question.names or (question.description,)
    items = size if rows is None else int(np.searchsorted(rows, size))
    try:
        solver = estimand.bind(pool) if rows is None else SliceSolver(estimand, pool, rows)
    except InputError:  # a slice that lacks a group, or in which a covariate is constant
        if rows is None:
            raise
        labelled = int(np.count_nonzero(~np.isnan(findings.truth[rows])))
        return [Figure(name, group, math.nan, *estimand.bounds(pool), items=items, labels=labelled) for name in names]
    estimator = findings.estimator(solver, level, population)
    labelled, unchecked = estimator.labels_in(findings.rounds), solver.fits(Correction.without_rows())
    figures = [
        Figure(
            name, group, float(one.estimate[0]), float(one.lower[0]), float(one.upper[0]), fit.value, items, labelled
        )
        for name, one, fit in zip(names, findings.intervals(estimator), unchecked, strict=True)
    ]
    if not labelled and items * sum(len(one.reviewed) for one in findings.rounds) > OVERDUE * size:
        notes.append(
            f"The slice {group} is large, yet has no true label, so it gets no interval. Its column may go with which "
            "items were checked, and then the other slices are wrong too."
        )
        least, most = estimand.bounds(pool)
        return [replace(one, lower=least, upper=most) for one in figures]
    if rows is None and findings.rounds and any(math.isnan(one.estimate) for one in figures):
        notes.append(f"There is no estimate: {solver.why_no_fit()}. More labels may help.")
    return figures


def _cautions(findings: Findings, asked: QuestionConfig, figures: list[Figure], target: str) -> list[str]:
    notes, pool, size = [], findings.archive.pool, findings.items.pool.size
    if failed := list(dict.fromkeys(one.group for one in figures if one.group and math.isnan(one.estimate))):
        notes.append(
            f"The question has no answer where `{asked.by}` is {some(failed)}: those items lack a class, a group or a "
            "value that it needs."
        )
    if asked.kind in ("precision", "recall", "f1") and not asked.one_class and pool.labels.groups > 2:
        known = findings.truth[~np.isnan(findings.truth)].astype(int)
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
    return notes
