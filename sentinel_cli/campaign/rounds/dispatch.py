"""From the planner's request to a stored batch, and from a stored batch to its files."""

import re
import textwrap
from dataclasses import replace
from decimal import Decimal
from itertools import count
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.not_for import not_for
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import Batch, Store, Task, remarks
from sentinel_cli.campaign.store.database import of_label
from sentinel_cli.campaign.store.pool_text import read_cells
from sentinel_cli.campaign.store.task_ids import generator_for, new_ids
from sentinel_cli.campaign.tasks.packets import AuditBank, AuditMaker, Dealer, Slot, packet_terms
from sentinel_cli.config.build import money, money_step
from sentinel_cli.design.reviewed.planner import ForAnnotators, ForExpert
from sentinel_cli.exchange.tasks import TASKS_FILE, TaskSheet
from sentinel_cli.files import staged
from sentinel_cli.labels.codebook import Filled
from sentinel_cli.labels.kind import CANNOT_TELL_TEXT

PROBE = 2000  # items in line that stand for the next batch's pre-labels


def audit_bank(state: State, place: int) -> AuditBank:
    """Every item whose truth is known, but for gold that would look out of place, and labels that are in doubt."""
    pool, own, plan = state.planner.pools[place], state.history.labels[place], state.store.plan
    usable = np.isfinite(own.truth)
    earlier = state.planner.labels[place].label.given.earlier
    if plan.second_look:
        kept = earlier.item if earlier else ()
        usable &= np.isin(np.arange(len(pool)), [*state.planner.given.item, *kept, *own.beyond_doubt()])
    usable[earlier.doubted if earlier else []] = False
    usable[[item for item, _ in remarks.rulings(state.store, blind=False)]] = False
    if (unfit := state.store.array(of_label("unfit_for_audits", place))) is not None:
        usable[unfit] = False
    item, kind = np.flatnonzero(usable), plan.codebook.labels[place].kind
    rows = np.column_stack([pool.prelabel[item], pool.error[item], own.truth[item]])
    if earlier:
        sure = np.flatnonzero(~np.isnan(earlier.audits[:, 2]))
        item, rows = np.concatenate([item, len(pool) + sure]), np.vstack([rows, earlier.audits[sure]])
    return AuditBank(kind, item, rows[:, 0], rows[:, 1], rows[:, 2], plan.display.perturb)


def _dealer(state: State, items: Array, rng: np.random.Generator) -> Dealer:
    """For a batch with these real items."""
    labels, pools = state.store.plan.codebook.labels, state.planner.pools
    places = [place for place, one in enumerate(labels) if not one.is_whole]
    makers = {place: AuditMaker(audit_bank(state, place), items, pools[place].prelabel[items], rng) for place in places}
    return Dealer(makers, [one.field for one in labels])


def _fields(state: State, slot: Slot) -> Filled:
    """With several labels: the AI's own, but for the one that an audit is about."""
    codebook = state.store.plan.codebook
    values = []
    for pool, label in zip(state.planner.pools, state.planner.labels, strict=True):
        earlier, beyond = label.label.given.earlier, slot.item - len(pool)
        values.append(earlier.audits[beyond, 0] if earlier and beyond >= 0 else pool.prelabel[slot.item])
    values[slot.scored_on] = slot.prelabel
    return codebook.filled(values) if codebook.has_several else ()


def seen_by_team(state: State) -> list[set[int]]:
    """The items that each member of a fixed team has been given; nothing without a team."""
    seen: dict[int, set[int]] = {number: set() for number in state.team}
    for task in state.store.tasks.values():
        if task.packet in seen and task.item is not None:
            seen[task.packet].add(task.item)
    return list(seen.values())


