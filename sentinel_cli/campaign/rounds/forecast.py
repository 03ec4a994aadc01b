"""What a campaign with an expert should give, beside what the same money gives otherwise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sentinel_cli.campaign.results.alternatives import gold_cautions, gold_only_width, weak_ai_note, worth_note
from sentinel_cli.campaign.rounds import aims
from sentinel_cli.campaign.store.archive import Archive
from sentinel_cli.config import build
from sentinel_cli.design.budgets import least_budget
from sentinel_cli.design.reviewed.forecast import ReviewedDesign, ReviewedPlanner, forecast
from sentinel_cli.design.reviewed.label_planner import Label
from sentinel_cli.design.reviewed.planner import ReviewTerms
from sentinel_cli.errors import InputError
from sentinel_cli.inference.reviewed.earlier import Earlier
from sentinel_cli.intake.joined import Joined, join
from sentinel_cli.intake.project import Project
from sentinel_cli.report.design import ReviewSummary
from sentinel_cli.wording import figure


@dataclass(frozen=True)
class Offer:
    """`joined` and `archives` are by label. `cautions` are those of the `warnings` that every estimate must repeat."""

    joined: list[Joined]
    archives: list[Archive]
    design: ReviewedDesign
    summary: ReviewSummary
    warnings: list[str]
    cautions: list[str]


def _joined(project: Project, notes: list[str]) -> list[Joined]:
    each = [join(one, project.config.gold.random) for one in project.datasets]
    project.first.require_unknown_items()
    if not project.config.gold.by_truth and each[0].given.unreached is None:
        return each
    notes.append(
        "The gold does not stand for the whole pool, so it serves as audits, and each label counts only for its own "
        "item."
    )
    return [replace(one, given=replace(one.given, samples=())) for one in each]


def _design(planner: ReviewedPlanner, budget: float | None, width: float | None) -> ReviewedDesign:
    """For the budget, or the least that buys this `width`. Without either, the cap sets one."""
    terms = planner.terms
    if width is None:
        return planner.plan(budget or (terms.price * terms.purse.reviews if terms.price else 0.0))
    design = planner.plan(least_budget(planner, width).budget)
    if design.expected_width > width:
        raise InputError(
            f"No budget buys a width of {width:g}: the narrowest is about {figure(design.expected_width)}. "
            "Ask for a wider interval, or raise review.most."
        )
    return design


def make_offer(project: Project, width: float | None = None, earlier: Sequence[Earlier] = ()) -> Offer:
    """`earlier` is by label, for a campaign that follows another."""
    config, codebook, notes = project.config, project.codebook, project.notes
    joined = _joined(project, notes)
    if earlier:
        joined = [replace(one, given=replace(one.given, earlier=old)) for one, old in zip(joined, earlier, strict=True)]
        if not joined[0].given.unknown(joined[0].question.pool):
            raise InputError(
                "Every item has a true label already, so there is nothing to buy. Use `sentinel attach` on the "
                "earlier campaign."
            )
    archives, question = [Archive.of(project, place, one) for place, one in enumerate(joined)], joined[0].question
    brief, terms = build.Planners(config, question.pool, question.estimand).brief, build.review_terms(config, 0.0)
    labels = [Label(brief.solver, joined[0].given)]
    if codebook.has_several:
        labels = aims.labels_of(archives, [one.given for one in joined], notes)
    targets, words = aims.targets_of(archives, labels, notes)
    design = _design(ReviewedPlanner(brief, terms, labels, targets), config.budget, width)

    def otherwise(other: ReviewTerms) -> ReviewedDesign:
        return ReviewedPlanner(brief, other, labels, targets).plan(design.budget)

    planner, history = design.planner, design.widths.history
    gold_width, cautions = None if codebook.has_several else gold_only_width(project.first), gold_cautions(project)
    if codebook.has_several and planner.first.gold:
        gold_width = planner.estimate(history).width
    unaimed = otherwise(replace(terms, aimed=False)) if terms.aimed and config.questions else None
    summary = ReviewSummary.of(
        design.record(),
        method="sentinel-reviewed",
        data=project.first.title,
        estimand=words[0],
        level=config.level,
        gold_only_width=gold_width,
        understood=project.understood,
        agreement=None if codebook.has_several else project.first.understanding.agreement,
        gold_is_random=config.gold.random,
        expert_only_width=(
            forecast(planner, design.budget, with_crowd=False) if design.crowd else design
        ).expected_width,
        one_look_width=otherwise(replace(terms, second_look=False)).expected_width if terms.second_look else None,
        annotators_offered=config.has_crowd,
        forecast_is_a_guess=not (
            all(one.guesses.graded for one in project.datasets) or len(planner.given.sample) or earlier
        ),
        forecasts=aims.forecasts(design, unaimed, words) if config.questions or codebook.has_several else None,
    )
    warnings = [*dict.fromkeys(notes), *cautions, *worth_note(design.expected_width, gold_width, config.gold.random)]
    for place, (model, one) in enumerate(zip(design.widths.prospect.risks.models, planner.labels, strict=True)):
        warnings += weak_ai_note(model, one.items, codebook.name_of(place))
    if config.width and design.expected_width > config.width:
        warnings.append(
            f"The budget will probably run out near a width of {figure(design.expected_width)}, short of `width`."
        )
    return Offer(joined, archives, design, summary, warnings, cautions)
