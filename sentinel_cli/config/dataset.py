"""The config sections that describe data and the number wanted from it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.fields import (
    Count,
    FilePath,
    Filters,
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
from sentinel_cli.labels.codebook import MOST_CODES, NO_CODES, listed_in
from sentinel_cli.spelling import key

Builtin = Annotated[
    Literal["cces-2016", "cps-2004", "synthetic-protein", "synthetic-judge", "synthetic-review"], Keyword
]
Separator = Annotated[str, Field(min_length=1, max_length=3)]
ID_JOINT = " + "  # between the columns of an id
MOST_RATINGS = 21
MOST_CLASSES = 120  # a pre-label's group must fit in a byte


def _scale(text: str) -> str:
    if text not in ("probability", "percent", "log") and not re.fullmatch(r"[1-9]\d*", text):
        raise ValueError("write `probability`, `percent`, `log`, or the top of the scale, such as 10")
    return text


def _joined(value: Any) -> Any:
    return ID_JOINT.join(map(str, value)) if isinstance(value, list) else value


class FileFormat(Section):
    """How to read a file, for the rare one that does not tell."""

    sheet: str | None = Field(None, description="Excel sheet.")
    records: str | None = Field(None, description="Which list of a JSON object holds the items.")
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
    filters: Filters = Field([], description="Conditions that a row must meet, such as `AGE >= 18`.")

    hints: Annotated[Names, Field(max_length=50)] = Field([], description="Columns that may predict the AI's errors.")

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
    id: Annotated[str, BeforeValidator(_joined, json_schema_input_type=str | list[str])] | None = Field(
        None, description="Column of unique ids, or several that are unique together; by default the row number."
    )
    strata: Names = Field([], description="With `weight`: the columns within which this file was itself sampled.")
    not_applicable: Names = Field([], description="Labels which say that the question does not apply.")
    separator: Separator | None = Field(None, description="A cell lists several of the `classes`, with this between.")
    label_names: str | None = Field(None, description="In a table with a row for each item and label: which label.")
    show: Names = Field([], description="Columns that annotators see.")
    keep: Names | None = Field(None, description="Columns to keep for later questions; by default every short one.")

    @model_validator(mode="before")
    @classmethod
    def _no_label(cls, value: Any) -> Any:
        if isinstance(value, dict) and "label" in value:
            raise KeyProblem("label", "a campaign's pool has no true labels; name them under `gold`")
        return value

    @model_validator(mode="after")
    def _check_sample(self) -> Self:
        if self.strata and not self.weight:
            raise KeyProblem(
                "strata", "it needs `weight`. If only the true labels were drawn in strata, use gold.strata"
            )
        if self.label_names and not self.id:
            raise KeyProblem("label_names", "it needs `id`, which says which item a row is about")
        if self.separator:
            self._check_codes()
        if self.not_applicable and not self._applicable and (self.prelabel or self.prediction or self.probabilities):
            raise KeyProblem(
                "not_applicable", f"it needs `classes`, or a `range` of at most {MOST_RATINGS} whole numbers"
            )
        if self.not_applicable and (self.probabilities or self.uncertainty or (self.prediction and not self.range)):
            raise KeyProblem("not_applicable", "it needs the AI's label as `prelabel`, with no other prediction")
        return self

    def _check_codes(self) -> None:
        codes = self.classes or []
        if not 2 <= len(codes) <= MOST_CODES or self.prediction or self.not_applicable or self.label_is == "verdict":
            raise KeyProblem(
                "separator",
                f"it needs 2 to {MOST_CODES} codes as `classes`, and no `prediction`, `not_applicable` or verdicts",
            )
        for code in codes:
            if listed_in(code, self.separator or "") != [code]:
                raise KeyProblem(
                    "classes", f"`{code}` is not one code; list each by itself, and leave out `{NO_CODES}`"
                )
        if self.probabilities and len(self.probability_columns) < len(codes):
            raise KeyProblem("probabilities", "with `separator`, every code needs its column")

    @property
    def _applicable(self) -> list[str]:
        """The classes or ratings that do apply."""
        names = self.classes or []
        if self.range and self.range[1] - self.range[0] < MOST_RATINGS and not any(end % 1 for end in self.range):
            names = [str(value) for value in range(int(self.range[0]), int(self.range[1]) + 1)]
        return [name for name in names if key(name) not in map(key, self.not_applicable)]

    def with_class_for_inapplicable(self, label_columns: list[str]) -> Self:
        """As it is read: "does not apply" is one more class, under its first spelling, and so is each rating."""
        if not self.not_applicable:
            return self
        (name, *others), prelabel = self.not_applicable, self.prelabel or self.prediction
        columns = [prelabel or "", *label_columns] if others else []
        recode = self.recode | {one: dict.fromkeys(others, name) | self.recode.get(one, {}) for one in columns}
        own = {"classes": [*self._applicable, name], "prelabel": prelabel, "recode": recode}
        return self.model_copy(update=own | dict.fromkeys(("range", "prediction", "label_type")))


class Gold(FileFormat):
    """Items of known truth."""

    path: FilePath | None = Field(None, description="The gold file; without it, the pool's own part-filled column.")
    label: str = Field("label", description="Column of true labels.")
    random: bool = Field(False, description="Whether these items were drawn at random from the pool or its source.")
    raters: Annotated[list[str], Field(min_length=2)] | str | None = Field(
        None, description="A column for each rater; or one name, that of the column which says who gave the row."
    )
    strata: Names = Field([], description="They were drawn at random within each value of these columns.")
    chance: str | None = Field(None, description="Column with each row's chance of being labelled.")
    whole: str | None = Field(None, description="They were drawn as whole clusters: the values of this column.")
    by_truth: bool = Field(False, description="They were chosen by their true class, such as 50 of each.")
    use_answers: bool = Field(False, description="With random gold and no expert: let annotators' answers count too.")
    perturb: bool = Field(False, description="Make sentinels from right pre-labels when real errors run out.")
    tolerance: Positive | None = Field(None, description="Numeric labels: how close counts as right.")

    @model_validator(mode="after")
    def _check_drawing(self) -> Self:
        if self.by_truth and (self.is_drawn or self.random):
            raise KeyProblem("by_truth", "it goes with none of `random`, `strata`, `chance` and `whole`")
        if self.is_drawn:
            if "random" in self.model_fields_set and not self.random:
                raise KeyProblem("random", "`strata`, `chance` and `whole` mean that it is true; remove it")
            object.__setattr__(self, "random", True)
        return self

    @property
    def names_a_bank(self) -> bool:
        """False for a section that only says what counts as right."""
        return bool(self.model_fields_set & {"path", "label", "random", "raters", "by_truth"}) or self.is_drawn

    @property
    def is_drawn(self) -> bool:
        """Whether it is a random sample, but not a simple one."""
        return bool(self.strata or self.chance or self.whole)

    @property
    def gives_an_estimate(self) -> bool:
        return self.random or self.by_truth

    @property
    def truth_columns(self) -> list[str]:
        """Those that the truth is made of."""
        if not self.names_a_bank:
            return []
        return self.raters if isinstance(self.raters, list) and "label" not in self.model_fields_set else [self.label]

    @property
    def label_columns(self) -> list[str]:
        """All that hold people's labels."""
        return list(dict.fromkeys([*self.truth_columns, *(self.raters if isinstance(self.raters, list) else ())]))
