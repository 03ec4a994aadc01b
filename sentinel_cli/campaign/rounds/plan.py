"""Starting a campaign with an expert: storing its pool, and opening the first batch."""

import hashlib
import secrets
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.expert_labels import Verdicts
from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.pay.panels import low_pay_note, panel_study
from sentinel_cli.campaign.rounds import serialise
from sentinel_cli.campaign.rounds.advance import open_next
from sentinel_cli.campaign.rounds.dispatch import deliver
from sentinel_cli.campaign.rounds.earlier import read_earlier
from sentinel_cli.campaign.rounds.forecast import Offer, make_offer
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.rounds.steps import open_batch_of
from sentinel_cli.campaign.store import Display, Plan, Store, StoredEstimand, database, settings
from sentinel_cli.campaign.store.archive import save_archives
from sentinel_cli.campaign.store.database import label_arrays, of_label
from sentinel_cli.campaign.store.instructions import read_instructions, save_instructions
from sentinel_cli.campaign.store.pool_text import save_column
from sentinel_cli.campaign.store.task_ids import new_prefix
from sentinel_cli.campaign.tasks import disguise, media
from sentinel_cli.config import build
from sentinel_cli.config.schema import Campaign
from sentinel_cli.design.reviewed.planner import ReviewTerms
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.tasks import headings
from sentinel_cli.files import staged
from sentinel_cli.intake.dataset import Dataset
from sentinel_cli.intake.gold.bank import plausible
from sentinel_cli.intake.project import Project, read_project
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.report.design import CarriedOver, PlannedReview
from sentinel_cli.version import __version__


def plan_campaign(config: Campaign, folder: Path, out: Path, after: Path | None = None) -> PlannedReview:
    """Plan from a config whose paths start at `folder`, and write the campaign to `out`."""
    project = read_project(config, folder)
    dataset, shown, about_display, handed = project.first, _shown(project), list[str](), None
    display = _display(project, shown, about_display)
    if after:
        texts = {heading: dataset.table.text(column) for heading, column in zip(display.headings, shown, strict=True)}
        handed = read_earlier(after, project, display, texts, read_instructions(config, folder) or "")
        project = replace(project, codebook=handed.codebook).with_notes(after=[*handed.warnings, *handed.cautions])
    offer = make_offer(project, earlier=handed.labels if handed else ())
    offer = replace(offer, cautions=[*offer.cautions, *handed.cautions]) if handed else offer
    planner, joined, warnings = offer.design.planner, offer.joined[0], [*offer.warnings, *low_pay_note(config)]
    warnings += media.giveaway_notes(dataset, folder) if config.has_crowd else []
    seed = secrets.randbits(62) if config.seed is None else config.seed
    warnings += about_display
    arrays = dict[str, Array]()
    for place, (one, own) in enumerate(zip(project.datasets, offer.joined, strict=True)):
        fit = plausible(one.gold, one.table, shown, [] if place else warnings)
        arrays |= {of_label("unfit_for_audits", place): own.given.item[~fit]} | label_arrays(own.question.pool, place)
    columns = {
        f"shown/{heading}": _cells(dataset, offer, column, heading in display.borrowed, warnings)
        for heading, column in zip(display.headings, shown, strict=True)
    }
    with staged(out, exclusive=True) as scratch:
        plan = _plan(project, offer, seed, display, warnings)
        database.create(scratch / database.STATE, plan, [], joined.question.pool, arrays)
        with database.open_campaign(scratch, write=True) as store:
            save_instructions(store, config, folder, out, scratch)
            for name, cells in (columns | {"id": offer.archives[0].read("id")}).items():
                save_column(store, name, pl.concat([cells, handed.cells[name]]) if handed else cells)
            save_archives(store, offer.archives, has_ids=True)
            if handed:
                store.put(settings.AFTER, handed.after)
            history = planner.begin(np.random.default_rng([seed, 0]))
            serialise.save(store, planner.terms)
            for place, label in enumerate(planner.labels):
                serialise.save(store, label.label.given, place)
                serialise.save(store, label.items.strata, place)
            if not open_next(State(store, Ledger(store), planner, history, Verdicts()), scratch, []):
                raise InputError(
                    f"The gold alone gives a width of {offer.summary.gold_only_width:.3g}, within `width`. "
                    "Use `sentinel estimate` on the config, or ask for less."
                )
            deliver(store, scratch)
            return recall_plan(store, out)


