"""The commands that give out what was found."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli import drawing
from sentinel_cli.cli.output import AsJson, show, show_result
from sentinel_cli.errors import InputError

FolderOrConfig = Annotated[
    Path, typer.Argument(metavar="DIR|CONFIG", help="The folder that `plan` wrote, or a config with random gold.")
]


def estimate(
    source: Annotated[
        Path, typer.Argument(metavar="FILE|CONFIG|DIR", help="A table of labels, a config, or a campaign.")
    ],
    level: Annotated[float | None, typer.Option(help="Another confidence level, such as 0.95.")] = None,
    ask: Annotated[
        str | None, typer.Option(metavar="YAML", help="Another question, such as '{kind: f1, class: left}'.")
    ] = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Also answer for each value. Repeat it to cross; DATE:week."),
    ] = None,
    simultaneous: Annotated[bool, typer.Option("--simultaneous", help="Make all the intervals hold together.")] = False,
    prelabel: drawing.Prelabel = None,
    label: drawing.Label = None,
    gold: drawing.Gold = None,
    weight: drawing.Weight = None,
    raters: drawing.Raters = None,
    strata: drawing.Strata = None,
    chance: drawing.Chance = None,
    whole: drawing.Whole = None,
    by_truth: drawing.ByTruth = False,
    random: Annotated[bool, typer.Option("--random", help="They are random, whatever the file suggests.")] = False,
    print_config: Annotated[bool, typer.Option("--print-config", help="Print a table's config, and stop.")] = False,
    as_json: AsJson = False,
) -> None:
    """Give the estimate and its confidence interval."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.options import estimate_options
    from sentinel_cli.api.starting import Choices

    keys, options = (
        drawing.gold_keys(strata, chance, whole, by_truth, raters),
        estimate_options(level, ask, by, simultaneous),
    )
    if in_hand.is_table(source):
        choices = Choices(random_gold=True, prelabel=prelabel, label=label, weight=weight, drawing=keys)
        if not print_config:
            show_result(in_hand.estimate_table(source, gold, choices, options, is_sure=random), as_json)
        elif options.is_plain and level is None:
            text, warnings = in_hand.printed_config(source, gold, choices)
            show({"config": text}, text.rstrip(), as_json, warnings)
        else:
            raise InputError("--print-config answers nothing, so it takes no --ask, --by, --level or --simultaneous.")
        return
    if not source.exists() and source.suffix.lower() not in ("", ".yaml", ".yml"):
        raise InputError(f"There is no file {source}. Check the path.")
    if keys or prelabel or label or gold or weight or random or print_config:
        raise InputError(
            f"{source} is not a table, and has its own settings. Leave out the options on columns and drawing."
        )
    if source.is_file() or (source.suffix.lower() in (".yaml", ".yml") and not source.exists()):
        show_result(in_hand.estimate(source, options), as_json)
    else:
        from sentinel_cli.api.campaign import Campaign

        show_result(Campaign(source).estimate(level=level, ask=ask, by=by, simultaneous=simultaneous), as_json)


def export(
    folder: FolderOrConfig,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .parquet or .xlsx file.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Write every item with its best label, and corrected columns."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign

    if folder.is_file():
        show_result(in_hand.export(folder, out, overwrite), as_json)
    else:
        show_result(Campaign(folder).export(out, overwrite=overwrite), as_json)


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A campaign, a folder of results, or a config with random gold.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default DIR/report.html.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign, is_campaign
    from sentinel_cli.api.figures import report_results

    if folder.is_file() and (folder.suffix.lower() in (".yaml", ".yml") or in_hand.is_table(folder)):
        show_result(in_hand.report(folder, out), as_json)
        return
    show_result(Campaign(folder).report(out) if is_campaign(folder) else report_results(folder, out), as_json)
