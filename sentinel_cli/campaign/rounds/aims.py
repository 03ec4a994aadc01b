"""From a config's questions to what the planner is given, and back to a forecast for each."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.results.subjects import for_each_label, slices_of
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config.estimand import QuestionConfig
from sentinel_cli.design.reviewed.aim import Target
from sentinel_cli.design.reviewed.forecast import ReviewedDesign
from sentinel_cli.design.reviewed.label_planner import Label
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.reviewed.gold import GivenLabels
from sentinel_cli.inference.solver import Solver
from sentinel_cli.intake.questions.question import Question, build_question
from sentinel_cli.report.design import QuestionForecast


def _questions(archives: Sequence[Archive], asked: QuestionConfig, notes: list[str]) -> dict[int, Question]:
    def build(place: int, own: QuestionConfig) -> Question:
        return build_question(own, archives[place].subject(own.reads))

    return for_each_label(archives[0].codebook, asked, build, notes)


def labels_of(archives: Sequence[Archive], given: Sequence[GivenLabels], notes: list[str]) -> list[Label]:
    """With the estimand bound to each label's pool."""
    asked = _questions(archives, archives[0].questions[0], notes)
    solvers = {place: one.estimand.bind(one.pool) for place, one in asked.items()}
    return [
        Label(solvers.get(one.place) or Mean().bind(one.pool), own, is_asked=one.place in solvers)
        for one, own in zip(archives, given, strict=True)
    ]


def targets_of(
    archives: Sequence[Archive], labels: Sequence[Label], notes: list[str]
) -> tuple[list[Target], list[str]]:
    """One for each question, label and slice; and each question in words."""
    targets = [Target(one.solver, place) for place, one in enumerate(labels) if one.is_asked]
    words = []
    for number, asked in enumerate(archives[0].questions):
        each = _questions(archives, asked, notes)
        words.append(_in_words(archives[0], asked, each))
        if not number or asked.kind == "agreement":
            continue
        table = archives[0].subject(asked.reads).table
        slices = slices_of(table, asked.slices, archives[0].pool.size)
        for place, question in each.items():
            targets += [Target(solver, place, number, rows) for _, rows in slices if (solver := _bound(question, rows))]
    return targets, words


def _bound(question: Question, rows: Array | None) -> Solver | None:
    """None where the AI's labels alone give no answer, as in a slice that lacks a class. Such items keep the floor."""
    with suppress(InputError):
        solver = question.estimand.bind(question.pool if rows is None else question.pool.take(rows))
        return solver if solver.pilot.effect.any() else None
    return None


def _in_words(archive: Archive, asked: QuestionConfig, each: dict[int, Question]) -> str:
    (place, first), by = next(iter(each.items())), f", by {'/'.join(asked.slices)}" * bool(asked.slices)
    if asked.described() or not archive.codebook.has_several:
        return first.description + by
    if len(each) == 1:
        return f"{first.description} for {archive.codebook.labels[place].name}{by}"
    return f"the {asked.kind.replace('_', ' ')} of each label{by}"


def forecasts(design: ReviewedDesign, unaimed: ReviewedDesign | None, words: list[str]) -> list[QuestionForecast]:
    """Each goes by the result that is widest for its range. `unaimed` is the design for the estimand alone."""
    found = []
    for number, question in enumerate(words):
        if not (own := [one for one in design.planner.targets if one.question == number]):
            continue
        widest = max(own, key=design.widths.for_its_range)
        times, other = design.widths.times_the_budget(widest), unaimed and max(own, key=unaimed.widths.for_its_range)
        found.append(
            QuestionForecast(
                question=question,
                width=design.widths.of(widest),
                width_without_aim=unaimed.widths.of(other) if unaimed and other else None,
                is_useful=times == 1,
                budget_needed=_rounded_up(times * design.budget) if 1 < times < np.inf else None,
                labels_needed=_rounded_up(times * design.reviews) if 1 < times < np.inf else None,
            )
        )
    return found


def _rounded_up(amount: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(amount)) - 1) if amount else 1.0
    return math.ceil(amount / step) * step
