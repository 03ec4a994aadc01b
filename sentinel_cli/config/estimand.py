"""The config sections that say what is to be estimated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, model_validator

from sentinel_cli.config.fields import (
    Filters,
    Fraction,
    KeyProblem,
    Keyword,
    Listed,
    Names,
    Number,
    Section,
    filter_column,
)

LABEL = "label"  # its name among a regression's covariates


class KindOfQuestion(NamedTuple):
    """One kind of estimand.

    Attributes:
        builder: Its function in `intake/questions`, as `file:name`.
        takes: The keys that it takes, besides those that all do.
        basic: Whether the paper's methods and audits alone can estimate it. Any other needs true labels.
    """

    builder: str
    takes: tuple[str, ...] = ()
    basic: bool = False


_SCORE, _REGRESSION = ("of", "minus", "class"), ("covariates", "coefficient", "outcome", "class")
KINDS = {
    "mean": KindOfQuestion("means:mean", ("class", "at_least", "at_most"), basic=True),
    "total": KindOfQuestion("means:total", ("class",)),
    "accuracy": KindOfQuestion("scores:accuracy", ("of", "minus"), basic=True),
    "precision": KindOfQuestion("scores:precision", _SCORE),
    "recall": KindOfQuestion("scores:recall", _SCORE),
    "f1": KindOfQuestion("scores:f1", _SCORE),
    "confusion": KindOfQuestion("scores:confusion_table", _SCORE),
    "kappa": KindOfQuestion("associations:kappa", ("of", "minus", "weights")),
    "correlation": KindOfQuestion("associations:correlation", ("of", "minus", "rank")),
    "agreement": KindOfQuestion("associations:between_people"),
    "win_rate": KindOfQuestion("win_rates:win_rate", ("sides", "wins")),
    "difference": KindOfQuestion("means:difference", ("group", "between", "class")),
    "odds_ratio": KindOfQuestion("regressions:regression", ("group", "class"), basic=True),
    "linear": KindOfQuestion("regressions:regression", _REGRESSION, basic=True),
    "logistic": KindOfQuestion("regressions:regression", _REGRESSION, basic=True),
    "poisson": KindOfQuestion("regressions:regression", _REGRESSION, basic=True),
    "quantile": KindOfQuestion("means:quantile", ("q",), basic=True),
}
OWNERS = {key: [name for name in KINDS if key in KINDS[name].takes] for one in KINDS.values() for key in one.takes}
REGRESSIONS, SCORES = OWNERS["covariates"], OWNERS["of"]
OF_CLASSES = ["mean", "total", "agreement", "win_rate", *SCORES]  # which a verdict on the AI does not answer
PERIODS = ("day", "week", "month")
if TYPE_CHECKING:
    Kind = str
else:
    Kind = Literal[*KINDS]


Pair = Annotated[list[str], Field(min_length=2, max_length=2)]


class EstimandConfig(Section):
    """The number to estimate."""

    kind: Annotated[Kind, Keyword] = Field(
        "mean", description="`accuracy` is the share of the AI's labels that are right."
    )
    target: Annotated[Literal["pool", "population"], Keyword] = Field(
        "pool", description="These very items, or the population that they were drawn from."
    )
    one_class: str | None = Field(None, alias="class", description="The class, or the rating, to ask about.")
    of: str | None = Field(None, description="Scores: the column of another AI's labels, to score instead.")
    minus: str | None = Field(None, description="Scores: the column of an AI whose score is subtracted.")
    group: str | None = Field(None, description="odds_ratio and difference: a column with two values.")
    between: Pair | None = Field(
        None, description="difference: two values of `group`; the second is subtracted from the first."
    )
    covariates: Names = Field([], description="Regressions: the columns to regress on.")
    outcome: str | None = Field(None, description="Regressions: a column to explain; the label is then a covariate.")
    coefficient: str | None = Field(None, description="Regressions: COLUMN, COLUMN=VALUE or intercept; by default all.")
    intercept: bool = Field(True, description="Regressions: whether to fit one.")
    q: Fraction | None = Field(None, description="quantile: which one; 0.5 is the median.")
    at_least: Number | None = Field(None, description="mean: the share of items with this label or a greater one.")
    at_most: Number | None = Field(None, description="mean: the share with this label or a smaller one.")
    weights: Annotated[Literal["linear", "quadratic"], Keyword] | None = Field(
        None, description="kappa: count a disagreement by its distance."
    )
    rank: bool = Field(False, description="correlation: Spearman's, in place of Pearson's.")
    sides: Pair | None = Field(None, description="win_rate: the two columns that name the competitors.")
    wins: Pair | None = Field(None, description="win_rate: the classes that say which side won; any other counts half.")
    where: Annotated[Filters, Listed] = Field(
        [], description="Only the rows that meet these conditions, as in `filters`."
    )
    label: str | None = Field(None, description="Of several labels, the one to ask about; by default each.")
    description: str | dict[str, str] | None = Field(
        None, description="What to call it, such as `the share who approve`; with `outcomes`, one for each."
    )
    _from_classes: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        for key, kinds in OWNERS.items():
            value = self.one_class if key == "class" else getattr(self, key)
            needed = key in ("group", "q", "sides") or (key == "covariates" and not self.outcome)
            if self.kind in kinds and needed and not value:
                raise KeyProblem("kind", f"{self.kind} needs `{key}`; add it")
            if self.kind not in kinds and (value or isinstance(value, float)):
                raise KeyProblem(key, f"it belongs to {' or '.join(kinds)}, not to {self.kind}; remove it")
        if self.one_class and self.has_threshold:
            raise KeyProblem("class", "give `class` or a threshold, not both")
        return self

    @property
    def has_threshold(self) -> bool:
        return self.at_least is not None or self.at_most is not None

    def described(self, outcome: str = "") -> str | None:
        """The user's own words for the estimand, if there are any."""
        return self.description.get(outcome) if isinstance(self.description, dict) else self.description

    def score_from_classes(self) -> None:
        """Have people give the true class, although a verdict would do for this estimand."""
        self._from_classes = True

    @property
    def by_verdict(self) -> bool:
        """Whether people say if the AI is right, rather than give the true class."""
        return self.kind == "accuracy" and not (self.of or self.minus or self._from_classes)

    @property
    def is_basic(self) -> bool:
        """Whether the paper's methods, and a campaign on audits alone, can estimate it for two classes or numbers."""
        if self.where or self.has_threshold:
            return False
        if self.kind in SCORES:
            return self.by_verdict
        one_result = self.kind not in REGRESSIONS or bool(self.coefficient)
        return one_result and KINDS[self.kind].basic and not (self.outcome or self.one_class)

    @property
    def columns(self) -> list[str]:
        """Those in which every item needs a value."""
        if self.outcome:
            return [*(name for name in self.covariates if name.casefold() != LABEL), self.outcome]
        return [self.group] if self.group else self.covariates

    @property
    def scored(self) -> list[str]:
        """The columns of other AIs."""
        return [name for name in (self.of, self.minus) if name]

    @property
    def reads(self) -> list[str]:
        """Every column that it needs."""
        return [*self.columns, *self.scored, *(self.sides or ()), *map(filter_column, self.where)]


