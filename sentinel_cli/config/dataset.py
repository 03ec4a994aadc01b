"""The config sections that describe data and the number wanted from it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.fields import (
    Count,
    FilePath,
    FolderName,
    Fraction,
    KeyProblem,
    Keyword,
    Names,
    Number,
    Positive,
    Section,
    Share,
)
from sentinel_cli.spelling import key

FILTER = re.compile(r"(?P<column>.+?)\s*(?:(?P<test>>=|<=|==|!=|>|<|=)\s*(?P<value>.+)|\sis present)")
Builtin = Annotated[
    Literal["cces-2016", "cps-2004", "synthetic-protein", "synthetic-judge", "synthetic-review"], Keyword
]
MOST_CLASSES = 120  # a pre-label's group must fit in a byte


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
    probabilities: dict[str, str] | list[str] | None = Field(
        None, description="In its place: each class's column of probabilities, by name or in the order of `classes`."
    )
    confidence: str | None = Field(None, description="The chance that the pre-label is right.")
    confidence_scale: Annotated[str, Keyword, AfterValidator(_scale)] | None = Field(
        None, description="Of a confidence or a predicted probability: probability, percent, log, or its top value."
    )
    uncertainty: str | None = Field(None, description="Expected squared error of a numeric prediction.")
    assumed_error_rate: Fraction = Field(0.1, description="Stands in for a missing confidence column.")
    classes: Annotated[list[str], Field(min_length=2, max_length=MOST_CLASSES)] | None = Field(
        None, description="The names of the classes; of two, class 0 first."
    )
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
    cluster: str | None = Field(None, description="Column that says which rows belong together.")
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
        if self.probabilities:
            self._check_probabilities()
        if self.classes and len({key(name) for name in self.classes}) < len(self.classes):
            raise KeyProblem("classes", "the names must differ")
        if self.classes and self.positive:
            raise KeyProblem("positive", "give `classes` or `positive`, not both")
        if self.range and (self.classes or self.positive or self.label_type == "binary"):
            raise KeyProblem("range", "it is for numbers; remove it, or the keys that name classes")
        if self.range and self.range[0] >= self.range[1]:
            raise KeyProblem("range", "write the least label first, as in [1, 5]")
        if self.label_type == "numeric" and (self.classes or self.positive or self.confidence):
            raise KeyProblem("label_type", "a numeric label takes no `classes`, `positive` or `confidence`")
        return self

    def _check_probabilities(self) -> None:
        given = self.probabilities or []
        if self.prediction or self.prelabel or self.confidence or self.positive:
            raise KeyProblem("probabilities", "it replaces `prediction`, `prelabel`, `confidence` and `positive`")
        if isinstance(given, dict) and not self.classes and 2 <= len(given) <= MOST_CLASSES:
            object.__setattr__(self, "classes", list(given))
        names = [key(name) for name in self.classes or ()]
        if not (set(map(key, given)) <= set(names) if isinstance(given, dict) else len(given) == len(names)):
            raise KeyProblem(
                "probabilities", "give a column for each of the `classes`, as in {left: p_left, right: p_right}"
            )

    @property
    def probability_columns(self) -> dict[int, str]:
        """By the index of their class."""
        if not isinstance(self.probabilities, dict):
            return dict(enumerate(self.probabilities or ()))
        names = [key(name) for name in self.classes or ()]
        return {names.index(key(name)): column for name, column in self.probabilities.items()}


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
        if self.features and (self.prediction or self.prelabel or self.probabilities or len(self.classes or ()) > 2):
            raise KeyProblem("features", "give `features` or a prediction column, not both; and at most two classes")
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
    keep: Names | None = Field(None, description="Columns to keep for later questions; by default every short one.")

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
