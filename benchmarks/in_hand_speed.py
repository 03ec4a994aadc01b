"""How long `estimate FILE` takes, as a whole process: the least of a few runs."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from common import data_folder, print_table

SIZE = 1_000_000
BARE = "import numpy, polars, pydantic, typer, rich"


def seconds(*args: object, runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        subprocess.run([sys.executable, *map(str, args)], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main(data: Path, folder: Path) -> None:
    rng, estimate, path = np.random.default_rng(0), ("-m", "sentinel_cli", "estimate"), folder / "pool.csv"
    frame = pl.read_csv(data / "politeness.csv")
    frame.with_columns(pl.when(pl.Series(rng.random(len(frame)) < 0.1)).then("Prediction_human")).write_csv(path)
    ours, bare = seconds(*estimate, path, runs=7), seconds("-c", BARE, runs=7)
    rows = [["Politeness, over the bare import", f"{ours:.2f} s", f"{ours / bare:.1f}"]]

    truth, chat, luck = rng.integers(2, size=SIZE), np.arange(SIZE) // 10, rng.random(SIZE)
    ai, chance = truth ^ (rng.random(SIZE) < 0.1), rng.uniform(0.001, 0.003, SIZE // 10)[chat]
    ways = {
        "": luck < 0.002,
        "--strata ai": luck < 0.001 + 0.002 * ai,
        "--chance p": luck < chance,
        "--whole chat": luck[chat] < 0.002,
        "--strata region --chance p --whole chat": luck[chat] < chance,
        "--by-truth": luck < 0.001 + 0.002 * truth,
    }
    pool, plain = pl.DataFrame({"id": np.arange(SIZE), "chat": chat, "region": chat % 7, "p": chance, "ai": ai}), None
    for flags, labelled in ways.items():
        pool.with_columns(human=pl.when(pl.Series(labelled)).then(pl.Series(truth))).write_csv(path)
        taken = seconds(*estimate, path, *flags.split(), runs=2)
        plain = plain or taken
        rows.append([f"1,000,000 rows {flags}", f"{taken:.2f} s", f"{taken / plain:.2f}"])
    print_table(["Work", "Takes", "Ratio"], rows)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(data_folder(__doc__).parse_args().data, Path(scratch))
