"""`plan --after`: reading what an earlier campaign hands on.

An item is unchanged if all that the expert saw of it is the same, and so is its id where both pools have ids. A false
match would put a wrong truth into the estimate, while a missed one only buys a label twice.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.results.matching import require_same_labels
from sentinel_cli.campaign.rounds import drift, experts, simulate
from sentinel_cli.campaign.rounds.state import State
from sentinel_cli.campaign.store import Store, open_campaign, remarks, settings
from sentinel_cli.campaign.store.pool_text import read_cells, read_column
from sentinel_cli.campaign.store.records import Display
from sentinel_cli.campaign.store.settings import After
from sentinel_cli.errors import InputError
from sentinel_cli.exchange.media import FILES
from sentinel_cli.inference.reviewed.earlier import Earlier
from sentinel_cli.inference.reviewed.model import Seen
from sentinel_cli.inference.reviewed.patterns import no_answers
from sentinel_cli.intake.project import Project
from sentinel_cli.intake.rows.selection import source_ids
from sentinel_cli.labels import Scale
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.spelling import key
from sentinel_cli.wording import count

JOINT = "\x1f"


@dataclass(frozen=True)
class HandedOn:
    """`labels` is by label. `cells` has the stored columns of the changed items that serve as audits.

    `cautions` are the warnings that every estimate must repeat.
    """

    labels: list[Earlier]
    codebook: Codebook
    cells: dict[str, pl.Series]
    after: After
    warnings: list[str]
    cautions: list[str]


def read_earlier(
    folder: Path, project: Project, display: Display, cells: dict[str, pl.Series], instructions: str
) -> HandedOn:
    """`cells` has what people see of the new pool, by heading."""
    with open_campaign(folder) as store:
        _check(store, folder, project)
        state = State.open(store)
        seen = _seen(state)
        if not (is_labelled := np.isfinite(seen[0].truth)).any():
            raise InputError(
                f"{folder} has no true label yet, so there is nothing to start from. Finish a round of it first."
            )
        own = {key(one): one for one in store.plan.display.headings if one not in store.plan.display.from_ai}
        headings = [one for one in display.headings if one not in display.from_ai]
        is_alike = bool(headings) and own.keys() == set(map(key, headings))
        place, warnings = np.full(len(is_labelled), -1), list[str]()
        cautions = list[str]()
        if is_alike:
            place = _places(store, seen[0].item, project, {own[key(one)]: cells[one] for one in headings})
        else:
            warnings.append(
                f"People saw other columns in {folder}, so none of its items counts as unchanged or serves as an audit."
            )
        has_files = any(ending.search(cells[one][0] or "") for one in headings for ending in FILES.values())
        for_audits = is_labelled & (place < 0) & (is_alike and not has_files and project.config.has_crowd)
        place = np.where(np.isin(place, project.first.in_pool), -1, place)  # the new gold has its own truths
        labels = [_label(state, at, seen, project, place, for_audits) for at in range(len(seen))]
        if (kept := len(labels[0].item)) and has_files:
            warnings.append(
                "Media files count as unchanged if their names are. If you replaced one, give it a new name."
            )
        if kept and instructions.split() != store.get(settings.INSTRUCTIONS).split():
            warnings.append(
                f"The instructions differ from those of {folder}. If the labels now mean something else, its "
                f"{count(kept, 'kept truth')} are wrong: plan without --after."
            )
        if kept and simulate.CAUTION in store.plan.cautions:
            cautions = [f"The labels that are kept from `{store.plan.name}` are simulated."]
        item = seen[0].item[for_audits]
        columns = {"id": pl.Series(read_cells(store, "id", item), dtype=pl.String)}
        for heading in display.headings:
            old = own.get(key(heading))
            texts = read_cells(store, f"shown/{old}", item) if old else [""] * len(item)
            columns[f"shown/{heading}"] = pl.Series(texts, dtype=pl.String)
        after = After(
            store.plan.name, int(is_labelled.sum()), kept, len(item), bool(labels[0].rates), drift.signs(state)
        )
        return HandedOn(
            labels, _with_tolerances(project.codebook, store.plan.codebook), columns, after, warnings, cautions
        )


def _check(store: Store, folder: Path, project: Project) -> None:
    if store.plan.basis != "reviewed":
        raise InputError(f"{folder} had no expert, so it bought no true labels to start from. Leave out --after.")
    require_same_labels({str(folder): store.plan.codebook, "the new config": project.codebook}, in_order=True)
    if store.plan.estimand.by_verdict != project.config.estimand.by_verdict:
        raise InputError(
            f"Only one of {folder} and the new config asks people for verdicts on the AI. Give both one estimand."
        )


def _seen(state: State) -> list[Seen]:
    """By label, with the same rows. An item's truth is NaN unless all its labels are settled, blind and told."""
    history, store = state.history, state.store
    item = np.concatenate([history.item, np.setdiff1d(np.flatnonzero(~np.isnan(history.truth)), history.item)])
    unsettled = [one for one, _ in remarks.rulings(store, blind=False)]
    unsettled += [store.tasks[one.task_id.partition(".")[0]].item or 0 for one in experts.ties(store, state.verdicts)]
    if state.is_settling:
        unsettled += history.rounds[-1].item.tolist()
    is_sound = np.all([np.isfinite(own.truth[item]) for own in history.labels], axis=0) & ~np.isin(item, unsettled)
    more = len(item) - len(history.item)
    return [
        Seen(
            item,
            np.vstack([own.answers, no_answers(more)]),
            np.pad(own.pattern, (0, more)),
            np.where(is_sound, own.truth[item], np.nan),
        )
        for own in history.labels
    ]


