"""The routes. Each checks its request, calls the campaign, and replies once that has committed."""

import asyncio
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any

from markdown_it import MarkdownIt
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from sentinel_cli.api.serving import Desk, Lead, Refusal, Work, media_type, plain, report_style_hash
from sentinel_cli.errors import InputError
from sentinel_cli.web.guards import MOST_BODY_BYTES, REQUEST_SECONDS, Limiter, WithHeaders, safety_headers

STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
TOO_MANY = "Too many requests. Wait a moment."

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


class Choice(Body):
    task_id: str
    label: str


class Stop(Body):
    name: str
    stopped: bool


@lru_cache(4)
def _html(markdown: str) -> str:
    """HTML in the instructions stays text, and they load no images."""
    return str(MarkdownIt("commonmark", {"html": False}).enable("table").disable("image").render(markdown))


def _reply(result: object) -> Response:
    if isinstance(result, Path):  # with no name, date or tag, any of which could mark an audit
        return Response(data := result.read_bytes(), media_type=media_type(data[:16]))
    if isinstance(result, Work):
        result = replace(result, instructions=_html(result.instructions))
    return JSONResponse(plain(result) or {})


async def _body(request: Request) -> bytes:
    body = b""
    try:
        async with asyncio.timeout(REQUEST_SECONDS):
            async for chunk in request.stream():
                if len(body := body + chunk) > MOST_BODY_BYTES:
                    raise Refusal(413, f"A request may have at most {MOST_BODY_BYTES:,} bytes.")
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "The request did not arrive whole.") from None
    return body


def make_app(desk: Desk, lead: Lead, media_hosts: Sequence[str] = ()) -> ASGIApp:
    by_link, failures, by_address = Limiter(20, 300), Limiter(1, 30), Limiter(100, 2000)
    files = {path.name: path.read_bytes() for path in STATIC.iterdir() if path.suffix in TYPES}

    def api(name: str, action: Callable[..., Any], shape: type[Body] = Body) -> Route:
        async def handle(request: Request) -> Response:
            token = request.headers.get("authorization", "").removeprefix("Bearer ")[:100]
            try:
                if not by_link.allows(token):
                    raise Refusal(429, TOO_MANY)
                values = dict(shape.model_validate_json(await _body(request) or b"{}"))
                return await run_in_threadpool(lambda: _reply(action(token, **values)))
            except ValidationError:
                refusal = Refusal(400, "That request is not understood.")
            except Refusal as error:
                is_guessing = error.status == 401 and not failures.allows(_address(request))
                refusal = Refusal(429, TOO_MANY) if is_guessing else error
            except (InputError, OSError) as error:  # its words are for the lead alone
                lead.report_problem(str(error))
                refusal = Refusal(503, "The server cannot do that just now.")
            return JSONResponse({"error": str(refusal)}, refusal.status)

        return Route(f"/api/{name}", handle, methods=["POST"])

    async def static(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        if not by_address.allows(_address(request)):
            return Response(TOO_MANY, 429, media_type="text/plain")
        if name not in files:
            return Response("There is no such page.", 404, media_type="text/plain")
        return Response(files[name], media_type=TYPES[Path(name).suffix])

    routes = [
        Route("/", static),
        Route("/static/{name}", static),
        api("welcome", desk.welcome),
        api("join", desk.join, Join),
        api("work", desk.work),
        api("take", desk.take, OfBatch),
        api("answer", desk.answer, Answer),
        api("flag", desk.flag, Flag),
        api("hand-in", desk.hand_in, OfPacket),
        api("media", desk.media, Media),
        api("lead/overview", lead.overview),
        api("lead/report", lead.report),
        api("lead/stop", lead.stop, Stop),
        api("lead/settle", lead.settle, Choice),
        api("lead/next", lead.approve, OfBatch),
    ]
    return WithHeaders(Starlette(routes=routes), safety_headers(report_style_hash(), media_hosts))


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
