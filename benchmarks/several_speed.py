"""`plan` for 10 labels and 100 slices on 1,000,000 synthetic rows, beside `plan` for one share."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from common import print_table

ROWS, LABELS, SLICES, RUNS = 1_000_000, 10, 100, 3


def seconds(folder: Path, name: str, keys: dict) -> float:
    """The least of a few runs of the whole command."""
    config = {"review": {"price": 5}, "budget": 20_000, "seed": 0} | keys
    config["dataset"] |= {"path": "pool.parquet", "id": "id", "show": ["text"]}
    (folder / f"{name}.yaml").write_text(json.dumps(config))
    times = []
    for run in range(RUNS):
        start, command = (
            time.perf_counter(),
            [sys.executable, "-m", "sentinel_cli", "plan", f"{name}.yaml", "--out", f"{name}{run}"],
        )
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    rng = np.random.default_rng(0)
    scores = {f"p{at}": rng.beta(0.3, 0.6, ROWS).round(4) for at in range(LABELS)}
    rows = pl.DataFrame({"id": range(ROWS), "site": (rng.random(ROWS) ** 2 * SLICES).astype(int)} | scores)
    with tempfile.TemporaryDirectory() as name:
        rows.with_columns(text=pl.format("Item number {}", "id")).write_parquet(Path(name, "pool.parquet"))
        one = seconds(Path(name), "one", {"dataset": {"prediction": "p0", "label_type": "binary"}})
        labels = {f"label{at}": {"prediction": f"p{at}", "label_type": "binary"} for at in range(LABELS)}
        many = seconds(
            Path(name), "many", {"dataset": {}, "labels": labels, "aim": "questions", "questions": [{"by": "site"}]}
        )
    print_table(
        ["One share", f"{LABELS} labels in {SLICES} slices", "Ratio"],
        [[f"{one:.1f} s", f"{many:.1f} s", f"{many / one:.1f}"]],
    )


if __name__ == "__main__":
    main()
