"""The config sections that describe prices and people."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sentinel_cli.config.dataset import FileFormat
from sentinel_cli.config.fields import (
    Count,
    FilePath,
    Fraction,
    KeyProblem,
    Keyword,
    Listed,
    NonNegative,
    Ordered,
    Positive,
    PositiveShare,
    Section,
    Share,
)

KindAlone = BeforeValidator(lambda value: {"kind": value} if isinstance(value, str) else value)
Rho = Annotated[Fraction, Field(ge=0.001, le=0.95)]
Exponent = Annotated[PositiveShare, Field(ge=0.05)]
ByClass = Annotated[list[NonNegative], Field(min_length=2, max_length=2)]


class Costs(Section):
    """Prices, in any one currency."""

    currency: str | None = Field(
        None, pattern=r"^[A-Z]{3}$", description="Its code, such as EUR, to show with amounts."
    )
    base_pay: Positive = Field(0.64, description="Paid for every task.")
    sentinel_cost: NonNegative = Field(0.0, description="What it costs you to make a sentinel.")
    control_cost: NonNegative | None = Field(None, description="The same for a control; by default equal.")
    charged: Annotated[Literal["once", "per_sentinel", "per_item"], Keyword] = Field(
        "per_sentinel", description="Rate x cost is charged once, for each task sent, or for each pool item."
    )
    fee: Annotated[NonNegative, Field(le=1)] = Field(0.0, description="A panel's fee, as a share of annotators' pay.")
    expert_price: Positive | None = Field(None, description="Price of a faultless label, to compare with.")


class Review(Section):
    """Labels from an expert, which count as the truth."""

    price: NonNegative | None = Field(None, description="What one costs; it may be 0.")
    most: Count | None = Field(None, description="A cap on their number.")
    experts: Annotated[Count, Field(le=1000)] = Field(1, description="How many people give them.")
    second_look: bool = Field(False, description="Settle labels by further blind looks, so that slips do not count.")

    @model_validator(mode="after")
    def _check_limit(self) -> Self:
        if self.price is None and self.most is None:
            raise KeyProblem("price", "give an expert label's `price`, the `most` that the expert will do, or both")
        return self


class Packet(Section):
    """How a batch is cut into the tasks that one person does."""

    size: Annotated[Count, Field(ge=10, le=10_000)] | None = Field(None, description="Tasks in each; 40 by default.")
    people: Annotated[Count, Field(le=1000)] | None = Field(None, description="Instead: a fixed team of this many.")

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        if self.size and self.people:
            raise KeyProblem("people", "give `size` or `people`, not both")
        return self


class PowerLaw(Section):
    """A curve whose first `kind` fixes the exponent, and whose second takes one."""

    @model_validator(mode="after")
    def _check_exponent(self) -> Self:
        values, fields = dict(self), type(self).model_fields
        plain = values["kind"] == fields["kind"].default
        if plain and values["exponent"] is not None:
            raise KeyProblem("exponent", f"{values['kind']} has none; change `kind` or remove it")
        if not plain and values["exponent"] is None:
            raise KeyProblem("kind", f"{values['kind']} needs an `exponent`; add it")
        return self


class CatchCurve(PowerLaw):
    """q(e) = ceiling x e ^ exponent."""

    kind: Annotated[Literal["linear", "power"], Keyword] = "linear"
    exponent: Exponent | None = Field(None, description="power: at most 1, so that the curve is concave.")
    ceiling: PositiveShare = Field(1.0, description="The catch rate at full effort.")


class EffortCost(PowerLaw):
    """c(e) = scale x e ^ exponent / exponent."""

    kind: Annotated[Literal["quadratic", "power"], Keyword] = "quadratic"
    exponent: Annotated[Positive, Field(ge=1.05, le=20)] | None = Field(None, description="power: above 1.")
    scale: Positive | None = Field(None, description="In money; 1 by default.")
    seconds: Positive | None = Field(None, description="Time for a careful check, in place of a scale.")
    hourly_wage: Positive | None = Field(None, description="What an hour of that time is worth.")

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if (self.seconds is None) != (self.hourly_wage is None):
            raise KeyProblem("seconds", "give `seconds` and `hourly_wage` together")
        if self.seconds and self.scale:
            raise KeyProblem("scale", "give `scale`, or `seconds` and `hourly_wage`, not both")
        return self


class Utility(PowerLaw):
    """u(money) = money ^ exponent."""

    kind: Annotated[Literal["risk_neutral", "risk_averse"], Keyword] = "risk_neutral"
    exponent: Exponent | None = Field(None, description="risk_averse: below 1.")


class BehaviorConfig(Section):
    """What the buyer assumes of annotators; the paper's model by default."""

    catch_curve: Annotated[CatchCurve, KindAlone] = Field(default_factory=CatchCurve)
    effort_cost: Annotated[EffortCost, KindAlone] = Field(default_factory=EffortCost)
    utility: Annotated[Utility, KindAlone] = Field(default_factory=Utility)


class DesignConfig(Section):
    """Limits on the optimizer."""

    rho: Rho | None = Field(None, description="Fix the sentinel rate.")
    bonus: Positive | None = Field(None, description="Fix the bonus.")
    min_rho: Rho = Field(0.05, description="Floor on a free sentinel rate.")
    max_bonus: Positive | None = Field(None, description="Cap on the bonus.")
    min_pay: Positive | None = Field(None, description="Floor on expected pay per task, bonus included.")

    @model_validator(mode="after")
    def _check_cap(self) -> Self:
        if self.bonus and self.max_bonus and self.bonus > self.max_bonus:
            raise KeyProblem("bonus", f"it is above max_bonus ({self.max_bonus:g}); change one of them")
        return self


