"""`sentinel plot`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show


class Format(StrEnum):
    PNG = "png"
    SVG = "svg"
    PDF = "pdf"


Formats = Annotated[
    list[Format] | None, typer.Option("--format", case_sensitive=False, help="png by default; may be repeated.")
]


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Every run below it is drawn.")] = Path("results"),
    formats: Formats = None,
    as_json: AsJson = False,
) -> None:
    """Draw the figures of every run in a folder."""
    from sentinel_cli.api.figures import draw_all

    written = draw_all(folder, formats or [Format.PNG])
    show({"figures": written}, "\n".join(map(str, written)), as_json)
