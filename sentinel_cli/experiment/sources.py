"""Which data an experiment runs on: the real file, a `--data` file or a stand-in."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any, TypedDict

from sentinel_cli.config.dataset import Source
from sentinel_cli.config.estimand import EstimandConfig
from sentinel_cli.config.load import ConfigFile
from sentinel_cli.config.schema import Experiment
from sentinel_cli.data.array_table import array_table
from sentinel_cli.data.builtin import BUILTIN, EXTRACTS
from sentinel_cli.data.containers import sha256
from sentinel_cli.data.readers import read_table
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError


@dataclass(frozen=True)
class Choice:
    """The data that a run really uses: the real file, a `--data` file or the stand-in."""

    source: Source
    estimand: EstimandConfig
    path: Path | None
    notice: str | None = None

    @property
    def outcomes(self) -> dict[str, str]:
        return self.source.outcomes or {"": self.source.label or ""}


@dataclass(frozen=True)
class Part:
    """One scenario and outcome of a config."""

    scenario: str
    outcome: str
    config: Experiment
    choice: Choice

    @property
    def folder(self) -> PurePath:
        """Where its results go, below those of the config."""
        return PurePath(self.scenario, self.outcome)

    @property
    def label(self) -> str:
        """The column of true labels."""
        return self.choice.outcomes[self.outcome]


class Provenance(TypedDict, total=False):
    """Where a run's data came from, under its keys in run.json."""

    stand_in: bool
    source: str
    credit: str | None
    sha256: str
    label: str
    items: int
    trained: bool
    training_rows: int
    left_out: dict[str, int]


def choose_data(config: Experiment, folder: Path, data: Path | None = None) -> Choice:
    dataset = config.dataset
    path = data or (folder / Path(dataset.path).expanduser() if dataset.path else None)
    if data or path is None or path.exists() or not (dataset.stand_in or dataset.get_it):
        return Choice(dataset, config.estimand, path)
    advice = f" To use the real data: {dataset.get_it.rstrip('.')}." if dataset.get_it else ""
    if (stand_in := dataset.stand_in) is None:
        raise InputError(f"There is no file {path}.{advice}")
    title = BUILTIN[stand_in.builtin].title if stand_in.builtin else stand_in.path
    estimand = config.estimand.model_copy(update={"description": None})  # those words are for the real data
    if stand_in.estimand:
        estimand = stand_in.estimand.model_copy(update={"target": estimand.target})
    notice = f"{path} is not there, so a stand-in is used: {title}.{advice}"
    return Choice(stand_in, estimand, folder / stand_in.path if stand_in.path else None, notice)


def parts(source: ConfigFile, overrides: Mapping[str, Any], data: Path | None) -> Iterator[Part]:
    for scenario, config in source.experiments(overrides).items():
        choice = choose_data(config, source.folder, data)
        for outcome in choice.outcomes:
            yield Part(scenario, outcome, config, choice)


def open_source(choice: Choice, wanted: list[str]) -> tuple[Table, Provenance]:
    """The table, and where it came from."""
    name, path = choice.source.builtin, choice.path
    about: Provenance = {"stand_in": choice.notice is not None}
    if path is not None:
        about["source"] = path.name
    else:
        builtin = BUILTIN[name or ""]
        about |= {"source": builtin.title, "credit": builtin.credit}
        if builtin.generate:
            arrays = builtin.generate()
            about["sha256"] = hashlib.sha256(b"".join(a.astype("<f4").tobytes() for a in arrays.values())).hexdigest()
            return array_table(builtin.title, arrays), about
        path = EXTRACTS / f"{name}.csv.gz"
    table = read_table(path, wanted, choice.source)
    about["sha256"] = sha256(path)
    return table if choice.path else replace(table, name=about["source"]), about
