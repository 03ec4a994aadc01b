"""`sentinel collapse`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sentinel_cli.cli.output import AsJson, show
from sentinel_cli.cli.plot import Formats, draw_all
from sentinel_cli.wording import figure, text_table


def collapse(
    config: Annotated[str, typer.Argument(help="The config whose behaviour and prices to use.")] = "pew",
    effort: Annotated[float | None, typer.Option(help="The effort to hold; baselines.effort by default.")] = None,
    rho: Annotated[float | None, typer.Option(help="Share of tasks that are sentinels, or spot-checked.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("results/collapse"),
    formats: Formats = None,
    as_json: AsJson = False,
) -> None:
    """Show how pay for accuracy explodes as the AI improves."""
    from sentinel_cli.config.load import open_config
    from sentinel_cli.experiment.collapse import collapse_table, write_collapse

    overrides: dict[str, Any] = {} if effort is None else {"baselines": {"effort": effort}}
    overrides |= {} if rho is None else {"design": {"rho": rho}}
    source = open_config(config)
    table = collapse_table(
        source.campaign(overrides) if source.is_campaign else next(iter(source.experiments(overrides).values()))
    )
    write_collapse(table, out)
    written = draw_all(out, formats, only="collapse")
    rows = [[f"{100 * row['error_rate']:g}%", *map(figure, list(row.values())[1:])] for row in table["rows"]]
    lines = [
        f"Cost of a task beyond base pay, to hold effort {table['effort']:g}.",
        f"Spot checks and sentinels are {100 * table['rho']:g}% of tasks and cost {table['check_cost']:g} each.",
        text_table(["AI error rate", "linear", "spot checks", "nonlinear bound", "sentinel"], rows),
        f"The figure is {written[0]}.",
    ]
    show(table | {"figures": written}, "\n".join(lines), as_json)
