"""Drawing a campaign's tasks and writing its folder."""

import secrets
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from sentinel_cli.arrays import Array, quantile_bins
from sentinel_cli.campaign.audited.advice import advise, compare
from sentinel_cli.campaign.audited.audits import Chosen, choose_audits
from sentinel_cli.campaign.audited.inputs import AuditedInputs, load_inputs
from sentinel_cli.campaign.audited.packing import pack
from sentinel_cli.campaign.audited.planners import campaign_planner
from sentinel_cli.campaign.audited.random_gold import GoldBasisPlanner
from sentinel_cli.campaign.audited.stored import extra_arrays
from sentinel_cli.campaign.audited.stratify import stratify
from sentinel_cli.campaign.audited.terms import pay_terms
from sentinel_cli.campaign.pay.panels import low_pay_note, panel_study
from sentinel_cli.campaign.results.alternatives import unlike_pool_note
from sentinel_cli.campaign.store import Batch, Plan, Store, StoredEstimand, Task, database
from sentinel_cli.campaign.store.archive import Archive, save_archives
from sentinel_cli.campaign.store.instructions import save_instructions
from sentinel_cli.campaign.store.task_ids import generator_for, new_ids, new_prefix
from sentinel_cli.campaign.tasks import disguise, media
from sentinel_cli.campaign.tasks.packets import packet_terms
from sentinel_cli.config import build
from sentinel_cli.config.schema import Campaign
from sentinel_cli.data.table import Table
from sentinel_cli.design.brief import AuditedDesign
from sentinel_cli.design.draws import FixedSizeDraws
from sentinel_cli.design.measured.packets import PacketDesign
from sentinel_cli.exchange.tasks import OUTGOING, TaskSheet, headings, packet_files
from sentinel_cli.files import staged
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.project import Project
from sentinel_cli.intake.rows.selection import source_ids
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.mechanism.packets import Packets
from sentinel_cli.report.design import Comparison, Planned
from sentinel_cli.version import __version__

MIX_SLACK = 0.05


@dataclass(frozen=True)
class Draft:
    """A campaign before it is written. It has a `batch` if it goes out in packets, and on random gold an `archive`."""

    plan: Plan
    design: AuditedDesign
    pool: Pool
    tasks: list[Task]
    sheet: TaskSheet
    arrays: dict[str, Array]
    batch: Batch | None
    archive: Archive | None