def recall_plan(store: Store, folder: Path) -> PlannedReview:
    batch = open_batch_of(store, store.batches[0], folder)
    design, hiring, study = store.plan.design, serialise.load(store, ReviewTerms).hiring, None
    if hiring and design["answers_each"]:
        places = round((design["expected_labels"] - design["expected_reviews"]) / hiring.size)
        study = panel_study(store.plan, places, hiring.size)
    after = store.get(settings.AFTER)
    return PlannedReview.of(
        design,
        batch=batch,
        warnings=store.plan.warnings,
        state=folder / database.STATE,
        prolific=study,
        after=after and CarriedOver(after.name, after.labels, after.kept, after.audits, after.spares_trial),
        opening=store.batches[0].news,
    )


def _shown(project: Project) -> list[str]:
    """With several labels, the AI's own would give away the one that an audit changes. Annotators get them anyway."""
    if not project.codebook.has_several:
        return project.first.shown
    sections = [project.config.dataset, *project.config.labels.values()]
    labels = [column for one in sections for column in (one.prelabel, one.prediction) if column]
    return [column for column in project.first.shown if not among(column, labels)]


def _display(project: Project, shown: list[str], warnings: list[str]) -> Display:
    """Which shown columns hold the AI's output. Experts do not see them, and audits take them from real tasks."""
    config, data, dataset = project.config, project.config.dataset, project.first
    named = dict(zip(shown, headings(shown, packets=True, codebook=project.codebook), strict=True))
    sections = (data, *config.labels.values())
    doubts = [
        column or ""
        for one in sections
        for column in (one.confidence, one.uncertainty, *one.probability_columns.values())
    ]
    doubt = [heading for column, heading in named.items() if among(column, doubts)]
    label = [
        heading for column, heading in named.items() if among(column, [data.prediction or "", data.prelabel or ""])
    ]
    team = bool(config.packet and config.packet.people)
    if len(named) == len(doubt + label):
        warnings.append(
            "dataset.show holds nothing of the item itself, so the expert has nothing to go on. List what they need."
        )
    if config.estimand.by_verdict:  # the AI's label is the very thing to be judged
        return Display(list(named.values()), from_ai=doubt, borrowed=doubt, perturb=False, team=team)
    # A real task with the same class can lend its label too; no other number would match an audit's pre-label.
    lent = label if dataset.labels.classes else []
    return Display(list(named.values()), doubt + label, doubt + lent, perturb=lent == label, team=team)


def _cells(dataset: Dataset, offer: Offer, column: str, borrowed: bool, warnings: list[str]) -> pl.Series:
    """The pool's cells as they are, then those of outside gold in the pool's style."""
    table, outside = dataset.table, offer.joined[0].outside
    if not len(outside):
        return table.text(column)
    sample = table.take(np.arange(0, len(table), len(table) // 2000 + 1))
    real, audits = disguise.shown_cells(sample, outside, column)
    if dataset.config.has_crowd and not borrowed and disguise.gives_away(real, audits):
        warnings.append(disguise.giveaway_warning(column))
    return pl.concat([table.text(column), pl.Series(audits, dtype=pl.String)])


def _plan(project: Project, offer: Offer, seed: int, display: Display, warnings: list[str]) -> Plan:
    config, dataset, terms = project.config, project.first, offer.design.planner.terms
    estimand = StoredEstimand.of(config.estimand, dataset.question)
    if project.codebook.has_several:
        estimand = replace(estimand, description=offer.summary.estimand, derived=True)
    # The prefix also depends on the content, so two campaigns with one seed share no id.
    content = hashlib.sha256(
        dataset.question.pool.error.tobytes() + config.model_dump_json(exclude_unset=True).encode()
    )
    base_pay = config.costs.base_pay if config.has_crowd else 0.0
    return Plan(
        name=config.name,
        prefix=new_prefix(np.random.default_rng([seed, int(content.hexdigest(), 16)])),
        seed=seed,
        estimand=estimand,
        level=config.level,
        items=len(dataset.table),
        codebook=project.codebook,
        controlled=True,
        budget=build.exact_money(offer.design.budget),
        base_pay=build.exact_money(base_pay),
        bonus=Decimal(0),
        audit_cost=Decimal(0),
        behavior={},
        hourly_wage=config.behavior.effort_cost.hourly_wage,
        design=offer.summary.to_dict() | {"left_out": dataset.left_out},
        warnings=warnings,
        config=config.model_dump(mode="json", by_alias=True),
        version=__version__,
        basis="reviewed",
        fee=build.money(config.costs.fee),
        review_price=build.exact_money(terms.price),
        most_reviews=config.review.most if config.review else None,
        display=display,
        cautions=offer.cautions,
        experts=config.review.experts if config.review else 1,
        second_look=terms.second_look,
        currency=config.costs.currency or "",
    )
