"""`sentinel report`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, show
from sentinel_cli.files import write_file


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign, or a folder of results.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="By default DIR/report.html.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write one self-contained HTML page."""
    from sentinel_cli.campaign.store import STATE, open_campaign
    from sentinel_cli.report.page import campaign_page, results_page
    from sentinel_cli.report.runs import find_results

    if (folder / STATE).exists():
        from sentinel_cli.campaign.estimate import NoAnswers, estimate
        from sentinel_cli.campaign.status import status

        with open_campaign(folder) as store:
            try:
                result = estimate(store)
            except NoAnswers:
                result = None
            progress, notes = status(store), store.plan.warnings
        page = campaign_page(result, progress, notes)
    else:
        page = results_page(find_results(folder))
    out = out or folder / "report.html"
    write_file(out, page, exclusive=out.suffix.lower() not in (".html", ".htm"))
    show({"file": out}, f"Wrote {out}.", as_json)
