"""`sentinel pay`."""

from dataclasses import astuple, fields
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show
from sentinel_cli.files import csv_text, write_file
from sentinel_cli.wording import text_table


def pay(
    folder: CampaignFolder,
    one_per_task: Annotated[
        bool, typer.Option("--one-per-task", help="Pay only the counted answer to each task.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write what to pay each annotator."""
    from sentinel_cli.campaign.ledger import Ledger
    from sentinel_cli.campaign.payroll import Payout, payroll
    from sentinel_cli.campaign.store import open_campaign

    with open_campaign(folder) as store:
        owed = payroll(Ledger(store), one_per_task)
    path, header = folder / "payouts.csv", [column.name for column in fields(Payout)]
    write_file(path, csv_text(header, map(astuple, owed.payouts)))
    table = text_table(header[:5], [[str(cell) for cell in astuple(line)[:5]] for line in owed.payouts])
    audits = f", plus {owed.audit_cost:.2f} for audits," * bool(owed.audit_cost)
    text = f"{table}\n\nIn all {owed.total}{audits} of a budget of {owed.budget}. {path} explains each line."
    show(owed.record() | {"file": path}, text, as_json, owed.warnings)
