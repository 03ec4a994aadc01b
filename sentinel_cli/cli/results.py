"""The commands that give out what was found."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sentinel_cli.cli import drawing
from sentinel_cli.cli.output import AsJson, CampaignFolder, note, show, show_result
from sentinel_cli.errors import InputError

if TYPE_CHECKING:
    from sentinel_cli.api.comparing import CampaignEstimate, Comparison

FolderOrConfig = Annotated[
    Path, typer.Argument(metavar="DIR|CONFIG", help="The folder that `plan` wrote, or a config with random gold.")
]


Level = Annotated[float | None, typer.Option(help="Another confidence level, such as 0.95.")]
Ask = Annotated[str | None, typer.Option(metavar="YAML", help="Another question, such as '{kind: f1, class: left}'.")]
By = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="Also answer for each value. Repeat it to cross; DATE:week.")
]
Simultaneous = Annotated[bool, typer.Option("--simultaneous", help="Make all the intervals hold together.")]


AtLeast = Annotated[float | None, typer.Option(metavar="X", help="Exit 0 if this is shown, 3 if ruled out, else 4.")]
AtMost = Annotated[float | None, typer.Option(metavar="X", help="The same for an upper limit.")]


def _show_gated(
    result: "CampaignEstimate | Comparison", at_least: float | None, at_most: float | None, as_json: bool
) -> None:
    if at_least is None and at_most is None:
        show_result(result, as_json)
        return
    gate = result.gate(at_least, at_most)
    show(
        result.to_dict() | {"gate": gate.to_dict()},
        "\n".join([*result.lines(), *gate.lines()]),
        as_json,
        result.warnings,
    )
    raise typer.Exit(gate.exit_code)


def estimate(
    source: Annotated[
        Path, typer.Argument(metavar="FILE|CONFIG|DIR", help="A table of labels, a config, or a campaign.")
    ],
    level: Level = None,
    ask: Ask = None,
    by: By = None,
    simultaneous: Simultaneous = False,
    at_least: AtLeast = None,
    at_most: AtMost = None,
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
        _print_config(source, table, as_json, asks=not options.is_plain or (level, at_least, at_most) != (None,) * 3)
    elif labels := table.in_hand(source):
        _show_gated(labels.estimate(options), at_least, at_most, as_json)
    else:
        _show_gated(
            Campaign(source).estimate(level=level, ask=ask, by=by, simultaneous=simultaneous),
            at_least,
            at_most,
            as_json,
        )


def _print_config(source: Path, table: drawing.TableOptions, as_json: bool, *, asks: bool) -> None:
    from sentinel_cli.api import in_hand

    if not in_hand.is_table(source):
        raise InputError(f"{source} is not a table, so there is no config to print. Leave out --print-config.")
    if asks:
        raise InputError("--print-config answers nothing, so it takes no --ask, --by, --level, --simultaneous or gate.")
    text, warnings = in_hand.printed_config(source, table.gold, table.choices)
    show({"config": text}, text.rstrip(), as_json, warnings)


def compare(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="A B [C ...]",
            help="Campaigns, configs or tables, the earliest first. PATH:COLUMN scores that judge.",
        ),
    ],
    level: Level = None,
    ask: Ask = None,
    by: By = None,
    simultaneous: Simultaneous = False,
    better: Annotated[str | None, typer.Option(metavar="higher|lower", help="Which way is better.")] = None,
    at_least: AtLeast = None,
    at_most: AtMost = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a report to share, with figures.")
    ] = None,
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
    """Say whether each is better than the one before it."""
    from sentinel_cli.api.comparing import compare_with
    from sentinel_cli.api.options import estimate_options

    table = drawing.TableOptions(
        prelabel, label, gold, weight, drawing.gold_keys(strata, chance, whole, by_truth, raters), random
    )
    if all(Path(one).is_dir() or Path(one).suffix.lower() in (".yaml", ".yml") for one in sources):
        table.refuse_for(Path(sources[0]))
    if (better, at_least is None, at_most is None) in (("lower", False, True), ("higher", True, False)):
        raise InputError(
            f"If {better} is better, that gate would pass what is worse. Use "
            f"--at-{'most' if better == 'lower' else 'least'}."
        )
    options = estimate_options(level, ask, by, simultaneous)
    found = compare_with(sources, options, better, partial(table.in_hand, is_sole=False))
    if out:
        note(found.report(out).lines()[0])
    elif len(sources) > 2 and not as_json:
        note("For a figure of the trend, add --out FILE.html.")
    _show_gated(found, at_least, at_most, as_json)


def attach(
    folder: CampaignFolder,
    file: Annotated[Path, typer.Argument(help="A table with the items' ids, and new columns.")],
    column: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one. Repeat it for more.")] = None,
    as_json: AsJson = False,
) -> None:
    """Add columns by id, such as a new judge's labels, for later questions."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign(folder).attach(file, columns=column or ()), as_json)


def export(
    folder: FolderOrConfig,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .parquet or .xlsx file.")],
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    hold_out: Annotated[
        bool, typer.Option("--hold-out", help="Write only half of the items, to tune a judge on.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write every item with its best label, and corrected columns."""
    from sentinel_cli.api import in_hand
    from sentinel_cli.api.campaign import Campaign

    if folder.is_file() and hold_out:
        raise InputError(f"--hold-out is for a campaign. Give {folder}'s table a random column, and split by that.")
    if folder.is_file():
        show_result(in_hand.export(folder, out, overwrite), as_json)
    else:
        show_result(Campaign(folder).export(out, overwrite=overwrite, hold_out=hold_out), as_json)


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
