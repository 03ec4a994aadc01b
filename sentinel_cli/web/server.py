"""Running the page under uvicorn."""

import asyncio
import ipaddress
import re
import signal
import socket
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from sentinel_cli.api.lead import Lead
from sentinel_cli.api.serving import Addresses, Desk, announce, check_url
from sentinel_cli.errors import InputError
from sentinel_cli.web.app import make_app
from sentinel_cli.web.guards import REQUEST_SECONDS
from sentinel_cli.web.notify import Notifier

TICK_SECONDS = 1.0
MOST_CONNECTIONS = 2000
OWN_FILES = 100  # the campaign's, its media, and Python's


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
    notify: str | None = None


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


class _Connection(H11Protocol):
    """uvicorn waits for ever for a request's headers, and counts a connection against its limit only after them."""

    most = MOST_CONNECTIONS
    headers_due: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > self.most:
            transport.abort()
        self._await_request()

    def on_response_complete(self) -> None:
        self._await_request()
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        if self.headers_due:
            self.headers_due.cancel()
        super().connection_lost(exc)

    def _await_request(self) -> None:
        if self.headers_due:
            self.headers_due.cancel()
        self.headers_due = self.loop.call_later(REQUEST_SECONDS, self._close_unless_asked, self.cycle)

    def _close_unless_asked(self, last_request: object) -> None:
        if self.cycle is last_request:
            self.transport.close()


def most_connections() -> int:
    """Half of the files that may be open, once that limit is raised as far as helps. As many may wait to be let in."""
    if sys.platform == "win32":
        return MOST_CONNECTIONS
    import resource

    wanted, (soft, hard) = 2 * MOST_CONNECTIONS + OWN_FILES, resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if soft != resource.RLIM_INFINITY and soft < allowed:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
        except (OSError, ValueError):
            allowed = soft
    return max((allowed - OWN_FILES) // 2, 8)


def run(app: ASGIApp, listener: socket.socket) -> None:
    """No request is logged."""
    _Connection.most = most_connections()
    config = uvicorn.Config(
        app,
        access_log=False,
        log_level="error",
        server_header=False,
        lifespan="off",
        http=_Connection,
        ws="none",
        backlog=_Connection.most,
        timeout_graceful_shutdown=5,
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def serve(
    folder: Path, options: Options, started: Callable[[Addresses, list[str]], None], say: Callable[[str], None]
) -> None:
    """Until Ctrl-C or `kill`; closing the terminal does not stop it. `started` gets the links and any warnings."""
    for host in options.media_hosts:
        if not re.fullmatch(r"[A-Za-z0-9.-]+(:\d+)?", host):
            raise InputError(f"--media-host is {host!r}. Give a host name alone, such as images.example.org.")
    if options.url:
        check_url(options.url)
    desk = Desk(folder, 60 * options.return_after, options.media, options.media_hosts)

    def tell(text: str) -> None:
        with suppress(OSError):  # the terminal is gone
            say(text)

    notify = None if options.notify is None else Notifier(options.notify, tell)
    lead, stopping = Lead(desk, options.approve, tell, notify), threading.Event()
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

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
