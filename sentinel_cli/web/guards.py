"""What every request must pass, and what every reply carries."""

import time
from collections import OrderedDict
from collections.abc import Sequence

from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MOST_BODY_BYTES, MOST_FROM_THE_LEAD = 16_384, 8_000_000
REQUEST_SECONDS = 20  # for its headers to arrive, and again for its body
MOST_REMEMBERED = 50_000


class Limiter:
    """For each key: `rate` requests a second, after a first `burst`."""

    def __init__(self, rate: float, burst: float) -> None:
        self.rate, self.burst = rate, burst
        self.buckets: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def allows(self, key: str) -> bool:
        now = time.monotonic()
        left, then = self.buckets.pop(key, (self.burst, now))
        left = min(left + (now - then) * self.rate, self.burst)
        self.buckets[key] = left - (left >= 1), now
        if len(self.buckets) > MOST_REMEMBERED:
            self.buckets.popitem(last=False)
        return left >= 1


def safety_headers(report_style: str, media_hosts: Sequence[str]) -> dict[str, str]:
    media = " ".join(["blob: data:", *(f"http://{host} https://{host}" for host in media_hosts)])
    policy = [
        "default-src 'none'",
        "script-src 'self'",
        f"style-src 'self' '{report_style}'",
        "connect-src 'self'",
        f"img-src {media}",
        f"media-src {media}",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
    ]
    return {
        "Content-Security-Policy": "; ".join(policy),
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
        "Cross-Origin-Opener-Policy": "same-origin",
        "Cross-Origin-Resource-Policy": "same-origin",
        "Cache-Control": "no-store",
    }


class WithHeaders:
    def __init__(self, app: ASGIApp, headers: dict[str, str]) -> None:
        self.app, self.headers = app, headers

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(self.headers)
            await send(message)

        await self.app(scope, receive, send_with_headers)
