"""`sentinel plan`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show


def plan(
    config: Annotated[str, typer.Argument(help="A campaign config.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the new campaign.")],
    as_json: AsJson = False,
) -> None:
    """Choose the tasks to send, with audits hidden among them."""
    from sentinel_cli.campaign.inputs import load_inputs
    from sentinel_cli.campaign.plan import OUTGOING, draft_campaign, refuse_overwrite, write_campaign
    from sentinel_cli.campaign.store import STATE
    from sentinel_cli.config.load import open_config
    from sentinel_cli.report.words import describe_design

    source = open_config(config)
    settings = source.campaign()
    refuse_overwrite(out)
    inputs = load_inputs(settings, source.folder)
    draft = draft_campaign(inputs)
    write_campaign(draft, out)
    record = {
        "method": "sentinel-measured",
        "data": inputs.title,
        "estimand": inputs.regressors.description,
        "level": settings.level,
        **draft.plan.design,
        "left_out": inputs.left_out,
        "files": [out / name for name in OUTGOING],
        "warnings": draft.plan.warnings,
    }
    tasks, terms, imports, labeling = record["files"]
    text = (
        f"{describe_design(record)}\n\n"
        f"Send {tasks}, and announce {terms}: the bonus works only if people know of it.\n"
        f"For Label Studio, use {imports} and {labeling}.\n"
        f"Keep {out / STATE} to yourself: it says which tasks are audits."
    )
    show(record, text, as_json, draft.plan.warnings)
