"""`sentinel plot`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show
from sentinel_cli.files import staged


class Format(StrEnum):
    PNG = "png"
    SVG = "svg"
    PDF = "pdf"


Formats = Annotated[
    list[Format] | None, typer.Option("--format", case_sensitive=False, help="png by default; may be repeated.")
]


def draw_all(folder: Path, formats: list[Format] | None, only: str | None = None) -> list[Path]:
    """Write each figure beside the results that it shows."""
    from sentinel_cli.report.figures import drawings
    from sentinel_cli.report.runs import find_results
    from sentinel_cli.report.style import render

    written = []
    for stem, drawing in drawings(find_results(folder)):
        for kind in (formats or [Format.PNG]) if only in (None, stem.name) else []:
            with staged(stem.parent) as scratch:
                (scratch / f"{stem.name}.{kind}").write_bytes(render(drawing, kind))
            written.append(folder / os.path.relpath(stem.with_suffix(f".{kind}").resolve(), folder.resolve()))
    return written


def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Every run below it is drawn.")] = Path("results"),
    formats: Formats = None,
    as_json: AsJson = False,
) -> None:
    """Draw the figures of every run in a folder."""
    written = draw_all(folder, formats)
    show({"figures": written}, "\n".join(map(str, written)), as_json)
