"""The config sections that describe data and the number wanted from it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from sentinel_cli.config.fields import (
    Count,
    FilePath,
    FolderName,
    Fraction,
    KeyProblem,
    Keyword,
    Names,
    Number,
    Pair,
    Positive,
    Section,
    Share,
)

FILTER = re.compile(r"(?P<column>.+?)\s*(?:(?P<test>>=|<=|==|!=|>|<|=)\s*(?P<value>.+)|\sis present)")
Builtin = Annotated[
    Literal["cces-2016", "cps-2004", "synthetic-protein", "synthetic-judge", "synthetic-review"], Keyword
]
REGRESSIONS = ("linear", "logistic", "poisson")


def _filter(text: str) -> str:
    if not FILTER.fullmatch(text):
        raise ValueError("write a filter as `AGE >= 18`, `STATE == CA` or `INCOME is present`")
    return text


def _scale(text: str) -> str:
    if text not in ("probability", "percent", "log") and not re.fullmatch(r"[1-9]\d*", text):
        raise ValueError("write `probability`, `percent`, `log`, or the top of the scale, such as 10")
    return text


class FileFormat(Section):
    """How to read a file, for the rare one that does not tell."""

    sheet: str | None = Field(None, description="Excel sheet.")
    encoding: str | None = Field(None, description="Text encoding, such as cp1250.")
    delimiter: Annotated[Literal["comma", "semicolon", "tab", "pipe"], Keyword] | None = Field(
        None, description="What separates cells."
    )
    decimal: Annotated[Literal["point", "comma"], Keyword] | None = Field(
        None, description="The decimal mark, where 1,234 could be read two ways."
    )


class Columns(FileFormat):
    """What experiments and campaigns both say about a pool's columns."""

    id: str | None = Field(None, description="Column of unique ids; by default the row number.")
    prediction: str | None = Field(None, description="Probability of class 1, or the numeric prediction.")
    prelabel: str | None = Field(None, description="The AI's label, in place of a prediction.")
    confidence: str | None = Field(None, description="The chance that the pre-label is right.")
    confidence_scale: Annotated[str, Keyword, AfterValidator(_scale)] | None = Field(
        None, description="Of a confidence or a predicted probability: probability, percent, log, or its top value."
    )
    uncertainty: str | None = Field(None, description="Expected squared error of a numeric prediction.")
    assumed_error_rate: Fraction = Field(0.1, description="Stands in for a missing confidence column.")
    classes: Pair | None = Field(None, description="Names for 0 and 1.")
    range: Annotated[list[Number], Field(min_length=2, max_length=2)] | None = Field(
        None, description="Ratings or other numbers: the least and the greatest label."
    )
    positive: str | None = Field(None, description="Of many classes, the one to set against the rest.")
    label_type: Annotated[Literal["binary", "numeric"], Keyword] | None = Field(
        None, description="By default binary if classes are named or all labels are 0 or 1."
    )
    label_is: Annotated[Literal["class", "verdict"], Keyword] | None = Field(
        None, description="Whether a true label is the item's class, or says if the AI's label is right."
    )
    trust_labels: bool = Field(False, description="Go on although the AI is far under chance, or a class never occurs.")
    weight: str | None = Field(None, description="Column of survey weights.")
    categorical: Names = Field([], description="Columns of numbers that are codes, not amounts.")
    recode: dict[str, dict[str, str]] = Field({}, description="For each column, old value: new value.")
    missing: dict[str, Names] = Field({}, description="For each column, codes that mean no value.")
    filters: Annotated[list[Annotated[str, AfterValidator(_filter)]], Field(max_length=100)] = Field(
        [], description="Conditions that a row must meet, such as `AGE >= 18`."
    )

    @field_validator("missing", mode="before")
    @classmethod
    def _by_column(cls, value: Any) -> Any:
        if not isinstance(value, dict):
            raise ValueError("name the column too, as in `missing: {score: [-1, 99]}`")
        return value

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        if self.prediction and self.prelabel:
            raise KeyProblem("prelabel", "give `prediction` or `prelabel`, not both")
        if self.prediction and self.confidence:
            raise KeyProblem("confidence", "it goes with `prelabel`; a prediction holds its own confidence")
        if self.classes and len(self.classes) > 2:
            raise KeyProblem(
                "classes",
                "Sentinel handles two classes. To ask about one class against the rest, "
                f"replace this key with `positive: {self.classes[0]}`",
            )
        if self.classes and self.classes[0].casefold() == self.classes[1].casefold():
            raise KeyProblem("classes", "the two names must differ")
        if self.classes and self.positive:
            raise KeyProblem("positive", "give `classes` or `positive`, not both")
        if self.range and (self.classes or self.positive or self.label_type == "binary"):
            raise KeyProblem("range", "it is for numbers; remove it, or the keys that name classes")
        if self.range and self.range[0] >= self.range[1]:
            raise KeyProblem("range", "write the least label first, as in [1, 5]")
        if self.label_type == "numeric" and (self.classes or self.positive or self.confidence):
            raise KeyProblem("label_type", "a numeric label takes no `classes`, `positive` or `confidence`")
        return self


