"""From a config to the core's objects: experiments and campaigns plan through here."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from sentinel_cli.config.economy import BehaviorConfig, CampaignAudit, CatchCurve, Packet
from sentinel_cli.config.schema import METHODS, Experiment, Settings
from sentinel_cli.design.annotator_terms import PACKET_SIZE, AnnotatorTerms
from sentinel_cli.design.brief import Brief, Design, Level, Limits, Planner
from sentinel_cli.design.measured.audit_policy import AuditPolicy, Bank
from sentinel_cli.design.paper.baselines import AccuracyPayPlanner, ClassicalPlanner, TunedPlanner
from sentinel_cli.design.paper.levels import LevelPlanner
from sentinel_cli.design.paper.sentinel import SentinelPlanner
from sentinel_cli.design.reviewed.forecast import ExpertPlanner, ReviewedPlanner
from sentinel_cli.design.reviewed.planner import ReviewTerms
from sentinel_cli.design.reviewed.schedule import Purse
from sentinel_cli.errors import InputError
from sentinel_cli.inference.estimands.losses import Linear, Logistic, Mean, OddsRatio, Poisson
from sentinel_cli.inference.estimands.quantile import Quantile
from sentinel_cli.inference.measured.calibration import Labelled, recalibrate
from sentinel_cli.inference.measured.rate_strata import Strata
from sentinel_cli.inference.pool import Pool
from sentinel_cli.inference.solver import Estimand
from sentinel_cli.labels import LabelKind
from sentinel_cli.mechanism.behavior import Behavior
from sentinel_cli.mechanism.packets import CONTROLS_EACH
from sentinel_cli.wording import count, did_you_mean

if TYPE_CHECKING:
    from sentinel_cli.design.measured.planner import MeasuredPlanner

REGRESSIONS: dict[str, Callable[[int], Estimand]] = {"linear": Linear, "logistic": Logistic, "poisson": Poisson}


def behavior(config: BehaviorConfig, curve: CatchCurve | None = None) -> Behavior:
    curve, cost = curve or config.catch_curve, config.effort_cost
    model = Behavior(
        curve.exponent or 1.0, curve.ceiling, cost.scale or 1.0, cost.exponent or 2.0, config.utility.exponent or 1.0
    )
    if cost.seconds and cost.hourly_wage:  # a careful check is effort 1, which costs scale / exponent
        return replace(model, cost_scale=model.cost_exponent * cost.seconds * cost.hourly_wage / 3600)
    return model


def estimand(kind: str, labels: LabelKind, coefficient: int = 0, q: float | None = None) -> Estimand:
    binary = bool(labels.classes)
    if kind in ("odds_ratio", "logistic") and not binary:
        raise InputError(f"The estimand {kind} needs a binary label, but the label is numeric. Use linear.")
    if kind == "quantile":
        if binary:
            raise InputError("The estimand quantile needs a numeric label, but the label is binary. Use mean.")
        return Quantile(q or 0.5)
    if kind in REGRESSIONS:
        return REGRESSIONS[kind](coefficient)
    return OddsRatio() if kind == "odds_ratio" else Mean()


def check_method(method: str) -> str:
    if method not in METHODS:
        raise InputError(
            f"There is no method {method!r}.{did_you_mean(method, METHODS)} Methods: {', '.join(METHODS)}."
        )
    return method


def money(amount: float) -> Decimal:
    """A price as it was typed."""
    return Decimal(repr(float(amount)))


def exact_money(amount: float) -> Decimal:
    """A price as it was typed, with at least its cents."""
    return money(amount).quantize(money_step(amount))


def money_step(*amounts: float | None) -> Decimal:
    """The unit that pay is counted in: a cent, or the finest digit of these prices."""
    places = [int(money(amount).normalize().as_tuple().exponent) for amount in amounts if amount]
    return Decimal(1).scaleb(min([-2, *places]))


def hiring(config: Settings) -> AnnotatorTerms:
    """The terms for annotators who work in packets."""
    costs, audit, packet = config.costs, config.audit, config.packet or Packet()
    given, usual = audit.model_fields_set, CampaignAudit()  # in experiments too, plan for real people
    control_cost = costs.sentinel_cost if costs.control_cost is None else costs.control_cost
    return AnnotatorTerms(
        base_pay=costs.base_pay,
        behavior=behavior(config.behavior),
        limits=Limits(**dict(config.design)),
        catch_rate=(audit if "assumed_catch_rate" in given else usual).assumed_catch_rate,
        spoil_rate=(audit if "assumed_spoil_rate" in given else usual).assumed_spoil_rate,
        fee=costs.fee,
        audit_cost=costs.sentinel_cost + CONTROLS_EACH * control_cost if costs.charged == "per_sentinel" else 0.0,
        size=packet.size or PACKET_SIZE,
        people=packet.people,
        money_step=float(money_step(costs.base_pay, config.design.max_bonus, config.design.bonus)),
    )


def review_terms(config: Settings, budget: float) -> ReviewTerms:
    if (review := config.review) is None:
        raise InputError("This method needs an expert. Add `review: {price: 5}` to the config, say.")
    purse = Purse(budget, review.most or math.inf)
    crowd = hiring(config) if config.has_crowd else None
    return ReviewTerms(review.price or 0.0, purse, crowd, config.width, review.second_look, config.aim == "questions")


@dataclass
class Planners:
    """Each method's planner for one pool, built on first use."""

    config: Settings
    pool: Pool
    estimand: Estimand
    labelled: Labelled | None = None
    bank: Bank | None = None
    strata: Strata = field(default_factory=Strata)
    _built: dict[str, Planner] = field(default_factory=dict, init=False)

    def __getitem__(self, method: str) -> Planner:
        if check_method(method) not in self._built:
            self._built[method] = self._build(method)
        return self._built[method]

    def _build(self, method: str) -> Planner:
        effort, share = self.config.baselines.effort, self.config.baselines.uniform_share
        match method:
            case "classical":
                return ClassicalPlanner(self.brief, effort)
            case "uniform":
                return AccuracyPayPlanner(self.brief, effort, 1.0)
            case "active" if share is not None:
                return AccuracyPayPlanner(self.brief, effort, share)
            case "active":
                return TunedPlanner(self.brief, effort)
            case "sentinel" if len(self.brief.levels) > 1:
                return LevelPlanner(self.brief)
            case "sentinel" | "sentinel-shared":
                return SentinelPlanner(self.brief)
            case "expert":
                return ExpertPlanner(self.brief, review_terms(self.config, 0.0))
            case "sentinel-reviewed":
                return ReviewedPlanner(self.brief, review_terms(self.config, 0.0))
        return self.measured

    @cached_property
    def measured(self) -> "MeasuredPlanner":
        from sentinel_cli.design.measured.planner import MeasuredPlanner  # brings in SciPy

        pool, audit, costs = self.strata.divide(self.pool), self.config.audit, self.config.costs
        if self.labelled is not None:
            pool = replace(pool, error=recalibrate(pool.prelabel, pool.error, pool.labels, self.labelled))
        policy = AuditPolicy(
            controls=audit.measure == "catch_and_spoil",
            catch_rate=audit.assumed_catch_rate,
            spoil_rate=audit.assumed_spoil_rate,
            uniform_share=audit.uniform_share,
            control_cost=costs.control_cost,
            money_step=float(money_step(costs.base_pay, self.config.design.max_bonus)),
        )
        return MeasuredPlanner(self._brief(pool), policy, self.bank)

    @cached_property
    def brief(self) -> Brief:
        return self._brief(self.pool)

    def _brief(self, pool: Pool) -> Brief:
        config, costs = self.config, self.config.costs
        levels: tuple[Level, ...] = (Level("all", behavior(config.behavior), costs.sentinel_cost),)
        if isinstance(config, Experiment) and config.difficulty:
            levels = tuple(
                Level(
                    level.name,
                    behavior(config.behavior, level.catch_curve),
                    costs.sentinel_cost if level.sentinel_cost is None else level.sentinel_cost,
                )
                for level in config.difficulty.levels
            )
        return Brief(
            self.estimand.bind(pool),
            costs.base_pay,
            costs.charged,
            levels,
            Limits(**dict(config.design)),
            config.level,
            config.estimand.target == "population",
            costs.fee,
        )


def expert_advice(planners: Planners, design: Design) -> list[str]:
    """Whether faultless labels at `costs.expert_price` would give the design's width for less."""
    if (price := planners.config.costs.expert_price) is None:
        return []
    if (labels := planners.measured.expert_labels(design.expected_width)) is None:
        return []
    return [
        f"Buying expert labels directly would {'' if labels * price < design.spend else 'not '}be cheaper: the same "
        f"width takes {count(labels, 'label')} for {labels * price:,.2f}, against an expected {design.spend:,.2f} here."
    ]
