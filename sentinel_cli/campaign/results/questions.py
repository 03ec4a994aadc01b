"""Answering any question from the true labels that a campaign has.

The sample's chances are known, so it serves every question, whether or not the design aimed
at it. A question that was listed in the config and one asked later take this same path.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.results.attach import tuning_note
from sentinel_cli.campaign.results.cautions import cautions, huge_errors_note
from sentinel_cli.campaign.results.findings import Findings
from sentinel_cli.campaign.results.from_gold import agreement_figures, by_truth_figures
from sentinel_cli.campaign.results.subjects import for_each_label, slices_of
from sentinel_cli.config.estimand import SCORES, EstimateOptions, QuestionConfig, column_and_period
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.contrasts import SliceSolver, Within
from sentinel_cli.inference.overlap import Terms
from sentinel_cli.inference.reviewed.cannot_tell import SHARE_UNTOLD
from sentinel_cli.inference.solver import Correction
from sentinel_cli.intake.questions.judges import Levels
from sentinel_cli.intake.questions.means import applies, shares
from sentinel_cli.intake.questions.question import MOST_RESULTS, Question, Subject, build_question, restricted
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.report.answer import Answered, Ends, Figure

OVERDUE = 25  # true labels that a uniform sample would have put in a slice
MOST_BOUNDED = 50  # results of one question; each takes two more fits of them all


def answer_all(findings: Sequence[Findings], options: EstimateOptions, level: float) -> tuple[Answered, list[Answered]]:
    """What was asked; and if that is nothing special, the config's other questions too. `findings` is by label."""
    planned, *listed = findings[0].archive.questions
    main = options.question or planned
    main = main.model_copy(
        update={"by": list(options.by) or main.by, "simultaneous": options.simultaneous or main.simultaneous}
    )
    first, *others = (
        _of_all_labels(findings, one, level, one.target if "target" in one.model_fields_set else planned.target)
        for one in (main, *(listed if options.is_plain else ()))
    )
    return first, others


def _of_all_labels(findings: Sequence[Findings], asked: QuestionConfig, level: float, target: str) -> Answered:
    codebook, notes = findings[0].archive.codebook, list[str]()
    many = len(for_each_label(codebook, asked, lambda *_: None, []))
    own_level = 1 - (1 - level) / max(many, 1) if asked.simultaneous else level  # Bonferroni, within each label too

    def work(place: int, own: QuestionConfig) -> Answered:
        return replace(_with_beside(findings[place], own, own_level, target, is_one_of_many=many > 1), level=level)

    if not (each := for_each_label(codebook, asked, work, notes)):
        raise InputError(f"The {asked.kind} cannot be asked of those labels.")
    if not codebook.has_several:
        return each[0]
    return Answered.together(
        {codebook.labels[place].name: one for place, one in each.items()}, asked.described(), asked.kind, notes
    )


def _with_beside(
    findings: Findings, asked: QuestionConfig, level: float, target: str, is_one_of_many: bool
) -> Answered:
    found = answer(findings, asked, level, target, is_one_of_many)
    for field, other in findings.beside.items():
        theirs = {
            (one.name, one.group): one.ends for one in answer(other, asked, level, target, is_one_of_many).results
        }
        results = [one.with_beside(field, theirs.get((one.name, one.group))) for one in found.results]
        found = replace(found, results=results, headline=found.headline and results[0])
    return found


def _untold_share(findings: Findings, question: Question, level: float, population: bool) -> Ends | None:
    if not findings.has_untold:
        return None
    estimand = Within(SHARE_UNTOLD, 1, "where") if "where" in question.pool.columns else SHARE_UNTOLD
    estimator = findings.estimator(estimand.bind(question.pool), level, population)
    return Ends(*estimator.with_untold(findings.rounds, findings.truth).numbers)


