"""The best design for a budget or for a width."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from sentinel_cli.api.inputs import require, vector
from sentinel_cli.arrays import Array
from sentinel_cli.campaign.bases import require_prices
from sentinel_cli.config.build import Planners, check_method, expert_advice
from sentinel_cli.config.document import Document
from sentinel_cli.config.load import ConfigFile, ConfigSource, open_config, validate
from sentinel_cli.config.schema import BASELINES, PAPER_BASELINES, REVIEW_METHODS, Campaign, Settings
from sentinel_cli.design.brief import AuditedDesign, Design, Planner
from sentinel_cli.design.budgets import least_budget
from sentinel_cli.design.reviewed.forecast import ReviewedDesign
from sentinel_cli.errors import InputError
from sentinel_cli.experiment.sources import parts
from sentinel_cli.experiment.study import load_study
from sentinel_cli.inference.estimands.losses import Mean
from sentinel_cli.inference.pool import Pool, from_probability, unit_weights
from sentinel_cli.labels import Classes
from sentinel_cli.report.design import Comparison, DesignSummary, ReviewSummary
from sentinel_cli.report.result import plain
from sentinel_cli.wording import figure


@dataclass(frozen=True, repr=False)
class DesignResult:
    """What to buy. `expected_labels` counts all tasks, audits too.

    `baseline_budgets` is what each baseline needs for the same width, or None if no budget is enough.
    """

    method: str
    budget: float
    rho: float
    bonus: float
    effort: float
    expected_labels: float
    expected_spend: float
    expected_width: float
    binding: tuple[str, ...]
    baseline_budgets: dict[str, float | None]
    warnings: tuple[str, ...]
    _design: Design = field(compare=False)
    _summary: DesignSummary

    @property
    def probabilities(self) -> Array:
        """Each pool item's chance of being sent."""
        return self._design.probabilities

    def to_dict(self) -> dict[str, Any]:
        """All that `sentinel optimize --json` prints."""
        extra = {"baseline_budgets": self.baseline_budgets, "warnings": list(self.warnings)}
        return plain(self._summary) | extra

    def __repr__(self) -> str:
        return "\n".join([*self._summary.lines(), *self._summary.baseline_lines(self.baseline_budgets)])


@dataclass(frozen=True)
class _Problem:
    planners: Planners
    data: str
    estimand: str
    notes: list[str]
    advise: Callable[[AuditedDesign], tuple[list[str], Comparison]] | None = None  # notes, and other widths
    measured: Planner | None = None  # a campaign's own, in place of that in `planners`


def optimize(
    config: ConfigSource | None = None,
    *,
    budget: float | None = None,
    width: float | None = None,
    method: str | None = None,
    rho: float | None = None,
    bonus: float | None = None,
    base_pay: float | None = None,
    sentinel_cost: float | None = None,
    data: str | Path | None = None,
    part: str | None = None,
    prediction: ArrayLike | None = None,
) -> DesignResult:
    """The narrowest design for a `budget`, or the cheapest for a `width`.

    `config` is a path, a bundled name or a mapping; by default the bundled `pew`.
    `part` picks one of its scenarios or outcomes, and `data` replaces its file.
    Instead of a config, `prediction` gives each item's probability of class 1,
    and the design is for their mean.
    """
    if config is not None and prediction is not None:
        raise InputError("Give `config` or `prediction`, not both.")
    source = None if prediction is not None else open_config("pew" if config is None else config)
    with_expert = source is not None and source.is_campaign and bool(source.document.data.get("review"))
    if with_expert and method not in (None, "sentinel-reviewed"):
        raise InputError("A campaign with `review` is planned by sentinel-reviewed. Leave the method out.")
    method = check_method(method or ("sentinel-measured" if source and source.is_campaign else "sentinel"))
    if method in BASELINES and (rho is not None or bonus is not None):
        raise InputError(f"{method} has no sentinels, so it takes no rho or bonus.")
    sections = {"design": {"rho": rho, "bonus": bonus}, "costs": {"base_pay": base_pay, "sentinel_cost": sentinel_cost}}
    given = {name: {k: v for k, v in keys.items() if v is not None} for name, keys in sections.items()}
    overrides: dict[str, Any] = {name: keys for name, keys in given.items() if keys}
    if (budget is None) == (width is None) and not (source and source.is_campaign and budget is None):
        raise InputError("Give either a budget (--budget) or a width (--width).")
    if any(value is not None and not 0 < value <= 1e12 for value in (budget, width)):
        raise InputError("A budget or a width must be a number above 0 and at most 1e12.")

    if source is None:
        problem = _from_array(prediction, overrides)
    elif source.is_campaign:
        overrides |= {"dataset": {"path": str(Path(data).resolve())}} if data else {}
        overrides |= {"budget": budget} if budget else {}
        campaign = source.campaign(overrides)
        require_prices(source, campaign)
        if with_expert:
            return _for_expert(campaign, source.folder, width)
        problem = _from_campaign(campaign, source.folder)
    else:
        problem = _from_experiment(source, overrides | {"methods": [method]}, data, part)
    notes = []
    if config is None and source is not None:
        notes.append("No config was given, so the bundled pew config is used.")
    planner, settings = problem.planners[method], problem.planners.config
    if method == "sentinel-measured":
        planner = problem.measured or planner
    if width is None:
        design = planner.plan(budget or (settings.budget if isinstance(settings, Campaign) else None) or math.nan)
    elif (design := least_budget(planner, width)).expected_width > width:
        raise InputError(
            f"No budget buys a width of {width:g} with {method}: the narrowest is about "
            f"{figure(design.expected_width)}. Ask for a wider interval, or loosen the limits."
        )
    advice, alternatives = expert_advice(problem.planners, design), Comparison()
    if problem.advise and isinstance(design, AuditedDesign):
        advice, alternatives = problem.advise(design)
    others = [name for name in (("expert",) if method in REVIEW_METHODS else PAPER_BASELINES) if name != method]
    about = {"method": method, "data": problem.data, "estimand": problem.estimand, "level": settings.level}
    if isinstance(design, ReviewedDesign):
        summary: DesignSummary = ReviewSummary.of(design.record(), **about, annotators_offered=settings.has_crowd)
    else:
        summary = DesignSummary.of(design.record(), **about, **vars(alternatives))
    needed: dict[str, float | None] = {name: _needed(problem.planners, name, design.expected_width) for name in others}
    return _result(design, summary, needed, [*notes, *problem.notes, *advice])


