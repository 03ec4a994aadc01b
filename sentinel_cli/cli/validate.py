"""`sentinel validate`."""

from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show


def validate(
    config: Annotated[str, typer.Argument(help="A YAML file, or a bundled name.")],
    with_data: Annotated[bool, typer.Option("--with-data", help="Also read and check its data files.")] = False,
    as_json: AsJson = False,
) -> None:
    """Check a config without running it."""
    from sentinel_cli.config.load import open_config

    source, notes = open_config(config), list[str]()
    kind = "campaign" if source.is_campaign else "experiment"
    configs = {"": source.campaign()} if source.is_campaign else source.experiments()
    if with_data and source.is_campaign:
        from sentinel_cli.campaign.inputs import load_inputs

        notes = load_inputs(source.campaign(), source.folder).notes
    elif with_data:
        from sentinel_cli.experiment.results import prepare

        prepare(source, None, {}, notes.append)
    resolved = {name: found.model_dump(mode="json") for name, found in configs.items()}
    record = {"valid": True, "kind": kind} | ({"config": resolved[""]} if "" in resolved else {"scenarios": resolved})
    unread = "" if with_data else " Its data was not read; add --with-data for that."
    show(record, f"{config} is a valid {kind} config.{unread}", as_json, notes, "note")
