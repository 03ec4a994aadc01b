"""The commands that take a campaign from its plan to its payroll."""

from pathlib import Path
from typing import Annotated

import typer

from sentinel_cli.cli.output import AsJson, CampaignFolder, show, show_result


def plan(
    config: Annotated[str, typer.Argument(help="A campaign config.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A folder for the new campaign.")],
    after: Annotated[
        Path | None, typer.Option(metavar="EARLIER", help="Start from what that campaign learned.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Choose the tasks to send, with audits hidden among them."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign.plan(config, out, after=after).planned, as_json)


def collect(
    folder: CampaignFolder,
    files: Annotated[list[Path], typer.Argument(help="Tables of task_id, annotator, label; or other tools' exports.")],
    annotator: Annotated[str | None, typer.Option(help="Who answered the rows that name nobody.")] = None,
    names: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Label Studio's user ids with names or emails.")
    ] = None,
    task_column: Annotated[str | None, typer.Option(help="The column of task ids.")] = None,
    annotator_column: Annotated[str | None, typer.Option(help="The column that says who answered.")] = None,
    label_column: Annotated[str | None, typer.Option(help="The column, question or control with the answers.")] = None,
    codes: Annotated[str | None, typer.Option(help="What codes mean, such as 1=calm,2=angry.")] = None,
    keep_outliers: Annotated[
        bool, typer.Option("--keep-outliers", help="Take numbers far from all in the pool and the gold.")
    ] = False,
    blind: Annotated[
        bool, typer.Option("--blind", help="Changes to experts' labels are typos, mended without seeing the AI's.")
    ] = False,
    sheet: Annotated[str | None, typer.Option(help="The Excel sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Text encoding, such as cp1250.")] = None,
    delimiter: Annotated[str | None, typer.Option(help="comma, semicolon, tab or pipe.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    as_json: AsJson = False,
) -> None:
    """Take answers into a campaign."""
    from sentinel_cli.api.campaign import Campaign

    collected = Campaign(folder).collect(
        files,
        annotator=annotator,
        names=names,
        task_column=task_column,
        annotator_column=annotator_column,
        label_column=label_column,
        codes=codes,
        keep_outliers=keep_outliers,
        blind=blind,
        sheet=sheet,
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
    )
    show_result(collected, as_json)


def next_batch(
    folder: CampaignFolder,
    close: Annotated[bool, typer.Option("--close", help="Move on although tasks are unanswered.")] = False,
    withdraw: Annotated[
        bool, typer.Option("--withdraw", help="Take back all unanswered tasks, to free their money.")
    ] = False,
    add_budget: Annotated[float | None, typer.Option(metavar="X", help="Raise the budget by X, and go on.")] = None,
    add_reviews: Annotated[int | None, typer.Option(metavar="N", help="Raise the cap on expert labels by N.")] = None,
    as_json: AsJson = False,
) -> None:
    """Close the open batch and open the next."""
    from sentinel_cli.api.campaign import Campaign

    step = Campaign(folder).next(close=close, withdraw=withdraw, add_budget=add_budget, add_reviews=add_reviews)
    show_result(step, as_json)


def settle(
    folder: CampaignFolder,
    task: Annotated[str | None, typer.Argument(help="Without it, the items that wait are listed.")] = None,
    label: Annotated[str | None, typer.Argument(help="One of its three labels.")] = None,
    as_json: AsJson = False,
) -> None:
    """Choose a label where all three looks differ."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign(folder).settle(task, label), as_json)


def status(folder: CampaignFolder, as_json: AsJson = False) -> None:
    """Show progress, spend and each annotator's rates."""
    from sentinel_cli.api.campaign import Campaign

    show_result(Campaign(folder).status(), as_json)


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


def pay(
    folder: CampaignFolder,
    one_per_task: Annotated[
        bool, typer.Option("--one-per-task", help="Pay only the counted answer to each task.")
    ] = False,
    prolific: Annotated[bool, typer.Option("--prolific", help="Also write Prolific's bonus files.")] = False,
    submissions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="With --prolific: check against the study's submissions.")
    ] = None,
    mark_paid: Annotated[
        bool, typer.Option("--mark-paid", help="Record a statement as paid; by default the latest.")
    ] = False,
    statement: Annotated[int | None, typer.Option(metavar="N", help="With --mark-paid: the one that you sent.")] = None,
    cancel: Annotated[
        int | None, typer.Option(metavar="N", help="Take back a statement that was not sent, or its record.")
    ] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME", help="With --mark-paid: just this person.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write a statement of what to pay each person, or record one as paid."""
    from sentinel_cli.api.campaign import Campaign

    payroll = Campaign(folder).pay(
        one_per_task=one_per_task,
        prolific=prolific,
        submissions=submissions,
        mark_paid=mark_paid,
        only=only or (),
        statement=statement,
        cancel=cancel,
    )
    show_result(payroll, as_json)
