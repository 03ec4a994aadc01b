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


Level = Annotated[float | None, typer.Option(help="Another confidence level, such as 0.95.")]
Ask = Annotated[str | None, typer.Option(metavar="YAML", help="Another question, such as '{kind: f1, class: left}'.")]
By = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Also answer for each value. Repeat it to cross; DATE:week.")
]
Simultaneous = Annotated[bool, typer.Option("--simultaneous", help="Make all the intervals hold together.")]


def estimate(
    source: Annotated[
        Path, typer.Argument(metavar="FILE|CONFIG|DIR", help="A table of labels, a config, or a campaign.")
    ],
    level: Level = None,
    ask: Ask = None,
    by: By = None,
    simultaneous: Simultaneous = False,
    prelabel: drawing.Prelabel = None,
    label: drawing.Label = None,
    gold: drawing.Gold = None,
    weight: drawing.Weight = None,
    raters: drawing.Raters = None,
    strata: drawing.Strata = None,
    chance: drawing.Chance = None,
    whole: drawing.Whole = None,
    by_truth: drawing.ByTruth = False,
    random: drawing.Random = False,
    print_config: Annotated[bool, typer.Option("--print-config", help="Print a table's config, and stop.")] = False,
    as_json: AsJson = False,
) -> None:
    """Give the estimate and its confidence interval."""
    from sentinel_cli.api.campaign import Campaign
    from sentinel_cli.api.options import estimate_options

    table = drawing.TableOptions(
        prelabel, label, gold, weight, drawing.gold_keys(strata, chance, whole, by_truth, raters), random
    )
    options = estimate_options(level, ask, by, simultaneous)
    if print_config:
        _print_config(source, table, as_json, asks=not options.is_plain or level is not None)
    elif labels := table.in_hand(source):
        show_result(labels.estimate(options), as_json)
    else:
        show_result(Campaign(source).estimate(level=level, ask=ask, by=by, simultaneous=simultaneous), as_json)


def _print_config(source: Path, table: drawing.TableOptions, as_json: bool, *, asks: bool) -> None:
    from sentinel_cli.api import in_hand

    if not in_hand.is_table(source):
        raise InputError(f"{source} is not a table, so there is no config to print. Leave out --print-config.")
    if asks:
        raise InputError("--print-config answers nothing, so it takes no --ask, --by, --level or --simultaneous.")
    text, warnings = in_hand.printed_config(source, table.gold, table.choices)
    show({"config": text}, text.rstrip(), as_json, warnings)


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
        Path, typer.Argument(metavar="DIR|CONFIG|FILE", help="A campaign, a folder of results, or labels in hand.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default DIR/report.html.")] = None,
    share: Annotated[
        bool, typer.Option("--share", help="For people outside the team: with methods, and no names, pay or items.")
    ] = False,
    prelabel: drawing.Prelabel = None,
    label: drawing.Label = None,
    gold: drawing.Gold = None,
    weight: drawing.Weight = None,
    raters: drawing.Raters = None,
    strata: drawing.Strata = None,
    chance: drawing.Chance = None,
    whole: drawing.Whole = None,
    by_truth: drawing.ByTruth = False,
    random: drawing.Random = False,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign, is_campaign
    from sentinel_cli.api.figures import report_results

    table = drawing.TableOptions(
        prelabel, label, gold, weight, drawing.gold_keys(strata, chance, whole, by_truth, raters), random
    )
    is_in_hand = folder.suffix.lower() in (".yaml", ".yml") or in_hand.is_table(folder)
    if is_in_hand and (labels := table.in_hand(folder)):
        show_result(in_hand.report(labels, folder.parent, out, share=share), as_json)
        return
    table.refuse_for(folder)
    if share or is_campaign(folder):
        show_result(Campaign(folder).report(out, share=share), as_json)
    else:
        show_result(report_results(folder, out), as_json)
