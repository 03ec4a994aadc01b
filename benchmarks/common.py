"""What the benchmark scripts share."""

import argparse
import contextlib
import io
import json
from pathlib import Path
from typing import Any

from sentinel_cli.cli.main import main


def data_folder(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "data", type=lambda text: Path(text).resolve(), help="the folder of real data; see docs/development.md"
    )
    return parser


def command(*args: object) -> Any:
    """Run a `sentinel` command in this process, and return its JSON."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([*map(str, args), "--json"])
        except SystemExit as stop:
            if stop.code:
                raise RuntimeError(err.getvalue()) from None
    return json.loads(out.getvalue())


def print_table(header: list[str], rows: list[list[Any]]) -> None:
    for line in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, line)), "|")
    print(flush=True)
