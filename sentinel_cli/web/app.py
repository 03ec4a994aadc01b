"""The routes. Each checks its request, calls the campaign, and replies once that has committed."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from sentinel_cli.api.lead import Lead
from sentinel_cli.api.serving import Desk, Refusal, Work, media_type, plain, report_style_hash
from sentinel_cli.errors import InputError
from sentinel_cli.web import bodies
from sentinel_cli.web.guards import (
    MOST_BODY_BYTES,
    MOST_FROM_THE_LEAD,
    REQUEST_SECONDS,
    Limiter,
    WithHeaders,
    safety_headers,
)
from sentinel_cli.web.markup import prose, rendered

STATIC = Path(__file__).with_name("static")
TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_instructions = lru_cache(4)(prose)
TOO_MANY = "Too many requests. Wait a moment."


def _with_html(reply: object) -> object:
    """Beside each item's `cells` goes their `html`, with None for a cell that is shown as it is."""
    if isinstance(reply, list):
        return list(map(_with_html, reply))
    if not isinstance(reply, dict):
        return reply
    if "cells" not in reply:
        return {name: _with_html(one) for name, one in reply.items()}
    is_text = (isinstance(cell, str) and not cell.startswith("data:") for cell in reply["cells"])
    return reply | {
        "html": [rendered(cell) if text else None for cell, text in zip(reply["cells"], is_text, strict=True)]
    }


def _reply(result: object) -> Response:
    if isinstance(result, Path):  # with no name, date or tag, any of which could mark an audit
        return Response(data := result.read_bytes(), media_type=media_type(data[:16]))
    if isinstance(result, Work) and result.instructions:
        result = replace(result, instructions=_instructions(result.instructions))
    return JSONResponse(_with_html(plain(result)) or {})


async def _body(request: Request, most: int) -> bytes:
    body = b""
    try:
        async with asyncio.timeout(REQUEST_SECONDS):
            async for chunk in request.stream():
                if len(body := body + chunk) > most:
                    raise Refusal(413, f"A request may have at most {most:,} bytes.")
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "The request did not arrive whole.") from None
    return body


def make_app(desk: Desk, lead: Lead, media_hosts: Sequence[str] = ()) -> ASGIApp:
    by_link, failures, by_address = Limiter(20, 300), Limiter(1, 30), Limiter(100, 2000)
    files = {path.name: path.read_bytes() for path in STATIC.iterdir() if path.suffix in TYPES}

    def api(name: str, action: Callable[..., Any], shape: type[bodies.Body] = bodies.Body) -> Route:
        """A route under `lead/` is for the lead's link alone. The desk checks the link of every other."""
        is_leads = name.startswith("lead/")

        def act(token: str, values: dict[str, Any]) -> Response:
            with lead.turn() if is_leads else nullcontext():
                result = action(**values) if is_leads else action(token, **values)
            return _reply(result)

        async def handle(request: Request) -> Response:
            token = request.headers.get("authorization", "").removeprefix("Bearer ")[:100]
            try:
                if not by_link.allows(token):
                    raise Refusal(429, TOO_MANY)
                if is_leads:
                    await run_in_threadpool(lead.admit, token)
                body = await _body(request, MOST_FROM_THE_LEAD if is_leads else MOST_BODY_BYTES)
                return await run_in_threadpool(act, token, dict(shape.model_validate_json(body or b"{}")))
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
        api("join", desk.join, bodies.Join),
        api("work", desk.work),
        api("take", desk.take, bodies.OfBatch),
        api("answer", desk.answer, bodies.Answer),
        api("flag", desk.flag, bodies.Flag),
        api("note", desk.note, bodies.Note),
        api("hand-in", desk.hand_in, bodies.OfPacket),
        api("media", desk.media, bodies.Media),
        api("lead/overview", lead.overview),
        api("lead/report", lead.report, bodies.Report),
        api("lead/invite", lead.invite, bodies.Invite),
        api("lead/panel", lead.invite_panel, bodies.Panel),
        api("lead/withdraw", lead.withdraw, bodies.Named),
        api("lead/stop", lead.stop, bodies.Stop),
        api("lead/settle", lead.settle, bodies.Choice),
        api("lead/next", lead.move_on, bodies.MoveOn),
        api("lead/add", lead.add, bodies.More),
        api("lead/take-back", lead.take_back),
        api("lead/instructions", lead.instruct, bodies.Instructions),
        api("lead/pay", lead.pay, bodies.Pay),
        api("lead/statements", lead.statements),
        api("lead/statement", lead.statement, bodies.OfStatement),
        api("lead/disagreements", lead.disagreements, bodies.Filter),
        api("lead/change", lead.change, bodies.Change),
        api("lead/media", lead.media, bodies.ItemMedia),
    ]
    return WithHeaders(Starlette(routes=routes), safety_headers(report_style_hash(), media_hosts))


def _address(request: Request) -> str:
    return request.client.host if request.client else ""
