"""The options that `init` and `estimate` share: which columns hold the labels, and how the true ones were drawn."""

from pathlib import Path
from typing import Annotated

import typer

Prelabel = Annotated[str | None, typer.Option(metavar="COLUMN", help="The AI's label or score.")]
Label = Annotated[str | None, typer.Option(metavar="COLUMN", help="The true labels.")]
Gold = Annotated[Path | None, typer.Option(metavar="FILE", help="The true labels, if in a file of their own.")]
Weight = Annotated[str | None, typer.Option(metavar="COLUMN", help="How many items each row stands for.")]
Strata = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN", help="They were drawn at random within each value.")
]
Chance = Annotated[str | None, typer.Option(metavar="COLUMN", help="Each row's chance of being labelled.")]
Whole = Annotated[str | None, typer.Option(metavar="COLUMN", help="They were drawn as whole values, such as chats.")]
ByTruth = Annotated[bool, typer.Option("--by-truth", help="They were chosen by true class, such as 50 of each.")]
Raters = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN", help="Once for each rater's column; or once, for the one that says who."),
]


def gold_keys(
    strata: list[str] | None, chance: str | None, whole: str | None, by_truth: bool, raters: list[str] | None
) -> dict[str, str | bool | list[str]]:
    """Those that were given."""
    who = raters[0] if raters and len(raters) == 1 else raters
    keys: dict[str, str | bool | list[str] | None] = {
        "raters": who,
        "strata": strata,
        "chance": chance,
        "whole": whole,
        "by_truth": by_truth,
    }
    return {name: value for name, value in keys.items() if value}
