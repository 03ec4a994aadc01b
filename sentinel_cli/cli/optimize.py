"""`sentinel optimize`."""

from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, DataFile, show


def optimize(
    config: Annotated[
        str | None, typer.Argument(help="An experiment or a campaign; the bundled pew by default.")
    ] = None,
    budget: Annotated[float | None, typer.Option(help="Find the narrowest design for this budget.")] = None,
    width: Annotated[float | None, typer.Option(help="Find the least budget for this width.")] = None,
    method: Annotated[
        str | None, typer.Option(help="sentinel, or for a campaign sentinel-measured, by default.")
    ] = None,
    rho: Annotated[float | None, typer.Option(help="Fix the sentinel rate.")] = None,
    bonus: Annotated[float | None, typer.Option(help="Fix the bonus.")] = None,
    base_pay: Annotated[float | None, typer.Option(help="Replace costs.base_pay.")] = None,
    sentinel_cost: Annotated[float | None, typer.Option(help="Replace costs.sentinel_cost.")] = None,
    data: DataFile = None,
    part: Annotated[str | None, typer.Option(help="A scenario or outcome; the first by default.")] = None,
    as_json: AsJson = False,
) -> None:
    """Say what to buy, and what width to expect."""
    from sentinel_cli.api import designing

    result = designing.optimize(
        config,
        budget=budget,
        width=width,
        method=method,
        rho=rho,
        bonus=bonus,
        base_pay=base_pay,
        sentinel_cost=sentinel_cost,
        data=data,
        part=part,
    )
    show(result.to_dict(), repr(result), as_json, result.warnings, "note")
