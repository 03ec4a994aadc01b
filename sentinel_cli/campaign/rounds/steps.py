"""Where a campaign with an expert stands: the open batch, or the end."""

from pathlib import Path

from sentinel_cli.campaign.answers.expert_labels import verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.pay.panels import study_for
from sentinel_cli.campaign.pay.payroll import accounts, most_cost
from sentinel_cli.campaign.rounds import experts
from sentinel_cli.campaign.store import Batch, Store
from sentinel_cli.exchange.tasks import OUTGOING, packet_files
from sentinel_cli.report.step import OpenBatch, Step


def open_batch_of(store: Store, batch: Batch, folder: Path) -> OpenBatch:
    tasks = store.tasks_of(batch.number)
    packets = len({task.packet for task in tasks} - {0})
    return OpenBatch(
        number=batch.number,
        audience=batch.audience,
        files=[folder / batch.folder / name for name in OUTGOING],
        packet_files=packet_files(folder / batch.folder, (task.packet for task in tasks)),
        tasks=len(tasks),
        packets=packets,
        team=store.plan.display.team,
        bonus=batch.bonus,
        most_cost=most_cost(store.plan, batch, tasks),
        answers_allowed=store.plan.codebook.allowed,
        label_columns=[one.name for one in store.plan.codebook.fields],
        prolific=study_for(store, batch.number),
    )


def describe_step(store: Store, folder: Path) -> Step:
    last, ledger = store.batches[-1], Ledger(store)
    books = accounts(ledger)
    widths = [batch.width for batch in store.batches if batch.width is not None]
    return Step(
        batch=None if last.closed else open_batch_of(store, last, folder),
        learned=last.ending if last.closed else last.news,
        level=store.plan.level,
        width=widths[-1] if widths else None,
        spend=books.spend,
        held=books.held_for_closed,
        budget=store.plan.budget,
        warnings=[*verdicts(ledger).warnings(ledger), *experts.report(store, ledger).warnings],
    )