def draft_campaign(inputs: AuditedInputs) -> Draft:
    inputs = stratify(inputs)
    config, planner = inputs.config, campaign_planner(inputs)
    design, pool = planner.plan(config.budget or 0.0), planner.brief.solver.pool
    seed = secrets.randbits(62) if config.seed is None else config.seed
    rng = np.random.default_rng(seed)
    items = np.sort(FixedSizeDraws(design.probabilities, pool.group, rng)(rng, 1)[0])
    real = inputs.table.take(items).loaded([*inputs.shown, *filter(None, [config.dataset.id])])
    real_prelabel = pool.prelabel[items]
    chosen = choose_audits(inputs, design.quota, real, real_prelabel, rng)
    packing = pack(inputs, design.packets, real_prelabel, chosen, rng) if isinstance(design, PacketDesign) else None
    audits = chosen + packing.for_pay if packing else chosen
    comparisons, widths = compare(inputs, planner, design)
    advice = advise(inputs, planner, design)
    warnings = [
        *inputs.notes,
        *advice,
        *comparisons,
        *low_pay_note(config),
        *_mix_warning(inputs, real_prelabel, chosen),
    ]
    cells = _cells(inputs, real, audits.rows, rng, warnings)

    # Ids and order also depend on the content, so two campaigns with one seed share no id.
    content = repr((design.offers[0].bonus, items.tolist(), list(cells.values()))).casefold()
    rng = generator_for(seed, "".join(content.split()))
    prefix = new_prefix(rng)
    tasks = _tasks(inputs, real, items, audits, new_ids(prefix, len(items) + len(audits.rows), rng))
    order = rng.permutation(len(tasks))
    if packing:
        first_for_pay = len(items) + len(chosen.rows)
        tasks = [
            replace(task, batch=1, packet=int(packet), scored=index >= first_for_pay)
            for index, (task, packet) in enumerate(zip(tasks, packing.packet, strict=True))
        ]
        order = order[np.argsort(packing.packet[order], kind="stable")]
    tasks = [tasks[index] for index in order]
    sheet = TaskSheet(
        [task.task_id for task in tasks],
        {name: [column[index] for index in order] for name, column in cells.items()},
        [task.prelabels for task in tasks],
        Codebook.of(inputs.labels),
        [task.packet for task in tasks] if packing else None,
    )
    arrays = {"probabilities": design.probabilities}
    if isinstance(planner, GoldBasisPlanner):
        places = np.argsort(order)[len(items) : len(items) + len(chosen.rows)]
        pool, arrays = planner.joined.question.pool, arrays | planner.arrays(design.quota, chosen, places)
    else:
        task_stratum = np.concatenate([pool.group[items] // pool.labels.groups, inputs.gold_stratum[audits.rows]])
        arrays |= extra_arrays(inputs, pool, task_stratum[order])
    plan = _plan(inputs, design, widths, prefix, seed, warnings)
    archive = (
        Archive.of(Project.of(inputs.dataset), 0, planner.joined) if isinstance(planner, GoldBasisPlanner) else None
    )
    batch = _batch(config, plan, design.packets) if isinstance(design, PacketDesign) else None
    return Draft(plan, design, pool, tasks, sheet, arrays, batch, archive)


def _tasks(inputs: AuditedInputs, real: Table, items: Array, audits: Chosen, task_ids: list[str]) -> list[Task]:
    """The real tasks, and then the audits."""
    ids, column = iter(task_ids), inputs.config.dataset.id
    prelabels = inputs.question.pool.prelabel[items]
    tasks = [
        Task(next(ids), "real", float(prelabel), None, False, int(item), source)
        for item, prelabel, source in zip(items, prelabels, source_ids(real, column), strict=True)
    ]
    for index, source in enumerate(source_ids(inputs.gold.table.take(audits.rows), column)):
        kind = "sentinel" if audits.sentinel[index] else "control"
        shown, truth = float(audits.prelabel[index]), float(inputs.gold.truth[audits.rows[index]])
        tasks.append(Task(next(ids), kind, shown, truth, bool(audits.perturbed[index]), None, source))
    return tasks


def _batch(config: Campaign, plan: Plan, packets: Packets) -> Batch:
    audit_cost = packets.count * packets.sentinels * build.money(round(build.hiring(config).audit_cost, 9))
    terms = packet_terms(plan.name, plan.codebook, packets, plan.base_pay, plan.bonus, plan.currency)
    return Batch(1, "annotators", 1, bonus=plan.bonus, audit_cost=audit_cost, terms=terms, delivered=True)


def _cells(
    inputs: AuditedInputs, real: Table, rows: Array, rng: np.random.Generator, warnings: list[str]
) -> dict[str, list[str]]:
    """For the real tasks and then these gold `rows`. A row that is reused is disguised, and tested, once."""
    places = {row: len(real) + place for place, row in enumerate(dict.fromkeys(rows.tolist()))}
    once = _shown(inputs, real, inputs.gold.table.take(np.array(list(places))), rng, warnings)
    return {name: cells[: len(real)] + [cells[places[row]] for row in rows.tolist()] for name, cells in once.items()}


def _shown(
    inputs: AuditedInputs, real: Table, audits: Table, rng: np.random.Generator, warnings: list[str]
) -> dict[str, list[str]]:
    pairs = {column: disguise.shown_cells(real, audits, column) for column in inputs.shown}
    if not pairs:
        warnings.append("dataset.show is empty, so annotators see nothing but the pre-label. List what they need.")
        return {}
    essential = {max(pairs, key=lambda column: sum(map(len, pairs[column][0]))), inputs.config.dataset.prelabel}
    cells: dict[str, list[str]] = {}
    names = headings(inputs.shown, packets=inputs.config.packet is not None)
    for heading, (column, (mine, theirs)) in zip(names, pairs.items(), strict=True):
        if column not in essential:
            theirs = disguise.match_gaps(mine, theirs, rng)
        if disguise.gives_away(mine, theirs):
            warnings.append(disguise.giveaway_warning(column))
        cells[heading] = mine + theirs
    return cells


def _mix_warning(inputs: AuditedInputs, real: Array, chosen: Chosen) -> list[str]:
    if inputs.labels.classes:
        groups = [chosen.prelabel, chosen.prelabel[chosen.sentinel]]
        mixes = [inputs.labels.encode(labels).mean(0) for labels in (real, *groups)]
        off = any(
            np.abs(mix - mixes[0]).max() > MIX_SLACK + 1.5 / len(one)
            for mix, one in zip(mixes[1:], groups, strict=True)
        )
    else:
        off = disguise.stand_apart(*(list(quantile_bins(real, v)) for v in (real, chosen.prelabel)))
    message = (
        "The gold bank does not allow audits with the real tasks' mix of pre-labels, so a pre-label hints at "
        "whether a task is an audit. Add gold items, AI errors above all, with the pre-labels that are short."
    )
    return [message] if off else []


def _plan(
    inputs: AuditedInputs, design: AuditedDesign, widths: Comparison, prefix: str, seed: int, warnings: list[str]
) -> Plan:
    config, question = inputs.config, inputs.question
    step = build.money_step(config.costs.base_pay, design.offers[0].bonus)
    audit_cost = round(design.quota.audit_cost, 9)
    return Plan(
        name=config.name,
        prefix=prefix,
        seed=seed,
        estimand=StoredEstimand.of(config.estimand, question),
        level=config.level,
        items=len(inputs.table),
        codebook=Codebook.of(inputs.labels),
        controlled=sum(design.quota.controls) > 0,
        budget=build.money(design.budget).quantize(build.money_step(config.budget)),
        base_pay=build.money(config.costs.base_pay).quantize(step),
        bonus=build.money(design.offers[0].bonus).quantize(step),
        audit_cost=build.money(audit_cost).quantize(build.money_step(audit_cost)),
        behavior=asdict(build.behavior(config.behavior)),
        hourly_wage=config.behavior.effort_cost.hourly_wage,
        design=design.record() | asdict(widths),
        warnings=warnings,
        config=config.model_dump(mode="json", by_alias=True),
        version=__version__,
        basis=config.basis,
        fee=build.money(config.costs.fee) if config.costs.fee else Decimal(0),
        cautions=unlike_pool_note(inputs.dataset),
        use_answers=config.gold.use_answers,
        currency=config.costs.currency or "",
    )


def plan_campaign(config: Campaign, folder: Path, out: Path) -> Planned:
    """Plan from a config whose paths start at `folder`, and write the campaign to `out`."""
    inputs = load_inputs(config, folder)
    draft = draft_campaign(replace(inputs, notes=[*inputs.notes, *media.giveaway_notes(inputs.dataset, folder)]))
    with staged(out, exclusive=True) as scratch:
        database.create(
            scratch / database.STATE, draft.plan, [] if draft.batch else draft.tasks, draft.pool, draft.arrays
        )
        with database.open_campaign(scratch, write=True) as opened:
            save_instructions(opened, config, folder, out, scratch)
            if draft.archive:
                save_archives(opened, [draft.archive])
            if draft.batch:
                opened.put_batch(draft.batch)
                opened.add_tasks(draft.tasks, draft.sheet.cells)
        draft.sheet.write(scratch, draft.batch.terms if draft.batch else pay_terms(draft.plan))
    with database.open_campaign(out) as opened:
        return replace(recall_plan(opened, out), left_out=inputs.dataset.left_out)


def recall_plan(store: Store, folder: Path) -> Planned:
    """A stored plan as `plan` showed it. The rows left out are then in its warnings alone."""
    plan, packets = store.plan, store.plan.design.get("packets")
    return Planned.of(
        plan.design,
        method="sentinel-measured",
        data=f"{Path(plan.config['dataset']['path']).name}, {plan.items:,} items",
        estimand=plan.estimand.description,
        level=plan.level,
        left_out={},
        files=[folder / name for name in OUTGOING],
        warnings=plan.warnings,
        state=folder / database.STATE,
        prolific=panel_study(plan, packets["count"], packets["size"]) if packets else None,
        packet_files=packet_files(folder, range(packets["count"] + 1)) if packets else None,
    )
