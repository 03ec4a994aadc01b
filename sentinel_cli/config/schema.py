"""The two kinds of config: an experiment and a campaign."""

from collections.abc import Collection
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from sentinel_cli.config.dataset import CampaignData, Columns, ExperimentData, Gold
from sentinel_cli.config.economy import (
    Annotators,
    Audit,
    Baselines,
    BehaviorConfig,
    CampaignAudit,
    Costs,
    DesignConfig,
    Difficulty,
    Experts,
    Packet,
    Review,
)
from sentinel_cli.config.estimand import OF_CLASSES, REGRESSIONS, EstimandConfig, QuestionConfig
from sentinel_cli.config.fields import (
    Count,
    FilePath,
    FolderName,
    Fraction,
    KeyProblem,
    Keyword,
    Listed,
    Positive,
    Section,
    Whole,
)
from sentinel_cli.config.labels import LabelConfig
from sentinel_cli.spelling import key

Method = Literal[
    "classical", "uniform", "active", "sentinel", "sentinel-shared", "sentinel-measured", "expert", "sentinel-reviewed"
]
METHODS: tuple[Method, ...] = get_args(Method)
PAPER_BASELINES = METHODS[:3]
BASELINES = (*PAPER_BASELINES, "expert")
REVIEW_METHODS = ("expert", "sentinel-reviewed")

LabelName = Annotated[str, Field(min_length=1, max_length=80)]
MAX_TRIALS = 1_000_000
MAX_RESULT_ROWS = 20_000_000


class Settings(Section):
    """What every design is made from."""

    estimand: EstimandConfig = Field(default_factory=EstimandConfig)
    costs: Costs = Field(default_factory=Costs)
    behavior: BehaviorConfig = Field(default_factory=BehaviorConfig)
    design: DesignConfig = Field(default_factory=DesignConfig)
    audit: Audit = Field(default_factory=Audit)
    baselines: Baselines = Field(default_factory=Baselines)
    level: Annotated[Fraction, Field(ge=0.5, le=0.9999)] = Field(0.9, description="Confidence level.")
    review: Review | None = None
    packet: Packet | None = None
    width: Positive | None = Field(None, description="With `review`: stop early once the interval is this narrow.")

    aim: Annotated[Literal["estimand", "questions"], Keyword] = Field(
        "estimand", description="With `review`: choose the sample for the estimand alone, or for all questions too."
    )

    @property
    def has_crowd(self) -> bool:
        """With `review` and no `costs`, only experts work."""
        return "costs" in self.model_fields_set or self.review is None

    @model_validator(mode="after")
    def _check_review(self) -> Self:
        if self.width and not self.review:
            raise KeyProblem("width", "stopping early needs rounds; add `review`, or try `sentinel optimize --width`")
        if self.aim == "questions" and not self.review and "costs" in self.model_fields_set:
            raise KeyProblem("aim", "it chooses an expert's sample; add `review`, or remove it")
        if self.packet and not self.has_crowd:
            raise KeyProblem("packet", "packets are for annotators; add `costs`, or remove it")
        return self

    def _check_question(self, data: Columns, trained: bool = False, outcomes: Collection[str] = ()) -> None:
        words = self.estimand.description
        if isinstance(words, dict) and not words.keys() <= set(outcomes):
            raise KeyProblem("estimand", "`description` takes one text, or one for each name under dataset.outcomes")
        if data.probabilities:
            self.estimand.score_from_classes()
        if self.estimand.by_verdict:
            if data.prediction or trained or data.positive:
                raise KeyProblem("dataset", "accuracy takes `prelabel` and `confidence`, and no other prediction")
        elif not (data.prediction or data.prelabel or data.probabilities or trained):
            raise KeyProblem("dataset", "name the AI's output with `prediction` or `prelabel`")

    def _beyond_audits(self, data: Columns, cure: str) -> KeyProblem | None:
        """Why audits alone cannot answer this config, if they cannot."""
        estimand = self.estimand
        if len(data.classes or ()) > 2 and not estimand.by_verdict:
            one = f"`positive: {(data.classes or [''])[0]}`"
            return KeyProblem(
                "dataset", f"more than two classes need true labels. {cure}, or replace `classes` with {one}"
            )
        if estimand.kind in REGRESSIONS and not (estimand.coefficient or estimand.outcome):
            return KeyProblem("estimand", f"{estimand.kind} needs `coefficient`. For all of them: {cure.lower()}")
        if data.hints:
            return KeyProblem("dataset", f"`hints` need true labels. {cure}")
        if not estimand.is_basic:
            return KeyProblem("estimand", f"this one needs true labels. {cure}")
        if data.cluster and estimand.target == "population":
            return KeyProblem("dataset", f"`cluster` needs true labels. {cure}")
        return None


