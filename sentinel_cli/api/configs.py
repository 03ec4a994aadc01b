"""Checking and describing configs, for the commands. None of this is exported."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sentinel_cli.config.editor import json_schema
from sentinel_cli.config.load import ConfigFile, bundled, open_config
from sentinel_cli.report.result import Result

__all__ = ["json_schema", "shipped_data", "validate_config"]


@dataclass(frozen=True, repr=False)
class Validated(Result):
    """A valid config. `resolved` has its every key for each scenario; a config without any has one, named ''."""

    source: str
    kind: str
    resolved: dict[str, dict[str, Any]]
    data_was_read: bool
    understood: list[str]
    warnings: list[str]

    def _record(self) -> dict[str, Any]:
        keys = {"config": self.resolved[""]} if "" in self.resolved else {"scenarios": self.resolved}
        return {"valid": True, "kind": self.kind, **keys, "understood": self.understood, "warnings": self.warnings}

    def lines(self) -> list[str]:
        unread = "" if self.data_was_read else " Its data was not read; add --with-data for that."
        return [f"{self.source} is a valid {self.kind} config.{unread}", *self.understood]


def _read_campaign(source: ConfigFile) -> tuple[list[str], list[str]]:
    """What was understood of its files, and the notes on them."""
    from sentinel_cli.campaign.audited.inputs import audited_inputs
    from sentinel_cli.campaign.results.alternatives import gold_cautions
    from sentinel_cli.intake.joined import join
    from sentinel_cli.intake.project import read_project

    config = source.campaign()
    project = read_project(config, source.folder)
    for dataset in project.datasets:
        join(dataset, config.gold.random)
    needs_audits = not (config.review or config.missing_to_plan or config.has_several_labels)
    notes = audited_inputs(project.first).notes if needs_audits else project.notes
    return project.understood, [*notes, *gold_cautions(project)]


def validate_config(config: str, with_data: bool) -> Validated:
    source, understood, notes = open_config(config), list[str](), list[str]()
    configs = {"": source.campaign()} if source.is_campaign else source.experiments()
    if with_data and source.is_campaign:
        understood, notes = _read_campaign(source)
    elif with_data:
        from sentinel_cli.experiment.results import prepare

        jobs = prepare(source, None, {}, notes.append)
        understood = [line for lines in dict.fromkeys(tuple(job.study.understood) for job in jobs) for line in lines]
    resolved = {name: one.model_dump(mode="json", by_alias=True) for name, one in configs.items()}
    return Validated(config, "campaign" if source.is_campaign else "experiment", resolved, with_data, understood, notes)


@dataclass(frozen=True)
class DataSet:
    """A shipped config's real `file`, where it was `found`, and the `bundled` data used without it."""

    config: str
    file: str | None
    present: bool
    found: Path | None
    get_it: str | None
    bundled: list[str]

    def lines(self) -> list[str]:
        if self.file is None:
            return [f"{self.config}: bundled data ({'; '.join(self.bundled)})"]
        if self.found:
            command = self.config if self.found == Path(self.file) else f"configs/{self.config}.yaml"
            return [f"{self.config}: {self.found} is present, and `sentinel run {command}` uses it"]
        return [
            f"{self.config}: {self.file} is absent",
            f"  Stand-in: {self.bundled[0]}",
            f"  To get it: {self.get_it}",
        ]


@dataclass(frozen=True, repr=False)
class ShippedData(Result):
    datasets: list[DataSet]

    def lines(self) -> list[str]:
        where = "A real file goes beside its config, or for a bundled name in the current folder."
        return [*(line for dataset in self.datasets for line in dataset.lines()), "", where]


def shipped_data() -> ShippedData:
    from sentinel_cli.data.builtin import BUILTIN

    datasets = []
    for name in bundled():
        sources = [config.dataset for config in open_config(name).experiments().values()]
        real = sources[0]
        used = dict.fromkeys((source.stand_in or source).builtin or "" for source in sources)
        places = [Path(folder, real.path) for folder in (".", "configs")] if real.path else []
        place = next((place for place in places if place.is_file()), None)
        titles = [BUILTIN[key].title for key in used]
        datasets.append(DataSet(name, real.path, bool(place), place, real.get_it, titles))
    return ShippedData(datasets)
