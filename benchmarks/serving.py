"""200 simulated people answer at once, with no pause, against a bare endpoint of the same server.

The bare endpoint does one SQLite insert and commit a request, with the same durability. The clients share the
machine with the server. Each figure is the median of three runs.
"""

import asyncio
import json
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from common import print_table

from sentinel_cli import Campaign

PEOPLE, PACKET, RUNS = 200, 20, 3
MARKDOWN = """

It takes **about** $n^2$ steps:

```python
total = sum(a * b for a in items for b in items)
```

| Size | Seconds |
| --- | --- |
| 1,000 | 0.1 |
"""


def bare_server(folder: Path) -> None:
    from starlette.applications import Starlette
    from starlette.concurrency import run_in_threadpool
    from starlette.responses import JSONResponse
    from starlette.routing import Route

    from sentinel_cli.web.server import listen, run

    db, lock = sqlite3.connect(folder / "bare.sqlite", isolation_level=None, check_same_thread=False), threading.Lock()
    db.executescript("PRAGMA synchronous = EXTRA; CREATE TABLE answers (body TEXT)")

    def insert(body: bytes) -> None:
        with lock:
            db.execute("INSERT INTO answers VALUES (?)", [body])

    async def answer(request: Any) -> JSONResponse:
        await run_in_threadpool(insert, await request.body())
        return JSONResponse({})

    listener = listen("127.0.0.1", 0)
    print(json.dumps({"url": f"http://127.0.0.1:{listener.getsockname()[1]}"}, indent=1), flush=True)
    run(Starlette(routes=[Route("/api/answer", answer, methods=["POST"])]), listener)


async def post(connection: Any, token: str, route: str, **body: Any) -> Any:
    reader, writer = connection
    text = json.dumps(body)
    head = (
        f"POST /api/{route} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\nContent-Length: {len(text)}"
    )
    writer.write(f"{head}\r\n\r\n{text}".encode())
    reply = (await reader.readuntil(b"\r\n\r\n")).decode().lower()
    content = await reader.readexactly(int(reply.split("content-length: ")[1].split()[0]))
    assert reply.startswith("http/1.1 200"), content
    return json.loads(content)


async def crowd(port: int, tokens: list[str], real: bool) -> tuple[int, float, float, float]:
    """The answers acknowledged, their number a second, and the 95th percentile waits for one and for a packet."""
    waits: dict[str, list[float]] = {"answer": [], "take": []}

    async def timed(connection: Any, token: str, route: str, **body: Any) -> Any:
        start = time.perf_counter()
        reply = await post(connection, token, route, **body)
        waits[route].append(time.perf_counter() - start)
        return reply

    async def take(token: str) -> Any:
        connection = await asyncio.open_connection("127.0.0.1", port)
        packet = (await timed(connection, token, "take", batch=1))["packet"]
        connection[1].close()
        assert len({task["cells"][0] for task in packet["tasks"]}) == len(packet["tasks"])
        return packet

    async def work(token: str, packet: Any) -> None:
        connection = await asyncio.open_connection("127.0.0.1", port)
        for place in range(len(packet["tasks"])):
            await timed(connection, token, "answer", packet=packet["id"], place=place, label="1", revision=1)
        connection[1].close()

    packets = await asyncio.gather(*map(take, tokens)) if real else [{"id": 1, "tasks": range(PACKET)}] * len(tokens)
    start = time.perf_counter()
    await asyncio.gather(*map(work, tokens, packets))
    rate = len(waits["answer"]) / (time.perf_counter() - start)
    return len(waits["answer"]), rate, np.quantile(waits["answer"], 0.95), np.quantile(waits["take"] or [np.nan], 0.95)


def planned(folder: Path, size: int) -> list[str]:
    rng = np.random.default_rng(0)
    score, row = rng.beta(0.5, 0.5, size), pl.int_range(size, eager=True)
    frame = pl.DataFrame(
        {"text": "## Item " + row.cast(pl.String) + MARKDOWN, "score": score, "label": 1 * (rng.random(size) < score)}
    )
    frame.with_columns(pl.when(pl.int_range(size) < 1000).then("label")).write_parquet(folder / "pool.parquet")
    config = {
        "dataset": {"path": str(folder / "pool.parquet"), "prediction": "score", "show": ["text"]},
        "gold": {"label": "label", "random": True},
        "costs": {"base_pay": 0.1},
        "design": {"max_bonus": 0.5},
        "behavior": {"effort_cost": {"seconds": 5, "hourly_wage": 18}},
        "packet": {"size": PACKET},
        "budget": 750,
        "seed": 0,
    }
    campaign = Campaign.plan(config, folder / "planned")
    return [(campaign.invite(f"simulated-{number}").link or "").partition("#")[2] for number in range(PEOPLE)]


def measure(folder: Path, tokens: list[str], real: bool) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch:
        command = [__file__, scratch]
        if real:
            run = shutil.copytree(folder / "planned", Path(scratch, "run"))
            command = ["-m", "sentinel_cli", "serve", str(run), "--port", "0", "--json"]
        with subprocess.Popen([sys.executable, *command], stdout=subprocess.PIPE, text=True) as server:
            try:
                url = json.loads("".join(iter(server.stdout.readline, "}\n")) + "}")["url"]
                acknowledged, *figures = asyncio.run(crowd(int(url.rpartition(":")[2]), tokens, real))
            finally:
                server.kill()
        if real:
            with closing(sqlite3.connect(run / "private" / "campaign.sqlite")) as db:
                counts = db.execute("SELECT COUNT(*), COUNT(DISTINCT task_id) FROM answers").fetchone()
            assert counts == (acknowledged, acknowledged), counts
    return figures


def main() -> None:
    with tempfile.TemporaryDirectory() as small, tempfile.TemporaryDirectory() as large:
        cases = {
            "Bare endpoint": (Path(), [""] * PEOPLE, False),
            "Pool of 10,000": (Path(small), planned(Path(small), 10_000), True),
            "Pool of 1,000,000": (Path(large), planned(Path(large), 1_000_000), True),
        }
        figures = np.median([[measure(*case) for case in cases.values()] for _ in range(RUNS)], axis=0)
    rows = [
        [name, f"{rate:.0f}", f"{rate / figures[0, 0]:.2f}", f"{answer:.2f} s", f"{take:.2f} s"]
        for name, (rate, answer, take) in zip(cases, figures, strict=True)
    ]
    print_table(["", "Answers a second", "Of the bare endpoint's", "95% wait for an answer", "For a packet"], rows)


if __name__ == "__main__":
    bare_server(Path(sys.argv[1])) if sys.argv[1:] else main()