class Audit(Section):
    """What `sentinel-measured` measures, and what it plans for."""

    measure: Annotated[Literal["catch", "catch_and_spoil"], Keyword] = Field(
        "catch_and_spoil", description="`catch` sends no controls and takes the spoil rate as 0."
    )
    assumed_catch_rate: PositiveShare = Field(1.0, description="The best catch rate that pay can buy.")
    assumed_spoil_rate: Share = Field(0.0, description="The spoil rate to plan for.")
    uniform_share: Share = Field(0.2, description="Share of sampling that ignores the model's scores.")

    @model_validator(mode="after")
    def _check_rates(self) -> Self:
        if self.assumed_spoil_rate >= self.assumed_catch_rate:
            raise KeyProblem("assumed_spoil_rate", "it must be below assumed_catch_rate")
        return self


class CampaignAudit(Audit):
    """As `Audit`, planning for people who miss and spoil some labels."""

    assumed_catch_rate: PositiveShare = Field(0.8, description="The best catch rate that pay can buy.")
    assumed_spoil_rate: Share = Field(0.05, description="The spoil rate to plan for.")


class Baselines(Section):
    effort: PositiveShare = Field(0.8, description="The effort that pay per correct label must buy.")
    uniform_share: Share | None = Field(None, description="For `active`; tuned by default.")


class LevelConfig(Section):
    name: str = Field(description="The level's value in the column, or a name for its bin.")
    catch_curve: Annotated[CatchCurve, KindAlone] | None = None
    sentinel_cost: NonNegative | None = Field(None, description="By default costs.sentinel_cost.")


class Difficulty(Section):
    """Levels from a column, or else equal bins of uncertainty from least to most."""

    column: str | None = Field(None, description="Column that names each item's level.")
    levels: list[LevelConfig] = Field(min_length=1, max_length=20)

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if len({level.name.casefold() for level in self.levels}) < len(self.levels):
            raise KeyProblem("levels", "two levels have the same name; rename one")
        return self


class Replay(FileFormat):
    """Real answers to use in place of the behaviour model."""

    path: FilePath | None = Field(None, description="A file of answers; by default the data set's own rows.")
    answer: str = Field("answer", description="Column of what the person said.")
    shown: str = Field("shown", description="With a path: column of the pre-label shown.")
    truth: str = Field("truth", description="With a path: column of the truth.")
    item: str | None = Field(None, description="Without a path: column that says which rows answer the same item.")

    @model_validator(mode="after")
    def _check_item(self) -> Self:
        if self.item and self.path:
            raise KeyProblem("item", "it needs the data set's own answers; remove it or `path`")
        return self


class Annotators(Section):
    """How the simulated people differ from `behavior`. No estimator is told."""

    utility_factor: Annotated[list[NonNegative], Listed, Ordered] = Field(
        [1.0], description="Scales what money is worth to them; [low, high] is drawn once a trial."
    )
    belief_factor: NonNegative = Field(1.0, description="Believed sentinel rate on real tasks over the true one.")
    catch_rate: Share | None = Field(None, description="A catch rate that ignores pay.")
    spoil_rate: Share = Field(0.0, description="Share of right class pre-labels that get changed.")
    miscorrect: Share = Field(0.0, description="Many classes: share of corrections that go to another wrong class.")
    count: Annotated[Count, Field(le=1000)] = Field(1, description="People who share the tasks at random.")
    spread: Share = Field(0.0, description="Each person's rates are scaled by up to this much, up or down.")
    careless_share: Share = Field(0.0, description="The chance that a person accepts everything.")
    catch_by_class: ByClass = Field([1.0, 1.0], description="Factors on the catch rate for pre-labels 0 and 1.")
    spoil_by_class: ByClass = Field([1.0, 1.0], description="The same for the spoil rate.")
    catch_by_group: ByClass = Field([1.0, 1.0], description="Factors for groups 0 and 1 of an odds ratio.")
    spoil_by_group: ByClass = Field([1.0, 1.0], description="The same for the spoil rate.")
    catch_by_direction: ByClass = Field([1.0, 1.0], description="Factors for pre-labels too low and too high.")
    skip_wrong: Share = Field(0.0, description="Share of tasks with a wrong pre-label that get no answer.")
    skip_right: Share = Field(0.0, description="The same for right pre-labels.")
    move: Share = Field(1.0, description="Numbers: the share of the way to the truth that a correction goes.")
    noise: NonNegative = Field(0.0, description="Numbers: the standard deviation of a correction.")
    tolerance: NonNegative = Field(0.0, description="Numbers: a pre-label this close to the truth is kept.")
    easy_sentinels: Share = Field(0.0, description="Share of sentinels so plain that they are always caught.")
    replay: Replay | None = None

    @model_validator(mode="after")
    def _check_replay(self) -> Self:
        plain = Annotators.model_fields
        changed = [key for key, value in self if key != "replay" and value != plain[key].default]
        if self.replay and changed:
            raise KeyProblem(changed[0], "replayed answers are used as they are; remove this or `replay`")
        return self


class Experts(Section):
    """How the simulated experts err. Trials are scored against the labels that they would settle on."""

    slip: Share = Field(0.0, description="The chance that a look gives another label.")
    replay: Annotated[list[str], Field(min_length=2, max_length=3)] | None = Field(
        None, description="Columns with real people's first, second and third look; `label` stands in for a third."
    )

    @model_validator(mode="after")
    def _check_replay(self) -> Self:
        if self.replay and self.slip:
            raise KeyProblem("slip", "replayed labels are used as they are; remove this or `replay`")
        return self