def answer(findings: Findings, asked: QuestionConfig, level: float, target: str, is_one_of_many: bool) -> Answered:
    """For one label. Beside others, a mean rating comes without the share of each rating."""
    subject, by = _subject(findings, asked, target), "/".join(asked.slices) or None
    questions = _questions(asked, subject)[: 1 if is_one_of_many else None]
    slices = slices_of(subject.table, asked.slices, subject.pool.size)
    results = len(slices) * sum(len(one.names) or 1 for one in questions)
    if results > MOST_RESULTS:
        raise InputError(
            f"`{by}` has {len(slices) - 1:,} values, which makes {results:,} results. The limit is "
            f"{MOST_RESULTS:,}. Use a coarser column, or ask about one `class`."
        )
    own_level = 1 - (1 - level) / results if asked.simultaneous else level  # Bonferroni
    population, main = target == "population", questions[0]
    figures, notes = list[Figure](), [note for one in questions for note in one.notes]
    if findings.by_truth:
        main, figures = by_truth_figures(findings, asked, subject, own_level)
    elif asked.kind == "agreement":
        for group, rows in slices:
            figures += agreement_figures(findings, main, group, rows, own_level, population)
    else:
        for (group, rows), question in product(slices, questions):
            figures += _figures(findings, question, group, rows, own_level, population, notes)
    if asked.kind in SCORES and (
        not subject.verdicts or findings.archive.label.is_whole
    ):  # by its own labels an AI is always right
        figures = [replace(one, ai_only=math.nan) for one in figures]
    notes += [*_unreached_note(findings, main.description, figures), *cautions(findings, asked, figures, target)]
    notes += tuning_note(findings.archive.contents, asked)
    is_a_sum = asked.kind in ("mean", "total", "difference") and not asked.has_threshold
    if is_a_sum and (huge := huge_errors_note(findings)):
        notes += huge
        if findings.is_gold_alone and np.ptp(findings.items.pool.prelabel):
            alone = answer(findings.without_ai(), asked, level, target, is_one_of_many).results
            figures = [replace(new, ai_only=old.ai_only) for new, old in zip(alone, figures, strict=True)]
    is_asked_about = main.pool.columns.get("where", np.ones(len(main.pool)))[: main.pool.size]
    return Answered(
        estimand=main.description,
        target=target,
        level=level,
        by=by,
        simultaneous=asked.simultaneous,
        headline=None if main.names else figures[0],
        results=figures,
        notes=notes,
        scope=int(is_asked_about.sum()),
        cannot_tell=_untold_share(findings, main, level, population),
        is_timeline=len(asked.slices) == 1 and bool(column_and_period(asked.slices[0])[1]),
    )


def _subject(findings: Findings, asked: QuestionConfig, target: str) -> Subject:
    """With the columns that the question reads, if it can be asked at all."""
    for column in asked.reads:
        if among(column, findings.archive.contents.label_names[1:]) and not (
            asked.outcome and column in asked.covariates
        ):
            raise InputError(
                f"`{column}` holds the true labels, and shows which items were checked. Name another column."
            )
    subject, known = findings.archive.subject(asked.reads), findings.truth[np.isfinite(findings.truth)]
    whole, counts_classes = not np.any(known % 1), asked.kind in SCORES and (asked.kind != "correlation" or asked.rank)
    if not whole and (asked.one_class or counts_classes):
        raise InputError(
            f"That question counts ratings as classes, but some true labels are not whole numbers, such as "
            f"{known[known % 1 > 0][0]:g}. If that is a typo, correct it; `sentinel export` shows where."
        )
    if (
        findings.unreached
        and asked.kind in ("precision", "recall", "f1")
        and not asked.one_class
        and subject.pool.labels.positive is None
    ):
        raise InputError(f"A mean over classes needs labels of them all, and {findings.unreached}. Name one `class`.")
    if asked.kind == "total" and target == "population" and subject.pool.source_stratum is None:
        raise InputError(
            "A population of unknown size has no total. Use `target: pool`, or give dataset.strata and weights."
        )
    return replace(subject, whole=whole and len(known) > 0)


