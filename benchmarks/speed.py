"""Each speed target, against its baseline in the same run. Times are medians."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from common import data_folder, print_table
from situations import PRICES

import sentinel_cli
from sentinel_cli.config.load import open_config
from sentinel_cli.experiment.results import prepare
from sentinel_cli.experiment.runner import simulate

PAPER_METHODS = ["classical", "uniform", "active", "sentinel"]
BARE_IMPORT = [sys.executable, "-c", "import numpy, polars, pydantic, typer, rich"]
SENTINEL = [sys.executable, "-m", "sentinel_cli"]
REVIEW_PRICES = {"review": {"price": 5}} | PRICES
Rows = list[list[str]]


def timed(*works: Callable[[], object], repeats: int) -> list[float]:
    """The works take turns, so that a busy moment hits them alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, record in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            record.append(time.perf_counter() - start)
    return [statistics.median(record) for record in times]


def process(*args: object) -> Callable[[], object]:
    return partial(subprocess.run, list(map(str, args)), check=True, capture_output=True)


def grids(data: Path, scratch: Path) -> Rows:
    rows = []
    for name, trials, extra in (("protein", 500, ["--data", data / "alphafold.npz"]), ("pew", 100, [])):
        config = open_config(name).document.data | {"methods": PAPER_METHODS, "trials": trials}
        (scratch / "grid.yaml").write_text(json.dumps(config))
        run = process(*SENTINEL, "run", scratch / "grid.yaml", "--out", scratch / name, *extra)
        ours, bare = timed(run, process(*BARE_IMPORT), repeats=15)
        rows.append([f"{name} grid", f"{ours:.2f} s", f"{bare:.2f} s", f"{ours / bare:.2f} times the import"])
    return rows


def plain_loop(truth: np.ndarray, prelabel: np.ndarray, chance: np.ndarray, trials: int) -> list[tuple[float, float]]:
    """Algorithm 1 over every item, at sentinel rate 0.05 and catch rate 0.8."""
    rng, size, found = np.random.default_rng(0), len(truth), []
    for _ in range(trials):
        sent, regular, caught = rng.random(size) < chance, rng.random(size) > 0.05, rng.random(size) < 0.8
        correction = (np.where(caught, truth, prelabel) - prelabel) * (sent & regular) / (chance * 0.95 * 0.8)
        found.append(((prelabel + correction).mean(), np.sqrt(np.sum(correction**2 * (1 - chance * 0.76))) / size))
    return found


def simulation(data: Path, scratch: Path) -> Rows:
    """`sentinel` at budget 1000, 1,000 trials, one thread. Ours includes finding the design."""
    rows, source = [], np.load(data / "alphafold.npz")
    for size in (10_000, 1_000_000):
        chosen = np.random.default_rng(0).integers(len(source["Y"]), size=size)
        np.savez(scratch / "pool.npz", Y=source["Y"][chosen], Yhat=source["Yhat"][chosen])
        dataset = {"path": str(scratch / "pool.npz"), "label": "Y", "prediction": "Yhat"}
        config = {"name": "speed", "dataset": dataset, "methods": ["sentinel"], "budgets": [1000], "trials": 1000}
        (job,) = prepare(open_config(config), None, {}, print)
        planners = job.study.planners
        chance = planners["sentinel"].plan(1000).probabilities
        loop = partial(plain_loop, job.study.truth.labels, planners.pool.prelabel, chance, 1000)
        ours, plain = timed(partial(simulate, job.config, job.study, 1), loop, repeats=9 if size < 10**6 else 3)
        rows.append(
            [f"simulation, {size:,} items", f"{ours:.3f} s", f"{plain:.2f} s", f"{plain / ours:.1f} times faster"]
        )
    return rows