class Experiment(Settings):
    """Simulated annotators label a pool whose truth is known."""

    name: FolderName = Field(description="Results go to results/NAME.")
    dataset: ExperimentData
    annotators: Annotators = Field(default_factory=Annotators)
    experts: Experts | None = None
    difficulty: Difficulty | None = None
    methods: Annotated[list[Annotated[Method, Keyword]], Field(min_length=1), Listed] = Field(
        ["classical", "uniform", "active", "sentinel"], description="The methods to compare."
    )
    budgets: Annotated[list[Positive], Field(min_length=1, max_length=200), Listed] = Field(
        description="The budgets to try."
    )
    trials: Annotated[Count, Field(le=MAX_TRIALS)] = Field(1000, description="For each method and budget.")
    seed: Whole = Field(0, description="The same seed gives the same results.")
    reveal_true_catch_rate: bool = Field(
        False, description="Hand the paper's estimators the simulated catch rate, which no buyer knows."
    )
    scenarios: Annotated[dict[FolderName, dict[str, Any] | None], Field(max_length=200)] = Field(
        {}, description="One run for each name, with the keys under it laid over this config."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.estimand.label:
            raise KeyProblem(
                "estimand", "`label` is for campaigns; an experiment has dataset.label or dataset.outcomes"
            )
        self._check_question(self.dataset, bool(self.dataset.features), self.dataset.outcomes)
        cure = "Add `review`, with no methods but `expert` and `sentinel-reviewed`"
        problem = self._beyond_audits(self.dataset, cure)
        if self.experts:
            problem = problem or KeyProblem("experts", f"only some methods have any. {cure}")
        if problem:
            if self.review and "methods" not in self.model_fields_set:
                object.__setattr__(self, "methods", list(REVIEW_METHODS))
            if not set(self.methods) <= set(REVIEW_METHODS):
                raise problem
        for method in self.methods:
            if method in REVIEW_METHODS and not self.review:
                raise KeyProblem("methods", f"{method} needs an expert; add `review: {{price: 5}}`, say")
        for name in ("methods", "budgets"):
            if len(set(values := getattr(self, name))) < len(values):
                raise KeyProblem(name, "an entry stands twice; remove one")
        if self.result_rows * max(len(self.scenarios), 1) > MAX_RESULT_ROWS:
            raise KeyProblem(
                "trials",
                f"trials x budgets x methods x runs is above the limit of {MAX_RESULT_ROWS:,}; "
                "lower one, or split the config",
            )
        return self

    @property
    def result_rows(self) -> int:
        return self.trials * len(self.budgets) * len(self.methods) * max(len(self.dataset.outcomes), 1)


class About(Section):
    """What only you know, for the methods paragraph of the shared report."""

    pool: str | None = Field(None, description="What the items are, and where they come from.")
    model: str | None = Field(None, description="The AI, with its version.")
    prompt: str | None = Field(None, description="Its prompt, or where that can be read.")
    people: str | None = Field(None, description="Who gave the true labels, by their qualifications and not by name.")
    gold_blind: bool | None = Field(None, description="Whether the gold was labelled without the AI's labels in sight.")


class Campaign(Settings):
    """Real people label a pool whose truth is unknown."""

    name: str = Field("campaign", min_length=1, max_length=200, description="Shown in reports and in the pay terms.")
    dataset: CampaignData
    gold: Gold = Field(default_factory=Gold)
    instructions: FilePath | None = Field(
        None, description="A Markdown file on what the labels mean, for all who work."
    )
    questions: Annotated[list[QuestionConfig], Field(max_length=100)] = Field(
        [], description="More estimands, which `estimate` and the report also answer."
    )
    about: About = Field(default_factory=About)
    audit: CampaignAudit = Field(default_factory=CampaignAudit)
    budget: Positive | None = Field(None, description="The most to spend, audits and bonuses included.")
    seed: Whole | None = Field(None, description="Drawn if left out, and kept in the campaign.")
    labels: Annotated[dict[LabelName, LabelConfig], Field(max_length=100)] = Field(
        {}, description="Several labels an item, each with its own columns."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_labels()
        data, gold = self.dataset, self.gold
        needs_classes = (
            self.has_several_labels
            or data.not_applicable
            or gold.by_truth
            or (gold.raters and data.label_is != "verdict")
        )
        if needs_classes or any(one.kind in OF_CLASSES and not one.by_verdict for one in self.questions):
            self.estimand.score_from_classes()
        if data.strata and "target" not in self.estimand.model_fields_set:
            object.__setattr__(self, "estimand", self.estimand.model_copy(update={"target": "population"}))
        if self.review and self.estimand.kind == "agreement":
            raise KeyProblem(
                "estimand", "more labels by one expert do not measure agreement; list it under `questions`"
            )
        if not self.labels:
            self._check_question(self.dataset)
        if self.basis == "measured" and not gold.by_truth:
            cure = "Add `review` for an expert's, or use gold that was drawn at random"
            if self.has_several_labels:
                raise KeyProblem(
                    "labels" if self.labels else "dataset", f"several labels an item need true labels. {cure}"
                )
            if self.questions:
                raise KeyProblem("questions", f"they need true labels. {cure}")
            if data.strata or data.not_applicable:
                raise KeyProblem("dataset", f"`strata` and `not_applicable` need true labels. {cure}")
            if problem := self._beyond_audits(self.dataset, cure):
                raise problem
        if gold.use_answers and self.basis != "gold":
            raise KeyProblem("gold", "`use_answers` is for random gold with no `review`; remove it")
        if "costs" in self.model_fields_set and "base_pay" not in self.costs.model_fields_set:
            raise KeyProblem("costs", "add `base_pay`, what you pay for each task")
        if not (self.review or self.gold.names_a_bank):
            raise KeyProblem("gold", "a campaign needs true labels; add `review` for an expert's, or a `gold` bank")
        if not gold.gives_an_estimate and (missing := self.missing_to_plan):
            raise KeyProblem(missing, "it is missing; add it")
        return self

    def _check_labels(self) -> None:
        for name, own in self.labels.items():
            try:
                data = own.over(self.dataset)
            except KeyProblem as problem:
                raise KeyProblem("labels", f"in `{name}`, `{problem.key}`: {problem}") from None
            names_output = bool(own.prediction or own.prelabel or own.probabilities)
            if not (
                names_output or (self.dataset.label_names and (data.prediction or data.prelabel or data.probabilities))
            ):
                raise KeyProblem("labels", f"name the AI's output for `{name}`, with `prediction` or `prelabel`")
        if len({key(name) for name in self.labels}) < len(self.labels):
            raise KeyProblem("labels", "the names must differ")
        if any(own.gold for own in self.labels.values()) and not self.gold.names_a_bank:
            object.__setattr__(self, "gold", self.gold.model_copy(update={"label": self.gold.label}))
        if not self.has_several_labels and any(one.label for one in (self.estimand, *self.questions)):
            raise KeyProblem(
                "estimand" if self.estimand.label else "questions", "`label` picks one of several `labels`; remove it"
            )

    @property
    def has_several_labels(self) -> bool:
        return bool(self.labels or self.dataset.separator or self.dataset.label_names)

    @property
    def missing_to_plan(self) -> str | None:
        """A key without which nothing can be bought. Random gold gives an estimate even so."""
        if not self.review and "costs" not in self.model_fields_set:
            return "costs"
        if self.budget is None and (self.has_crowd or (self.review and self.review.price and not self.review.most)):
            return "budget"
        return None

    @property
    def basis(self) -> Literal["reviewed", "gold", "measured"]:
        """What the interval rests on."""
        if self.review:
            return "reviewed"
        return "gold" if self.gold.random else "measured"
