"""A campaign on 100,000 items of 5 KB: the memory that `plan` needs, and how long an answer on the page can wait.

A simulated expert answers ten times a second, while another process runs each of the lead's commands. The text is
kept for export, which makes that command as long as it gets.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

import httpx
import numpy as np
import polars as pl
from common import print_table

SENTINEL = [sys.executable, "-m", "sentinel_cli"]


def write_pool(path: Path, items: int) -> None:
    """Words of eight random letters, with a quote, a line break and an accent in each item."""
    rng = np.random.default_rng(0)
    words = np.array(["".join(letters) for letters in rng.choice(list("abcdefghijklmnopqrstuvwxyz"), (20_000, 8))])
    with path.open("wb") as file:
        for start in range(0, items, 5000):
            texts = [f'Café "{start + row}",\n' + " ".join(rng.choice(words, 555).tolist()) for row in range(5000)]
            part = pl.DataFrame(
                {"id": np.arange(start, start + 5000), "text": texts, "score": rng.random(5000).round(3)}
            )
            if path.suffix == ".csv":
                part.write_csv(file, include_header=not start)
            else:
                part.write_ndjson(file)


def measured(*args: object) -> tuple[float, int]:
    """A command's seconds, and its peak memory in bytes."""
    start, process = time.perf_counter(), subprocess.Popen([*SENTINEL, *map(str, args)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert not status
    return time.perf_counter() - start, usage.ru_maxrss * 1024


def waits(run: Path) -> list[list[str]]:
    rows, revisions = [], count(1)
    with subprocess.Popen(
        [*SENTINEL, "serve", run, "--port", "0", "--json"], stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            addresses = json.loads("".join(server.stdout.readline() for _ in range(5)))
            headers = {"Authorization": f"Bearer {addresses['expert'].partition('#')[2]}"}
            http = httpx.Client(base_url=addresses["url"], headers=headers, trust_env=False, timeout=120)
            packet = http.post("/api/take", json={"batch": 1}).json()["packet"]

            def answer(place: int) -> float:
                start, revision = time.perf_counter(), next(revisions)
                body = {"packet": packet["id"], "place": place, "label": str(revision % 2), "revision": revision}
                http.post("/api/answer", json=body).raise_for_status()
                return time.perf_counter() - start

            for place in range(30):
                answer(place)
            exports = [("export", "--out", run.parent / f"labels.{kind}") for kind in ("csv", "parquet")]
            for name, *flags in (*exports, ("report",), ("estimate",), ("status",)):
                start, longest = time.perf_counter(), 0.0
                quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
                command = subprocess.Popen([*SENTINEL, name, run, *flags], **quiet)
                while command.poll() is None:
                    longest = max(longest, answer(0))
                    time.sleep(0.1)
                assert not command.returncode
                kind = f" to {flags[-1].suffix}" if flags else ""
                rows.append([f"`{name}`{kind}", f"{time.perf_counter() - start:.1f} s", f"{longest:.2f} s"])
        finally:
            server.kill()
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=100_000)
    parser.add_argument("--formats", nargs="+", default=["csv", "jsonl"])
    args, plans = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        for kind in args.formats:
            pool, config, run = (Path(scratch, name) for name in (f"pool.{kind}", "c.yaml", kind))
            write_pool(pool, args.items)
            dataset = {"path": pool.name, "id": "id", "prediction": "score", "show": ["text"], "keep": ["text"]}
            config.write_text(json.dumps({"dataset": dataset, "review": {"most": 600}, "seed": 1}))
            (seconds, peak), size = measured("plan", config, "--out", run), pool.stat().st_size
            plans.append(
                [kind, f"{size / 1e6:.0f} MB", f"{seconds:.1f} s", f"{peak / 1e6:.0f} MB", f"{peak / size:.2f}"]
            )
            pool.unlink()
        print_table(["Pool", "File", "`plan` takes", "Peak memory", "Over the file's size"], plans)
        print_table(["Command", "Takes", "Longest wait for an answer"], waits(run))


if __name__ == "__main__":
    main()
