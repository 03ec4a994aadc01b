"""What each request may hold."""

from typing import Annotated

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field

Whole = Annotated[int, Field(ge=0, lt=2**31)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Join(Body):
    panel_id: str
    own_token: str
    study: str = ""


class OfBatch(Body):
    batch: Whole


class OfPacket(Body):
    packet: Whole


class Media(OfPacket):
    place: Whole
    column: Whole


class Answer(OfPacket):
    place: Whole
    label: str | list[str]
    revision: Annotated[int, Field(ge=1, lt=2**31)]
    seconds: float = 0.0
    sure: bool = False


class Flag(OfPacket):
    place: Whole
    flagged: bool


class Note(OfPacket):
    place: Whole
    text: Annotated[str, Field(max_length=2000)]


class Choice(Body):
    task_id: str
    label: str


class Stop(Body):
    name: str
    stopped: bool


class Named(Body):
    name: str


class Invite(Named):
    expert: bool = False


class Panel(Body):
    code: str = ""
    exit_url: str = ""


class MoveOn(OfBatch):
    withdraw: bool = False


class More(Body):
    limits: str
    budget: Annotated[float, Field(ge=0, le=1e12)] = 0.0
    reviews: Whole = 0


class Instructions(Body):
    text: str


class Pay(Body):
    prolific: bool = False
    submissions: Base64Bytes | None = None
    mark: Whole | None = None
    cancel: Whole | None = None


class OfStatement(Body):
    number: Whole


class Report(Body):
    share: bool = False


class Filter(Body):
    kind: str = ""
    field: str = ""
    ai: str = ""
    truth: str = ""
    text: str = ""
    page: Whole = 0


class Change(Choice):
    field: str = ""


class ItemMedia(Body):
    task_id: str
    column: Whole
