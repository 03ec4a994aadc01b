"""Printing. Users' text is never read as markup, and cannot steer the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Protocol, TextIO

import typer

from sentinel_cli.files import json_text
from sentinel_cli.visible import visible

AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
CampaignFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `plan` wrote.")]
DataFile = Annotated[Path | None, typer.Option(metavar="FILE", help="Use this data file, never a stand-in.")]


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(visible(text).encode(encoding, "backslashreplace").decode(encoding), file=stream)


def note(text: str, kind: str = "note") -> None:
    """A line on stderr, wrapped if a person is reading."""
    line = f"{kind}: {text}"
    if sys.stderr.isatty():
        line = textwrap.fill(line, shutil.get_terminal_size().columns, subsequent_indent="  ", break_on_hyphens=False)
    _write(line, sys.stderr)


def show(record: Any, text: str, as_json: bool, warnings: Iterable[str] = (), kind: str = "warning") -> None:
    _write(json_text(record).rstrip() if as_json else text, sys.stdout)
    sys.stdout.flush()
    for warning in warnings:
        note(warning, kind)


class Printable(Protocol):
    def to_dict(self) -> dict[str, Any]: ...

    def lines(self) -> list[str]: ...


def show_result(result: Printable, as_json: bool, kind: str = "warning") -> None:
    show(result.to_dict(), "\n".join(result.lines()), as_json, getattr(result, "warnings", ()), kind)
    if not as_json and (last := getattr(result, "last_lines", list[str])()):
        _write("\n".join(last), sys.stdout)


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None] | None]:
    """A bar on stderr and the function that advances it, if a person is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)
