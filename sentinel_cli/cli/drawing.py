"""The options that several commands share: which columns hold the labels, and how the true ones were drawn."""

from dataclasses import astuple, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sentinel_cli.errors import InputError

if TYPE_CHECKING:
    from sentinel_cli.api.sources import InHand
    from sentinel_cli.api.starting import Choices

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


Random = Annotated[bool, typer.Option("--random", help="They are random, whatever the file suggests.")]


@dataclass(frozen=True)
class TableOptions:
    """How to read a table that has no config. `keys` are those of `gold_keys`."""

    prelabel: str | None
    label: str | None
    gold: Path | None
    weight: str | None
    keys: dict[str, str | bool | list[str]]
    random: bool

    @property
    def choices(self) -> "Choices":
        from sentinel_cli.api.starting import Choices

        return Choices(
            random_gold=True, prelabel=self.prelabel, label=self.label, weight=self.weight, drawing=self.keys
        )

    def refuse_for(self, source: Path) -> None:
        if any(astuple(self)):
            raise InputError(
                f"{source} is not a table, and has its own settings. Leave out the options on columns and drawing."
            )

    def in_hand(self, source: Path, *, is_sole: bool = True) -> "InHand | None":
        """None for a folder. Unless the source `is_sole`, the options may be meant for another."""
        if source.is_dir() or not (source.suffix or source.exists()):
            if is_sole:
                self.refuse_for(source)
            return None
        from sentinel_cli.api import in_hand

        if in_hand.is_table(source):
            return in_hand.from_table(source, self.gold, self.choices, is_sure=self.random)
        if not source.exists() and source.suffix.lower() not in (".yaml", ".yml"):
            raise InputError(f"There is no file {source}. Check the path.")
        if is_sole:
            self.refuse_for(source)
        return in_hand.from_config(source)
