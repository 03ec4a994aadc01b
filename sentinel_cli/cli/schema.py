"""`sentinel schema`."""

from enum import StrEnum
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show


class Kind(StrEnum):
    EXPERIMENT = "experiment"
    CAMPAIGN = "campaign"


def schema(kind: Annotated[Kind, typer.Argument()] = Kind.EXPERIMENT, as_json: AsJson = True) -> None:
    """Print a config's JSON Schema, for editors."""
    from sentinel_cli.api.configs import json_schema

    show(json_schema(campaign=kind is Kind.CAMPAIGN), "", as_json)
