"""Every method at every budget, in seeded batches that any number of workers can share."""

import gc
import os
import signal
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing import get_context

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.schema import REVIEW_METHODS, Experiment
from sentinel_cli.design.brief import AuditedDesign, Design
from sentinel_cli.design.reviewed.forecast import ReviewedDesign
from sentinel_cli.errors import InputError
from sentinel_cli.experiment.annotators import crowd_for
from sentinel_cli.experiment.methods import Classical, Corrections
from sentinel_cli.experiment.reviewed import Expert, Reviewed
from sentinel_cli.experiment.simulation import Setting, Simulation
from sentinel_cli.experiment.study import Study
from sentinel_cli.inference.pool import Pool

BATCH_ROWS = 100_000  # tasks in one batch, which bounds memory whatever the number of trials
MAX_BATCH = 500
POPULATION_BATCH = 25
WORTH_PROCESSES = 200  # trials

Progress = Callable[[int], None]
MakeSimulation = Callable[[Setting, np.random.Generator], Simulation]


@dataclass(frozen=True)
class Cell:
    """The trials of one method at one budget; the rows of `values` are estimate, lower, upper, tasks and spend."""

    method: str
    design: Design
    values: Array


def simulation_for(config: Experiment, method: str, design: Design) -> MakeSimulation:
    if isinstance(design, AuditedDesign):
        from sentinel_cli.experiment.measured import Measured  # brings in SciPy

        return partial(Measured, quota=design.quota)
    if isinstance(design, ReviewedDesign):
        return partial(Reviewed, planner=design.planner)
    if method == "expert":
        return partial(Expert, second_look=bool(config.review and config.review.second_look))
    return Classical if method == "classical" else Corrections


def _on_pool(simulation: Simulation, rng: np.random.Generator, trials: int) -> Array:
    outcome = simulation(rng, trials)
    intervals = outcome.intervals
    return np.stack([intervals.estimate, intervals.lower, intervals.upper, outcome.tasks, outcome.spend])


def redraw(pool: Pool, rng: np.random.Generator) -> tuple[Array, Pool]:
    """Rows drawn with replacement, whole clusters at a time if there are any, and the pool that they make."""
    if pool.cluster is None:
        rows = rng.integers(len(pool), size=len(pool))
        return rows, pool.take(rows)
    sizes = np.unique(pool.cluster, return_counts=True)[1]
    members = np.split(np.argsort(pool.cluster, kind="stable"), np.cumsum(sizes)[:-1])
    drawn = rng.integers(len(sizes), size=len(sizes))
    rows = np.concatenate([members[one] for one in drawn])
    return rows, replace(pool.take(rows), cluster=np.repeat(np.arange(len(sizes)), sizes[drawn]))


def _on_population(make: MakeSimulation, setting: Setting, rng: np.random.Generator, trials: int) -> Array:
    """Each trial redraws the pool; an item keeps the probability that the design gave it."""
    results = []
    for _ in range(trials):
        rows, pool = redraw(setting.solver.pool, rng)
        crowd = setting.crowd.redrawn(rows, pool)
        try:
            solver = setting.solver.estimand.bind(pool)
            redrawn = replace(setting, solver=solver, probabilities=setting.probabilities[rows], crowd=crowd)
            results.append(_on_pool(make(redrawn, rng), rng, 1))
        except InputError:  # this draw lost a group; it counts as a trial with no interval
            results.append(np.array([[np.nan]] * 3 + [[0.0]] * 2))
    return np.hstack(results)


def _batches(config: Experiment, method: str, setting: Setting) -> Iterator[Callable[[], Array]]:
    """Seeds depend on the method, the budget and the batch, so cells never affect each other."""
    name = zlib.crc32(f"{method} {setting.design.budget!r}".encode())

    def rng(index: int) -> np.random.Generator:
        return np.random.default_rng([config.seed, name, index])

    make = simulation_for(config, method, setting.design)
    work, size = partial(_on_population, make, setting), POPULATION_BATCH
    if not setting.brief.population:
        simulation = make(setting, rng(0))
        rows = simulation.rows + 10 * config.annotators.count
        work, size = partial(_on_pool, simulation), int(np.clip(BATCH_ROWS / rows, 1, MAX_BATCH))
    for start in range(0, config.trials, size):
        yield partial(work, rng(start + 1), min(size, config.trials - start))


def _workers(config: Experiment, jobs: int | None, processes: bool) -> Executor:
    """Threads, where NumPy does the work. Trials that run one by one hold Python's lock, so they need processes."""
    count = jobs or min(os.cpu_count() or 1, 8)
    if processes and count > 1 and set(config.methods) & set(REVIEW_METHODS) and config.trials >= WORTH_PROCESSES:
        return ProcessPoolExecutor(count, get_context("spawn"), initializer=_start_worker)
    return ThreadPoolExecutor(1 if jobs is None and set(config.methods) <= set(REVIEW_METHODS) else count)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops the run
    gc.set_threshold(200_000)  # trials make many objects and no cycles


def simulate(
    config: Experiment, study: Study, jobs: int | None = None, progress: Progress | None = None, processes: bool = False
) -> list[Cell]:
    """`processes` allows new ones to be started, which only a program with a guarded main module may do."""
    planners = study.planners
    designs = [(method, planners[method].plan(budget)) for method in config.methods for budget in config.budgets]
    crowd = crowd_for(config.annotators, planners.brief.levels, planners.pool, study.truth)
    batches: list[list[Future[Array]]] = []
    workers = _workers(config, jobs, processes)
    try:
        for method, design in designs:
            brief = planners[method].brief
            setting = Setting(
                brief=brief,
                design=design,
                solver=brief.solver,
                probabilities=design.make_probabilities(),
                crowd=crowd,
                reveal=config.reveal_true_catch_rate,
            )
            batches.append([workers.submit(batch) for batch in _batches(config, method, setting)])
            for future in batches[-1]:
                future.add_done_callback(partial(_report, progress))
            if len(batches) > 2:  # set the next cell up meanwhile, but hold no more than that
                wait(batches[-3])
        return [
            Cell(method, design, np.hstack([future.result() for future in futures]))
            for (method, design), futures in zip(designs, batches, strict=True)
        ]
    finally:
        workers.shutdown(cancel_futures=True)


def _report(progress: Progress | None, future: Future[Array]) -> None:
    if progress and not future.cancelled() and not future.exception():
        progress(future.result().shape[1])
