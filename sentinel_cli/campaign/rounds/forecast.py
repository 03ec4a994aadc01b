"""What a campaign with an expert should give, beside what the same money gives otherwise."""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.campaign.results.alternatives import gold_only_width, unlike_pool_note, weak_ai_note, worth_note
from sentinel_cli.config import build
from sentinel_cli.design.budgets import least_budget
from sentinel_cli.design.reviewed.forecast import ReviewedDesign, ReviewedPlanner, forecast
from sentinel_cli.errors import InputError
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.joined import Joined, join
from sentinel_cli.report.design import ReviewSummary
from sentinel_cli.wording import figure


@dataclass(frozen=True)
class Offer:
    """`cautions` are those of the `warnings` that every estimate must repeat."""

    joined: Joined
    planners: build.Planners
    design: ReviewedDesign
    summary: ReviewSummary
    warnings: list[str]
    cautions: list[str]


def make_offer(dataset: Dataset, width: float | None = None) -> Offer:
    """For the config's budget, or for the least that buys this `width`."""
    config = dataset.config
    joined = join(dataset, config.gold.random)
    dataset.require_unknown_items()
    notes = list(dataset.notes)
    if config.gold.by_truth or joined.given.unreached is not None:
        joined = replace(joined, given=replace(joined.given, samples=()))
        notes.append(
            "The gold does not stand for the whole pool, so it serves as audits, and each label counts only for its "
            "own item."
        )
    planners = build.Planners(config, joined.question.pool, joined.question.estimand, given=joined.given)
    terms = build.review_terms(config, 0.0)
    planner = ReviewedPlanner(planners.brief, terms, joined.given)
    if width is None:  # without a budget, the cap sets one
        design = planner.plan(config.budget or (terms.price * terms.purse.reviews if terms.price else 0.0))
    else:
        design = planner.plan(least_budget(planner, width).budget)
        if design.expected_width > width:
            raise InputError(
                f"No budget buys a width of {width:g}: the narrowest is about {figure(design.expected_width)}. "
                "Ask for a wider interval, or raise review.most."
            )

    gold_width, cautions = gold_only_width(dataset), unlike_pool_note(dataset)
    alone = forecast(design.planner, design.budget, with_crowd=False).expected_width
    one_look = ReviewedPlanner(planners.brief, replace(terms, second_look=False), joined.given)
    summary = ReviewSummary.of(
        design.record(),
        method="sentinel-reviewed",
        data=dataset.title,
        estimand=joined.question.description,
        level=config.level,
        gold_only_width=gold_width,
        understood=dataset.understanding.lines,
        agreement=dataset.understanding.agreement,
        gold_is_random=config.gold.random,
        expert_only_width=alone,
        one_look_width=one_look.plan(design.budget).expected_width if terms.second_look else None,
        annotators_offered=config.has_crowd,
        forecast_is_a_guess=not (dataset.guesses.graded or len(joined.given.sample)),
    )
    model = design.planner.learn(design.planner.begin(np.random.default_rng(0)))
    warnings = [
        *notes,
        *cautions,
        *worth_note(design.expected_width, gold_width, config.gold.random),
        *weak_ai_note(model, design.planner.items),
    ]
    if config.width and design.expected_width > config.width:
        warnings.append(
            f"The budget will probably run out near a width of {figure(design.expected_width)}, short of `width`."
        )
    return Offer(joined, planners, design, summary, warnings, cautions)
