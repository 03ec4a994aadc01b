"""Running an experiment config."""

import warnings
from collections.abc import Callable
from pathlib import Path

from sentinel_cli.config.load import ConfigSource, open_config
from sentinel_cli.errors import InputError
from sentinel_cli.experiment.results import Job, RunResult, prepare, run_job, write_results

__all__ = ["prepare_run", "run", "run_job", "write_results"]


def prepare_run(
    config: ConfigSource,
    data: str | Path | None,
    trials: int | None,
    seed: int | None,
    notify: Callable[[str], None],
    smoke: bool = False,
) -> list[Job]:
    """Every scenario and outcome of a config, loaded and checked."""
    overrides = {key: value for key, value in (("trials", trials), ("seed", seed)) if value is not None}
    return prepare(open_config(config), Path(data) if data else None, overrides, notify, smoke)


def run(
    config: ConfigSource,
    *,
    out: str | Path | None = None,
    data: str | Path | None = None,
    trials: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
) -> list[RunResult]:
    """Simulate an experiment, with one result for each outcome or scenario.

    `config` is a path, a bundled name or a mapping. Files are written only if
    `out` names a folder. Notes, such as the use of a stand-in, come as warnings.
    """
    if jobs is not None and jobs < 1:
        raise InputError("`jobs` must be at least 1.")
    notes: list[str] = []
    prepared = prepare_run(config, data, trials, seed, notes.append)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    results = [run_job(job, jobs, None) for job in prepared]
    if out is not None:
        write_results(results, Path(out))
    return results
