"""`sentinel data`."""

from sentinel_cli.cli.output import AsJson, show_result


def data(as_json: AsJson = False) -> None:
    """List the shipped data sets, and where to get the real files."""
    from sentinel_cli.api.configs import shipped_data

    show_result(shipped_data(), as_json)