def _places(store: Store, item: Array, project: Project, cells: dict[str, pl.Series]) -> Array:
    """Each earlier item's position in the new pool, or -1. Content that repeats in either pool identifies nothing."""
    pairs = [(read_column(store, f"shown/{heading}"), new) for heading, new in cells.items()]
    if project.config.dataset.id and store.plan.config["dataset"].get("id"):
        pairs.append((read_column(store, "id"), source_ids(project.first.table, project.config.dataset.id)))
    old, new = (
        pl.select(key=pl.concat_str([one.fill_null("").str.strip_chars() for one in columns], separator=JOINT))
        .with_row_index("row")
        .filter(pl.col("key").is_unique() & (pl.col("key").str.strip_chars(JOINT) != ""))
        for columns in zip(*pairs, strict=True)
    )
    matched = dict(
        old.filter(pl.col("row").is_in(item.tolist())).join(new, on="key").select("row", "row_right").iter_rows()
    )
    return np.array([matched.get(one, -1) for one in item.tolist()], int)


def _label(state: State, at: int, seen: list[Seen], project: Project, place: Array, for_audits: Array) -> Earlier:
    old, new, own, history = state.planner.pools[at], project.datasets[at].subject.pool, seen[at], state.history
    labels = project.codebook.labels
    if labels[at].is_whole:  # whether a set is right depends on the AI
        codes = [code for code, one in enumerate(labels) if one.field == labels[at].field and not one.is_whole]
        right = np.all([seen[code].truth == project.datasets[code].guesses.prelabel[place] for code in codes], axis=0)
        own = own._replace(truth=np.where((place >= 0) & np.isfinite(own.truth), right, own.truth))
    sure = np.ones(len(place), bool)
    if state.store.plan.second_look or (project.config.review and project.config.review.second_look):
        sure = np.isin(own.item, [*state.planner.given.item, *history.labels[at].beyond_doubt()])
    audits = np.column_stack([old.prelabel[own.item], old.error[own.item], np.where(sure, own.truth, np.nan)])
    found = replace(Earlier.of(old, own, new, place), audits=audits[for_audits], doubted=place[~sure & (place >= 0)])
    if not (project.config.has_crowd and history.mean_effort):
        return found
    was_measured = own.pattern[np.isfinite(own.truth)].any() or state.planner.given.earlier
    rates = state.planner.learn(history)[at].rates if was_measured else None
    return replace(found, rates=rates, effort=history.mean_effort)


def _with_tolerances(new: Codebook, old: Codebook) -> Codebook:
    """Without a trial, numbers need at once the distance that counts as right."""
    return new.with_kinds(
        [
            replace(one.kind, tolerance=one.kind.tolerance or was.kind.tolerance)
            if isinstance(one.kind, Scale) and isinstance(was.kind, Scale)
            else one.kind
            for one, was in zip(new.labels, old.labels, strict=True)
        ]
    )