def _questions(asked: QuestionConfig, subject: Subject) -> list[Question]:
    """What was asked. A mean also brings the share of each rating, or that of the items to which it applies."""
    try:
        question = build_question(asked, subject)
    except InputError as error:
        later = " A campaign that is already planned keeps its rows and cells." * ("dataset" in str(error))
        raise InputError(f"{error}{later}") from None
    pool, labels = subject.pool, subject.pool.labels
    if asked.kind != "mean" or asked.one_class or asked.has_threshold:
        return [question]
    if labels.may_not_apply:
        return [question, restricted(applies(pool), asked.where, subject.table)]
    if not labels.classes and subject.whole and Levels.exist(labels):
        return [question, restricted(shares(pool), asked.where, subject.table)]
    return [question]


def _unreached_note(findings: Findings, description: str, figures: list[Figure]) -> list[str]:
    """Refuses a question of which the labels tell nothing."""
    unknown = [one for one in figures if math.isnan(one.lower)]
    if not (findings.unreached and unknown):
        return []
    if len(unknown) == len(figures):
        raise InputError(
            f"These labels cannot tell {description}: {findings.unreached}. Label a random sample of those too, or ask "
            "only about the others: with `where`, or for the AI's precision on a `class` that was checked."
        )
    return [f"The results without a number cannot be told from these labels: {findings.unreached}."]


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
    if question.parts:  # each is about items of its own; the best comes first
        parts = (
            replace(question, estimand=part, names=(name,), parts=())
            for name, part in zip(names, question.parts, strict=True)
        )
        each = [_figures(findings, one, group, rows, level, population, notes)[0] for one in parts]
        return sorted((one for one in each if one.items), key=lambda one: -np.nan_to_num(one.estimate))
    items = size if rows is None else int(np.searchsorted(rows, size))
    try:
        solver = estimand.bind(pool) if rows is None else SliceSolver(estimand, pool, rows)
    except InputError:  # a slice that lacks a group, or in which a covariate is constant
        if isinstance(estimand, Within) and len(names) == len(question.names) == 1:  # a competitor that it lacks
            return [Figure(names[0], group, math.nan, math.nan, math.nan)]
        if rows is None:
            raise
        labelled = int(np.count_nonzero(~np.isnan(findings.truth[rows])))
        return [
            Figure(
                name, group, math.nan, *estimand.bounds(pool), items=items, labels=labelled, is_main=not question.names
            )
            for name in names
        ]
    items = items if solver.rows is None else int(np.searchsorted(solver.rows, size))
    estimator = findings.estimator(solver, level, population)
    labelled, unchecked = estimator.labels_in(findings.rounds), solver.fits(Correction.without_rows())
    figures = [
        Figure(
            name,
            group,
            *one.numbers,
            fit.value,
            items,
            labelled,
            is_main=not question.names,
            span=estimand.bounds(pool),
        )
        for name, one, fit in zip(names, findings.intervals(estimator), unchecked, strict=True)
    ]
    if findings.terms is not None and findings.rounds:
        mixture = estimator.mixture(findings.rounds, findings.truth)
        for name, (fit, _) in zip(names, estimator.measure(findings.rounds, findings.truth), strict=True):
            findings.terms[group, name] = Terms.of(estimator, fit, mixture)
    if findings.has_untold and len(figures) <= MOST_BOUNDED:
        bounds = estimator.bounds(findings.rounds, findings.truth) or [estimand.bounds(pool)] * len(figures)
        figures = [replace(one, bounds=ends) for one, ends in zip(figures, bounds, strict=True)]
    if findings.unreached:
        return figures
    if (
        not labelled
        and not findings.given.drawn
        and items * sum(len(one.reviewed) for one in findings.rounds) > OVERDUE * size
    ):
        notes.append(
            f"The slice {group or names[0]} is large, yet has no true label, so it gets no interval. Its column may "
            f"go with which items were checked, and then the other slices are wrong too."
        )
        least, most = estimand.bounds(pool)
        return [replace(one, lower=least, upper=most) for one in figures]
    if rows is None and findings.rounds and any(math.isnan(one.estimate) for one in figures):
        notes.append(f"There is no estimate: {solver.why_no_fit()}. More labels may help.")
    return figures
