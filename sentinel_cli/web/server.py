"""Running the page under uvicorn."""

import ipaddress
import re
import socket
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp

from sentinel_cli.api.serving import Addresses, Desk, Lead, announce, check_url
from sentinel_cli.errors import InputError
from sentinel_cli.web.app import make_app

TICK_SECONDS = 1.0
MOST_CONNECTIONS = 2000


@dataclass(frozen=True)
class Options:
    """The flags of `serve`."""

    host: str
    port: int
    url: str | None
    approve: bool
    return_after: float
    media: Path | None
    media_hosts: Sequence[str]
    new_lead_link: bool


def listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except (OSError, UnicodeError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot listen on {host}, port {port}: {reason}. Choose another --port or --host.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def run(app: ASGIApp, listener: socket.socket) -> None:
    """No request is logged."""
    config = uvicorn.Config(
        app,
        access_log=False,
        log_level="error",
        server_header=False,
        lifespan="off",
        ws="none",
        limit_concurrency=MOST_CONNECTIONS,
        timeout_graceful_shutdown=5,
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def serve(
    folder: Path, options: Options, started: Callable[[Addresses, list[str]], None], say: Callable[[str], None]
) -> None:
    """Until Ctrl-C. `started` gets the links and any warnings."""
    for host in options.media_hosts:
        if not re.fullmatch(r"[A-Za-z0-9.-]+(:\d+)?", host):
            raise InputError(f"--media-host is {host!r}. Give a host name alone, such as images.example.org.")
    if options.url:
        check_url(options.url)
    desk = Desk(folder, 60 * options.return_after, options.media, options.media_hosts)
    lead, stopping = Lead(desk, options.approve, say), threading.Event()

    def keep_moving() -> None:
        while not stopping.wait(TICK_SECONDS):
            lead.tick()

    with listen(options.host, options.port) as listener:
        address, port = ipaddress.ip_address(listener.getsockname()[0]), listener.getsockname()[1]
        host = (
            socket.gethostname() if address.is_unspecified else f"[{address}]" if address.version == 6 else str(address)
        )
        app, warnings = make_app(desk, lead, options.media_hosts), []
        if not address.is_loopback and not (options.url or "").startswith("https://"):
            warnings.append(
                "Anyone on this network can read links and items in transit. Put the page behind a TLS proxy."
            )
        started(announce(desk, options.url or f"http://{host}:{port}", options.new_lead_link), warnings)
        threading.Thread(target=keep_moving, daemon=True).start()
        try:
            run(app, listener)
        finally:
            stopping.set()