class EstimandConfig(Section):
    """The number to estimate."""

    kind: Annotated[Literal["mean", "accuracy", "odds_ratio", "linear", "logistic", "poisson", "quantile"], Keyword] = (
        Field("mean", description="`accuracy` is the share of the AI's labels that are right.")
    )
    target: Annotated[Literal["pool", "population"], Keyword] = Field(
        "pool", description="These very items, or the population that they were drawn from."
    )
    group: str | None = Field(None, description="odds_ratio: a column with two values.")
    covariates: Names = Field([], description="Regressions: the columns to regress on.")
    coefficient: str | None = Field(None, description="Regressions: COLUMN, COLUMN=VALUE or intercept.")
    intercept: bool = Field(True, description="Regressions: whether to fit one.")
    q: Fraction | None = Field(None, description="quantile: which one; 0.5 is the median.")
    description: str | dict[str, str] | None = Field(
        None, description="What to call it, such as `the share who approve`; with `outcomes`, one for each."
    )

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        owners = {"group": ["odds_ratio"], "q": ["quantile"], "covariates": REGRESSIONS, "coefficient": REGRESSIONS}
        for key, kinds in owners.items():
            if self.kind in kinds and not getattr(self, key):
                raise KeyProblem("kind", f"{self.kind} needs `{key}`; add it")
            if self.kind not in kinds and getattr(self, key):
                raise KeyProblem(key, f"it belongs to {' or '.join(kinds)}, not to {self.kind}; remove it")
        return self

    def described(self, outcome: str = "") -> str | None:
        """The user's own words for the estimand, if there are any."""
        return self.description.get(outcome) if isinstance(self.description, dict) else self.description

    @property
    def columns(self) -> list[str]:
        return [self.group] if self.group else self.covariates


class Resample(Section):
    """Redraw the rows, with replacement, into a pool with a chosen AI error rate."""

    size: Annotated[Count, Field(le=10_000_000)] = Field(description="Items in the new pool.")
    error_rate: Fraction = Field(description="Share of them with a wrong pre-label.")


class Source(Columns):
    """An experiment's data: the true labels are there, for the simulation alone."""

    path: FilePath | None = Field(None, description="The data file, relative to the config.")
    builtin: Builtin | None = Field(None, description="A bundled data set, in place of a path.")
    label: str | None = Field(None, description="Column of true labels.")
    outcomes: dict[FolderName, str] = Field({}, description="Several labels: one run for each name: column.")
    features: Names = Field([], description="Columns to train XGBoost on, in place of a prediction.")
    train_share: Annotated[Share, Field(le=0.95)] | None = Field(
        None, description="Rows kept out of the pool to train and recalibrate on; 0.3 with features."
    )
    resample: Resample | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if bool(self.path) == bool(self.builtin):
            raise KeyProblem("path", "give one of `path` and `builtin`")
        if bool(self.label) == bool(self.outcomes):
            raise KeyProblem("label", "give one of `label` (the column of true labels) and `outcomes`")
        if self.features and (self.prediction or self.prelabel):
            raise KeyProblem("features", "give `features` or a prediction column, not both")
        if self.features and self.train_share == 0:
            raise KeyProblem("train_share", "training needs some rows; use 0.3, say")
        known = {name.casefold() for name in (*self.features, self.weight or "")}
        for label in self.outcomes.values() or [self.label or ""]:
            if label.casefold() in known:
                raise KeyProblem("label", f"`{label}` is also a feature or the weight, which leaks the truth")
        return self


class StandIn(Source):
    """Bundled data to use when the real file is absent, with its own columns."""

    estimand: EstimandConfig | None = Field(None, description="Replaces the estimand, to name other columns.")


class ExperimentData(Source):
    get_it: str | None = Field(None, description="Where to get the real file.")
    stand_in: StandIn | None = None


class CampaignData(Columns):
    path: FilePath = Field(description="The pool file, relative to the config.")
    show: Names = Field([], description="Columns that annotators see.")

    @model_validator(mode="before")
    @classmethod
    def _no_label(cls, value: Any) -> Any:
        if isinstance(value, dict) and "label" in value:
            raise KeyProblem("label", "a campaign's pool has no true labels; name them under `gold`")
        return value


class Gold(FileFormat):
    """Items of known truth, with the pool's columns."""

    path: FilePath | None = Field(None, description="The gold file; without it, the pool's own part-filled column.")
    label: str = Field("label", description="Column of true labels.")
    random: bool = Field(False, description="Whether these items were drawn at random from the pool or its source.")
    perturb: bool = Field(False, description="Make sentinels from right pre-labels when real errors run out.")
    tolerance: Positive | None = Field(None, description="Numeric labels: how close counts as right.")

    @property
    def names_a_bank(self) -> bool:
        """False for a section that only says what counts as right."""
        return bool(self.model_fields_set & {"path", "label", "random"})