def estimates(data: Path, scratch: Path) -> Rows:
    """Needs `pip install ppi-python`."""
    import ppi_py

    rng, size, labels, rows = np.random.default_rng(0), 1_000_000, 5000, []
    x = np.column_stack([np.ones(size), rng.normal(size=(size, 4))])
    signal = x @ [0.2, 1.0, -0.5, 0.3, 0.0] + rng.normal(size=size)
    chance = 1 / (1 + np.exp(-2 * signal))
    cases = (
        ("linear", ppi_py.ppi_ols_ci, signal, signal + rng.normal(size=size)),
        ("logistic", ppi_py.ppi_logistic_ci, (chance > 0.5) * 1.0, (rng.random(size) < chance) * 1.0),
    )
    for kind, peer, guess, truth in cases:
        answers = np.where(np.arange(size) < labels, truth, np.nan)
        settings = {"estimand": kind, "covariates": x, "coefficient": 1, "intercept": False, "target": "population"}
        ours, theirs = timed(
            partial(sentinel_cli.estimate, guess, answers, labels / size, catch_rate=1.0, **settings),
            partial(peer, x[:labels], truth[:labels], guess[:labels], x[labels:], guess[labels:]),
            repeats=5,
        )
        rows.append([f"{kind} estimate", f"{ours:.3f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f} times faster"])
    return rows


def _write_pool(path: Path, size: int, seed: int, gold: bool) -> None:
    rng = np.random.default_rng(seed)
    frame = pl.LazyFrame({"n": rng.integers(2**62, size=size), "score": rng.beta(0.4, 0.4, size)})
    words = [(pl.col("n").hash(part) % 10**12).cast(pl.String) for part in range(8)]
    columns = {"id": "item-" + pl.col("n").cast(pl.String), "text": pl.concat_str(words, separator=" and ")}
    if gold:
        columns["label"] = (pl.col("score") > pl.Series(rng.random(size))).cast(pl.Int8)
    frame.select("score", **columns).sink_parquet(path)


def _time_and_peak(*args: object) -> tuple[float, float]:
    """A command's seconds and gigabytes. A small parent in between keeps this process's memory out of the peak."""
    probe = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", probe, *map(str, args)]).split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def plan(data: Path, scratch: Path) -> Rows:
    """Rows have a text id and about 130 characters of text."""
    _write_pool(scratch / "gold.parquet", 2000, 1, gold=True)
    results = []
    for size in (1_000_000, 10_000_000):
        _write_pool(scratch / "pool.parquet", size, 0, gold=False)
        dataset = {"path": "pool.parquet", "id": "id", "prediction": "score", "show": ["text"]}
        config = {"dataset": dataset, "gold": {"path": "gold.parquet"}, "costs": {"base_pay": 0.64}, "budget": 5000}
        (scratch / "campaign.yaml").write_text(json.dumps(config))
        results.append(_time_and_peak(*SENTINEL, "plan", scratch / "campaign.yaml", "--out", scratch / f"plan{size}"))
    (small, _), (large, peak_gb) = results
    return [
        ["plan, 10,000,000 rows", f"{large:.1f} s", f"{small:.1f} s", f"{large / small:.1f} times, {peak_gb:.2f} GB"]
    ]


def reviewed(data: Path, scratch: Path) -> Rows:
    """Careful simulated annotators on protein, which is the most work: they are kept in every round."""
    dataset = {"path": str(data / "alphafold.npz"), "label": "Y", "prediction": "Yhat"}
    config = {
        "name": "speed",
        "dataset": dataset | {"resample": {"size": 20_000, "error_rate": 0.062}},
        "annotators": {"catch_rate": 0.9, "spoil_rate": 0.02},
        "methods": ["sentinel-reviewed"],
        "budgets": [3000],
        "trials": 2000,
    }
    (scratch / "c.yaml").write_text(json.dumps(config | REVIEW_PRICES))
    run = process(*SENTINEL, "run", scratch / "c.yaml", "--out", scratch / "out")
    ours, bare = timed(run, process(*BARE_IMPORT), repeats=3)
    return [
        ["2,000 trials of sentinel-reviewed", f"{ours:.1f} s", f"{bare:.2f} s", f"{ours / bare:.1f} times the import"]
    ]


