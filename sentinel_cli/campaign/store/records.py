"""What a campaign decided and promised, and its tasks and batches, as they are stored."""

import json
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.files import json_text
from sentinel_cli.labels import Classes, LabelKind, Scale
from sentinel_cli.labels.codebook import Codebook, Field, Filled
from sentinel_cli.wording import with_currency

if TYPE_CHECKING:
    from sentinel_cli.intake.questions.question import Question


Audience = Literal["expert", "annotators"]


@dataclass(frozen=True)
class StoredEstimand:
    """`columns` names the pool's covariates, and `coefficient` is an index into them.

    A `derived` one is made afresh from the campaign's archive.
    """

    kind: str
    target: str
    q: float | None
    coefficient: int
    columns: list[str]
    description: str
    derived: bool = False

    @property
    def by_verdict(self) -> bool:
        return self.kind == "accuracy" and not self.derived

    @classmethod
    def of(cls, config: EstimandConfig, question: "Question") -> "StoredEstimand":
        columns = list(question.pool.names)
        return cls(
            config.kind, config.target, config.q, question.coefficient, columns, question.description, question.derived
        )


@dataclass(frozen=True)
class Display:
    """How later batches show an item.

    Attributes:
        headings: The shown columns.
        from_ai: Those of them that an expert must not see.
        borrowed: Those that an audit takes from a real task with its pre-label.
        perturb: Whether an audit may show a pre-label that the AI did not give it.
        team: Whether packets go to a fixed team.
    """

    headings: list[str] = field(default_factory=list)
    from_ai: list[str] = field(default_factory=list)
    borrowed: list[str] = field(default_factory=list)
    perturb: bool = False
    team: bool = False


@dataclass(frozen=True)
class Plan:
    """What was decided and promised.

    The fields with a default came with later formats, and the default is what the earlier ones meant.

    Attributes:
        controlled: Whether there are controls; without them, each sentinel caught earns the `bonus`.
        bonus: In a campaign without packets. Each batch of packets has its own.
        design: What `plan` showed.
        config: A record; no estimate or payout depends on it.
        fee: A panel's share on top of annotators' pay.
        raised: Whether `budget` or `most_reviews` has been raised since.
        cautions: The warnings that every estimate must repeat.
        use_answers: On the `gold` basis: whether annotators' answers count towards the headline.
    """

    name: str
    prefix: str
    seed: int
    estimand: StoredEstimand
    level: float
    items: int
    codebook: Codebook
    controlled: bool
    budget: Decimal
    base_pay: Decimal
    bonus: Decimal
    audit_cost: Decimal
    behavior: dict[str, float]
    hourly_wage: float | None
    design: dict[str, Any]
    warnings: list[str]
    config: dict[str, Any]
    version: str
    basis: str = "measured"
    fee: Decimal = Decimal(0)
    review_price: Decimal = Decimal(0)
    most_reviews: int | None = None
    raised: bool = False
    display: Display = field(default_factory=Display)
    cautions: list[str] = field(default_factory=list)
    experts: int = 1
    second_look: bool = False
    use_answers: bool = False
    currency: str = ""

    def amount(self, money: Decimal) -> str:
        return with_currency(money, self.currency)

    @property
    def labels(self) -> LabelKind:
        """The kind of the first label, which is the only one in a campaign without an expert."""
        return self.codebook.labels[0].kind

    def to_json(self) -> str:
        """The keys of that kind stand among the plan's own. Named `fields` follow."""
        values = {name: one for name, one in asdict(self).items() if name != "codebook"} | _kind_keys(self.labels)
        if self.codebook != Codebook.of(self.labels):
            values["fields"] = [
                {"name": one.name, "separator": one.separator} | _kind_keys(one.kind) for one in self.codebook.fields
            ]
        return json_text(values)

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        values = json.loads(text)
        kind, fields = _take_kind(values), values.pop("fields", ())
        fields = tuple(Field(one["name"], _take_kind(one), one["separator"]) for one in fields)
        values["codebook"] = Codebook(fields) if fields else Codebook.of(kind)
        values["display"] = Display(**values.get("display", {}))
        values["estimand"] = StoredEstimand(**values["estimand"])
        money = ("budget", "base_pay", "bonus", "audit_cost", "fee", "review_price")
        exact = {name: Decimal(values[name]) for name in money if name in values}
        return cls(**values | exact)


