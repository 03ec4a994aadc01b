"""Figures and pages of stored results, for the commands. None of this is exported."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sentinel_cli.files import staged
from sentinel_cli.report.collapse import CollapseTable
from sentinel_cli.report.figures import drawings
from sentinel_cli.report.receipts import Written
from sentinel_cli.report.runs import find_results
from sentinel_cli.report.style import render


def draw_all(folder: Path, formats: Sequence[str], only: str | None = None) -> list[Path]:
    """Write each figure, or just the one named `only`, beside the results that it shows."""
    written = []
    for stem, drawing in drawings(find_results(folder)):
        if only not in (None, stem.name):
            continue
        for kind in formats:
            with staged(stem.parent) as scratch:
                (scratch / f"{stem.name}.{kind}").write_bytes(render(drawing, kind))
            written.append(folder / os.path.relpath(stem.with_suffix(f".{kind}").resolve(), folder.resolve()))
    return written


def report_results(folder: Path, out: Path | None) -> Written:
    from sentinel_cli.report.page import write_page
    from sentinel_cli.report.results_page import results_page

    return write_page(results_page(find_results(folder)), folder, out)


def collapse(config: str, effort: float | None, rho: float | None, out: Path, formats: Sequence[str]) -> CollapseTable:
    from sentinel_cli.config.load import open_config
    from sentinel_cli.experiment.collapse import write_collapse

    overrides = {}
    if effort is not None:
        overrides["baselines"] = {"effort": effort}
    if rho is not None:
        overrides["design"] = {"rho": rho}
    source = open_config(config)
    settings = source.campaign(overrides) if source.is_campaign else next(iter(source.experiments(overrides).values()))
    return replace(write_collapse(settings, out), figures=draw_all(out, formats, only="collapse"))