def next_batch(data: Path, scratch: Path) -> Rows:
    """The slowest `next` of a whole campaign with simulated people, and the most memory that any took."""
    rows = []
    for size in (250_000, 1_000_000):
        _write_pool(scratch / "pool.parquet", size, 0, gold=True)
        dataset = {"path": "pool.parquet", "id": "id", "prediction": "score", "show": ["text"]}
        (scratch / "c.yaml").write_text(json.dumps({"dataset": dataset, "budget": 3000, "seed": 0} | REVIEW_PRICES))
        campaign, steps = sentinel_cli.Campaign.plan(scratch / "c.yaml", scratch / f"run{size}"), []
        while campaign.status().open_batch:
            campaign.simulate(scratch / "pool.parquet")
            steps.append(_time_and_peak(*SENTINEL, "next", campaign.folder))
        (slowest, peak), (bare,) = np.max(steps, axis=0), timed(process(*BARE_IMPORT), repeats=9)
        ratio = f"{slowest / bare:.1f} times the import, {peak:.2f} GB"
        rows.append([f"next, {size:,} rows", f"{slowest:.2f} s", f"{bare:.2f} s", ratio])
    return rows


def collect(data: Path, scratch: Path) -> Rows:
    """The same 30,000 answers in 500 files and in one, each time into a fresh copy of the campaign."""
    _write_pool(scratch / "gold.parquet", 5000, 1, gold=True)
    _write_pool(scratch / "pool.parquet", 200_000, 0, gold=False)
    dataset = {"path": "pool.parquet", "id": "id", "prediction": "score", "show": ["text"], "classes": ["bad", "good"]}
    config = {"dataset": dataset, "gold": {"path": "gold.parquet"}, "costs": {"base_pay": 0.64}, "budget": 46_000}
    (scratch / "c.yaml").write_text(json.dumps(config | {"seed": 0}))
    sentinel_cli.Campaign.plan(scratch / "c.yaml", scratch / "planned")
    person = (pl.int_range(pl.len()) % 500).cast(pl.String)
    answers = pl.read_csv(scratch / "planned" / "tasks.csv").head(30_000)
    answers = answers.select("task_id", annotator="p" + person, label="prelabel")
    answers.write_csv(scratch / "all.csv")
    for (name,), part in answers.group_by("annotator"):
        part.write_csv(scratch / f"{name}.csv")

    def take(*files: Path) -> None:
        shutil.copytree(scratch / "planned" / "private", scratch / "run" / "private", dirs_exist_ok=True)
        process(*SENTINEL, "collect", scratch / "run", *files)()

    many, one = timed(partial(take, *scratch.glob("p*.csv")), partial(take, scratch / "all.csv"), repeats=5)
    work = f"collect, {len(answers):,} answers in 500 files"
    return [[work, f"{many:.2f} s", f"{one:.2f} s", f"{many / one:.2f} times one file"]]


def help_imports(data: Path, scratch: Path) -> Rows:
    log = subprocess.run([sys.executable, "-X", "importtime", *SENTINEL[1:], "--help"], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in log.stderr.splitlines()}
    heavy = sorted(loaded & {"scipy", "polars", "xgboost", "matplotlib"})
    ours, bare = timed(process(*SENTINEL, "--help"), process(*BARE_IMPORT), repeats=9)
    return [["--help", f"{ours:.2f} s", f"{bare:.2f} s", f"heavy imports: {', '.join(heavy) or 'none'}"]]


def main() -> None:
    parts = {
        part.__name__: part
        for part in (grids, simulation, estimates, plan, reviewed, next_batch, collect, help_imports)
    }
    parser = data_folder(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    args, rows = parser.parse_args(), []
    for name in args.only:
        with tempfile.TemporaryDirectory() as scratch:
            rows += parts[name](args.data, Path(scratch))
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, NumPy {np.__version__}")
    print_table(["Work", "Sentinel", "Baseline", "Ratio"], rows)


if __name__ == "__main__":
    main()
