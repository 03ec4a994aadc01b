"""A batch: tasks sent out together, to annotators or to experts."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

Audience = Literal["expert", "annotators"]


@dataclass(frozen=True)
class Batch:
    """What was sent, and on what terms.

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

    @property
    def folder(self) -> str:
        return f"batch-{self.number}"

    @classmethod
    def from_json(cls, text: str) -> "Batch":
        values = json.loads(text)
        return cls(**values | {name: Decimal(values[name]) for name in ("bonus", "audit_cost")})