def _result(design: Design, summary: DesignSummary, needed: dict[str, float | None], notes: list[str]) -> DesignResult:
    return DesignResult(
        method=summary.method,
        budget=summary.budget,
        rho=summary.rho,
        bonus=summary.bonus,
        effort=summary.effort,
        expected_labels=summary.expected_labels,
        expected_spend=summary.expected_spend,
        expected_width=summary.expected_width,
        binding=design.binding,
        baseline_budgets=needed,
        warnings=tuple(notes),
        _design=design,
        _summary=summary,
    )


def _for_expert(config: Campaign, folder: Path, width: float | None) -> DesignResult:
    from sentinel_cli.campaign.rounds.forecast import make_offer
    from sentinel_cli.intake.project import read_project

    offer = make_offer(read_project(config, folder), width)
    return _result(offer.design, offer.summary, {}, offer.warnings)


def _needed(planners: Planners, method: str, width: float) -> float | None:
    try:
        design = least_budget(planners[method], width)
    except InputError:  # this baseline cannot work with the configured behaviour
        return None
    return design.budget if design.expected_width <= width else None


def _from_array(prediction: ArrayLike | None, overrides: Mapping[str, Any]) -> _Problem:
    chances = vector(prediction if prediction is not None else [], "prediction")
    require((chances >= 0) & (chances <= 1), "prediction", "a probability")
    pool = Pool(*from_probability(chances), unit_weights(None, len(chances)), Classes())
    planners = Planners(validate(Settings, Document("the arguments"), overrides), pool, Mean())
    return _Problem(planners, f"{len(pool):,} items", "the share of class 1", [])


def _from_campaign(config: Campaign, folder: Path) -> _Problem:
    from sentinel_cli.campaign.audited.advice import advise, compare
    from sentinel_cli.campaign.audited.inputs import load_inputs
    from sentinel_cli.campaign.audited.planners import campaign_planner
    from sentinel_cli.campaign.audited.stratify import stratify

    inputs = stratify(load_inputs(config, folder))
    planner = campaign_planner(inputs)

    def advice(design: AuditedDesign) -> tuple[list[str], Comparison]:
        notes, widths = compare(inputs, planner, design)
        return [*advise(inputs, planner, design), *notes], widths

    return _Problem(inputs.planners, inputs.dataset.title, inputs.question.description, inputs.notes, advice, planner)


def _from_experiment(
    source: ConfigFile, overrides: Mapping[str, Any], data: str | Path | None, part: str | None
) -> _Problem:
    named = {"/".join(one.folder.parts): one for one in parts(source, overrides, Path(data) if data else None)}
    name = next(iter(named)) if part is None else part
    if name not in named:
        raise InputError(f"{source.document.name} has no part {name!r}. It has: {', '.join(named) or 'only one'}.")
    study = load_study(named[name], source.folder)
    notes = list(study.notes)
    if part is None and len(named) > 1:
        notes.append(f"This is for {name}, the first of {len(named)} parts. Pick another with --part.")
    return _Problem(study.planners, study.title, study.description, notes)