def column_and_period(by: str) -> tuple[str, str | None]:
    """
    >>> column_and_period("created:week"), column_and_period("a:b")
    (('created', 'week'), ('a:b', None))
    """
    column, colon, period = by.rpartition(":")
    return (column.strip(), period.strip()) if colon and period.strip() in PERIODS else (by, None)


class QuestionConfig(EstimandConfig):
    """An estimand that the design does not aim at. Its target is by default that of the one that it does."""

    by: list[str] | str | None = Field(
        None, description="Also answer for each value of these columns; a date as in `created:week`."
    )
    simultaneous: bool = Field(False, description="Widen the table's intervals so that all hold together.")

    @property
    def reads(self) -> list[str]:
        return [*super().reads, *(column_and_period(one)[0] for one in self.slices)]

    @property
    def slices(self) -> list[str]:
        return [self.by] if isinstance(self.by, str) and self.by else list(self.by or ())


@dataclass(frozen=True)
class EstimateOptions:
    """What `estimate` was asked, beyond the config. `question` replaces the estimand."""

    level: float | None = None
    question: QuestionConfig | None = None
    by: tuple[str, ...] = ()
    simultaneous: bool = False

    @property
    def is_plain(self) -> bool:
        return not (self.question or self.by or self.simultaneous)

    @property
    def reads(self) -> list[str]:
        return [*(self.question.reads if self.question else ()), *(column_and_period(one)[0] for one in self.by)]
