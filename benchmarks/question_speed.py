"""`estimate --by` with 100 groups on 1,000,000 rows, against one plain `estimate`. Whole processes, best of three."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
from common import command, print_table

SIZE = 1_000_000


def campaign(folder: Path, classes: int) -> Path:
    """Numbers, if there are no `classes`."""
    rng = np.random.default_rng(0)
    sure, ids = rng.uniform(0.7, 1, SIZE).round(3), np.arange(SIZE)
    truth = rng.integers(classes, size=SIZE) if classes else rng.normal(50, 10, SIZE).round(2)
    said = np.where(rng.random(SIZE) < sure, truth, rng.permutation(truth))
    slices = pl.Series(rng.integers(100, size=SIZE)).cast(pl.String) + "th"
    pl.DataFrame({"id": ids, "ai": said, "sure": sure, "slice": slices}).write_parquet(folder / "pool.parquet")
    pl.DataFrame({"id": ids, "label": truth}).write_parquet(folder / "truth.parquet")
    output = {"confidence": "sure", "classes": list(range(classes))} if classes else {}
    dataset = {"path": "pool.parquet", "id": "id", "prelabel": "ai", "show": ["id"]} | output
    (folder / "c.yaml").write_text(json.dumps({"dataset": dataset, "review": {"most": 300}, "seed": 0}))
    command("plan", folder / "c.yaml", "--out", folder / "run")
    command("simulate", folder / "run", folder / "truth.parquet", "--to-end")
    return folder / "run"


def seconds(*args: object) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "sentinel_cli", *map(str, args)], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    rows = []
    for name, classes in (("2 classes", 2), ("3 classes", 3), ("numbers", 0)):
        with tempfile.TemporaryDirectory() as scratch:
            run = campaign(Path(scratch), classes)
            plain, sliced = seconds("estimate", run), seconds("estimate", run, "--by", "slice")
            rows.append([name, f"{sliced:.2f} s", f"{plain:.2f} s", f"{sliced / plain:.1f}"])
    print_table(["Labels", "--by", "Plain", "Ratio"], rows)