def _kind_keys(kind: LabelKind) -> dict[str, object]:
    own = dict(vars(kind))
    return {
        "classes": own.pop("names", None),
        "other_classes": own.pop("rest", None),
        "tolerance": 0.0,
        "decimals": 0,
    } | own


def _take_kind(values: dict[str, Any]) -> LabelKind:
    """Removes its keys."""
    names, rest, tolerance = (values.pop(name) for name in ("classes", "other_classes", "tolerance"))
    ends, seen = (_pair(values.pop(name, None)) for name in ("range", "seen"))
    scale = Scale(tolerance, values.pop("decimals", 0), ends, seen, skewed=values.pop("skewed", False))
    others = values.pop("others", None)
    return Classes(tuple(names), None if rest is None else tuple(rest), others) if names else scale


def _pair(values: list[float] | None) -> tuple[float, float] | None:
    return None if values is None else (values[0], values[1])


@dataclass(frozen=True)
class Task:
    """One question to one person. An expert's review is a `real` task in a batch for experts.

    Attributes:
        item: Its position in the pool. Audits have one only in a campaign with an expert.
        source_id: Its id or row in its own file.
        batch: 0 in a campaign without packets or an expert.
        packet: From 1 in each batch; 0 outside packets.
        scored: Whether it is an audit that counts towards its packet's bonus.
        scored_on: Of several labels, the place of the one that `prelabel` and `truth` are about.
        fields: With several labels, the pre-label of every field.
    """

    task_id: str
    kind: str
    prelabel: float
    truth: float | None
    perturbed: bool
    item: int | None
    source_id: str
    batch: int = 0
    packet: int = 0
    scored: bool = False
    scored_on: int = 0
    fields: Filled = ()

    @property
    def prelabels(self) -> Filled:
        """By field."""
        return self.fields or (self.prelabel,)


@dataclass(frozen=True)
class Batch:
    """Tasks that were sent out together, and on what terms.

    Attributes:
        round: The round that it belongs to. A `trial` of annotators ends the round whose items it uses.
        bonus: Paid for each net catch in a finished packet.
        audit_cost: What its audits cost the buyer, beyond pay.
        terms: The pay terms, as announced.
        news: What had been learned when it was opened, in words.
        closed: Whether the campaign has moved on. Later answers are still paid.
        withdrawn: Whether its unanswered tasks were taken back, so that they hold no money and take no answer.
        delivered: Whether its files were written. They follow the transaction that opens it.
        last_answer: The id of the campaign's last answer when it was closed.
        ending: Why the campaign stopped after it, in words, if it did.
        width: The interval's width when it was closed, if it ended a round's reviews.
        again: Whether it holds second and third looks.
    """

    number: int
    audience: Audience
    round: int
    trial: bool = False
    bonus: Decimal = Decimal(0)
    audit_cost: Decimal = Decimal(0)
    terms: str = ""
    news: list[str] = field(default_factory=list)
    closed: bool = False
    withdrawn: bool = False
    delivered: bool = False
    last_answer: int = 0
    ending: list[str] = field(default_factory=list)
    width: float | None = None
    again: bool = False

    @property
    def folder(self) -> str:
        return f"batch-{self.number}"

    @classmethod
    def from_json(cls, text: str) -> "Batch":
        values = json.loads(text)
        return cls(**values | {name: Decimal(values[name]) for name in ("bonus", "audit_cost")})