def sentinel_supply(state: State, rng: np.random.Generator) -> int:
    """The most sentinels that each packet of the next batch could hold."""
    queue = state.history.queue
    if state.planner.terms.hiring is None or not len(queue):
        return 0
    items = queue[:: len(queue) // PROBE + 1]
    return _dealer(state, items, rng).supply(seen_by_team(state))


def open_batch(
    state: State, folder: Path, request: ForExpert | ForAnnotators, news: list[str], rng: np.random.Generator
) -> None:
    store, plan, prelabel = state.store, state.store.plan, state.planner.pools[0].prelabel
    batch = Batch(len(store.batches) + 1, "expert", len(state.history.sizes), news=news)
    if isinstance(request, ForExpert):
        batch = replace(batch, terms=_expert_terms(store), again=request.again)
        dealt = [(0, Slot(int(item), float(prelabel[item]))) for item in request.item]
    else:
        packets, items, hiring = request.packets, state.history.item[request.rows], state.planner.terms.hiring
        bonus = money(packets.bonus).quantize(money_step(float(plan.base_pay), packets.bonus))
        batch = replace(
            batch,
            audience="annotators",
            trial=request.trial,
            bonus=bonus,
            audit_cost=packets.count * packets.sentinels * money(round(hiring.audit_cost, 9)) if hiring else Decimal(0),
            terms=packet_terms(plan.name, plan.codebook, packets, plan.base_pay, bonus, plan.currency),
        )
        deal = _dealer(state, items, rng).deal(packets, seen_by_team(state))
        dealt = [(number, slot) for number, slots in zip(state.team or count(1), deal, strict=False) for slot in slots]
    slots = [slot for _, slot in dealt]
    sources = read_cells(store, "id", np.array([slot.item for slot in slots]))
    shown = _shown(store, slots, blind=batch.audience == "expert")
    ids = _task_ids(store, folder / batch.folder, len(slots), repr((plan.prefix, batch.number, dealt, sources, shown)))
    tasks = [
        Task(
            task_id,
            s.kind,
            s.prelabel,
            s.truth,
            s.perturbed,
            s.item,
            source,
            batch.number,
            packet,
            s.kind != "real",
            s.scored_on,
            _fields(state, s),
        )
        for task_id, (packet, s), source in zip(ids, dealt, sources, strict=True)
    ]
    store.put_batch(batch)
    store.add_tasks(tasks, shown)


def _task_ids(store: Store, folder: Path, number: int, content: str) -> list[str]:
    """None that is in use, or that a lost batch in the same folder gave to other tasks."""
    drawn = new_ids(store.plan.prefix, number + 100, generator_for(store.plan.seed, content))
    fresh, lost = [one for one in drawn if one not in store.tasks], _ids_in(folder)
    if lost != set(fresh[:number]):
        fresh = [one for one in fresh if one not in lost]
    return fresh[:number]


def _ids_in(folder: Path) -> set[str]:
    path = folder / TASKS_FILE
    return (
        set(re.findall(r"^[a-z]{4}_[a-z]{7}(?=,|\r)", path.read_text("utf-8", "replace"), re.M))
        if path.is_file()
        else set()
    )


def _set_aside(folder: Path, ids: list[str]) -> list[str]:
    """If the batch's folder holds other tasks, it is moved away. Returns what to tell the lead."""
    if not (found := _ids_in(folder)) or found & set(ids):
        return []
    names = (folder.with_name(f"{folder.name}-lost-{number}") for number in count(1))
    moved = folder.rename(next(one for one in names if not one.exists()))
    return [
        f"{folder.name} held tasks that this copy of the campaign never issued, as after a restore. They are "
        f"now in {moved.name}. Answers to them cannot be collected or paid here, so tell whoever has them to stop."
    ]


def _shown(store: Store, slots: list[Slot], blind: bool) -> dict[str, list[str]]:
    """An audit shows the AI's confidence of a real task, so that it cannot be told by that."""
    display = store.plan.display
    own: Array = np.array([slot.item for slot in slots])
    lent: Array = np.array([slot.item if slot.like is None else slot.like for slot in slots])
    return {
        heading: read_cells(store, f"shown/{heading}", lent if heading in display.borrowed else own)
        for heading in display.headings
        if not (blind and heading in display.from_ai)
    }


def _expert_terms(store: Store) -> str:
    plan = store.plan
    task = (
        f"Give each item its true label{'s' * plan.codebook.has_several}: {plan.codebook.allowed}. Your labels count "
        f"as the truth, so you are not shown anyone else's."
    )
    if plan.estimand.by_verdict:
        task = "Say whether the AI's answer on each item is right or wrong. Your verdicts count as the truth."
    paragraphs = [
        f"Expert review: {plan.name}",
        task,
        "The items are in random order. Work from the top and skip none: if you must stop early, what you have "
        "done is then still a fair sample. Skipping the hard ones would bias the result.",
        f"If an item cannot be answered, say that you cannot tell: in a file, write {CANNOT_TELL_TEXT}. That counts as "
        "an answer.",
    ]
    if plan.second_look:
        paragraphs.append(
            "Some items are labelled more than once. Label each afresh, and do not compare notes. In a file, leave a "
            "row to a colleague if `not_for` has your name."
        )
    if plan.review_price:
        paragraphs.append(f"You get {plan.amount(plan.review_price)} for each item that you label.")
    return "\n\n".join(textwrap.fill(paragraph, 90) for paragraph in paragraphs) + "\n"


def deliver(store: Store, folder: Path) -> None:
    """Write the files of the last batch, if they have not been. They come from the store alone, so it can be redone."""
    batch = store.batches[-1]
    if batch.delivered:
        return
    tasks = store.tasks_of(batch.number)
    sheet = TaskSheet([task.task_id for task in tasks], store.shown(batch.number), None, store.plan.codebook)
    if batch.audience == "annotators":
        prelabels = [task.prelabels for task in tasks]
        sheet = replace(sheet, prelabels=prelabels, packets=[task.packet for task in tasks])
    elif store.plan.second_look:
        names = not_for(store, batch.number)
        sheet = replace(sheet, not_for=["; ".join(names.get(task.task_id, ())) for task in tasks])
    notes = _set_aside(folder / batch.folder, sheet.ids)
    with staged(folder / batch.folder) as scratch:
        sheet.write(scratch, batch.terms)
    store.put_batch(replace(batch, delivered=True, news=[*batch.news, *notes]))
