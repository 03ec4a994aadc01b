"""`sentinel simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show, show_result


def simulate(
    folder: CampaignFolder,
    truth: Annotated[Path, typer.Argument(help="A table of each pool item's `id` and true `label`.")],
    catch: Annotated[float, typer.Option(min=0, max=1, help="Share of wrong pre-labels that they correct.")] = 0.85,
    spoil: Annotated[float, typer.Option(min=0, max=1, help="Share of right pre-labels that they change.")] = 0.02,
    to_end: Annotated[bool, typer.Option("--to-end", help="Go on with `next` until the campaign is done.")] = False,
    as_json: AsJson = False,
) -> None:
    """Have simulated people answer the open batch, to try a campaign out."""
    from sentinel_cli.api.campaign import Campaign

    campaign = Campaign(folder)
    collected = campaign.simulate(truth, catch=catch, spoil=spoil)
    if not to_end:
        show_result(collected, as_json)
        return
    lines = []
    while (step := campaign.next()).batch:
        lines += [*step.learned, step.batch.lines()[0]]
        campaign.simulate(truth, catch=catch, spoil=spoil)
    show(step.to_dict(), "\n".join([*lines, *step.lines()]), as_json, step.warnings)
