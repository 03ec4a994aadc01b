"""`sentinel validate`."""

from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show_result


def validate(
    config: Annotated[str, typer.Argument(help="A YAML file, or a bundled name.")],
    with_data: Annotated[bool, typer.Option("--with-data", help="Also read and check its data files.")] = False,
    as_json: AsJson = False,
) -> None:
    """Check a config without running it."""
    from sentinel_cli.api.configs import validate_config

    show_result(validate_config(config, with_data), as_json, "note")
