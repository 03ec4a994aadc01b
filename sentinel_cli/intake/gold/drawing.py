"""From the columns that say how the gold was drawn to a `SampleDesign`."""

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.config.dataset import Gold
from sentinel_cli.data.table import Table
from sentinel_cli.errors import InputError
from sentinel_cli.inference.sampling import SampleDesign
from sentinel_cli.intake.gold.sources import Labelled
from sentinel_cli.intake.rows.crossing import crossed
from sentinel_cli.intake.rows.selection import among
from sentinel_cli.wording import count, some

FEW_CLUSTERS, FEW_IN_STRATUM = 30, 20


def read_sample(gold: Gold, labelled: Labelled, notes: list[str]) -> SampleDesign:
    """Its rows are in the order of the gold bank."""
    pool, item = labelled.pool, labelled.in_pool[np.argsort(labelled.in_gold)]
    if len(item) < len(labelled.gold):
        raise InputError(
            f"{labelled.source.name} has items that are not found in {pool.name}, and `strata`, `chance` and `whole` "
            "describe a sample of the pool's own rows. Add them to the pool, and give both files a dataset.id."
        )
    for column in gold.strata:
        if among(column, gold.label_columns):
            raise InputError(
                f"`{column}` holds the true labels. For gold chosen by those, use --by-truth, or gold.by_truth."
            )
        pool.find(column, "gold.strata")
    stratum, names = crossed(pool, gold.strata) if gold.strata else (None, [])
    cluster, chance = None, _chances(gold.chance, labelled, item) if gold.chance else None
    if gold.whole:
        pool.find(gold.whole, "gold.whole")
        cluster = pool.codes(gold.whole)[0]
        pool.refuse_empty(cluster < 0, gold.whole)
        for values, what in ((stratum, "stratum"), (chance, "chance")):
            if values is not None:
                _require_one_each(pool, gold.whole, cluster, values, what)
    sample = SampleDesign.drawn(item, len(pool), stratum=stratum, cluster=cluster, chance=chance)
    notes += _cautions(gold, sample, names)
    if chance is not None and not np.isnan(chance).any():
        sizes = 1 if cluster is None else np.bincount(cluster)[cluster]
        if abs(len(item) - chance.sum()) > 4 * np.sqrt(np.sum(sizes * chance * (1 - chance))) + 1:
            notes.append(
                f"The chances in `{gold.chance}` add up to {chance.sum():,.0f}, but {count(len(item), 'row')} have a "
                f"label. Unless the rest are missing at random, the interval is wrong."
            )
    return sample


def _chances(column: str, labelled: Labelled, item: Array) -> Array:
    """NaN where an unlabelled row has none."""
    pool = labelled.pool
    table = pool if pool.has(column) or not labelled.source.has(column) else labelled.source
    table.find(column, "gold.chance")
    given = table.numbers(column, allow_empty=True)
    table.refuse((given < 0) | (given > 1), column, "A chance lies between 0 and 1. For a weight, give 1 over it.")
    chance = given if table is pool else np.full(len(pool), np.nan)
    if table is not pool:
        chance[item] = given
    has_label = np.isin(np.arange(len(pool)), item)
    table.take(item if table is pool else np.arange(len(item))).refuse(
        ~(chance[item] > 0), column, "A labelled row needs a chance above 0. Correct it."
    )
    if table is pool:
        pool.refuse(
            (chance == 1) & ~has_label,
            column,
            "That row was sure to be labelled, and is not. Label it, or correct its chance.",
        )
    return chance


def _require_one_each(pool: Table, column: str, cluster: Array, values: Array, what: str) -> None:
    first, known = np.zeros(cluster.max() + 1), ~np.isnan(values)
    first[cluster[known]] = values[known]
    pool.refuse(
        known & (values != first[cluster]),
        column,
        f"Its rows differ in their {what}, and a cluster has just one. Correct that.",
    )


def _cautions(gold: Gold, sample: SampleDesign, names: list[str]) -> list[str]:
    draw, notes = sample.phases[0], []
    units = np.unique(draw.unit, return_index=True)[1]
    uncertain = units[draw.chances[units] < 1]
    if gold.whole and 0 < len(uncertain) < FEW_CLUSTERS:
        notes.append(
            f"With only {count(len(uncertain), 'cluster')} drawn, the interval may be too narrow. It takes about "
            f"{FEW_CLUSTERS}."
        )
    elif gold.strata and not gold.whole:
        drawn = np.bincount(draw.group[uncertain], minlength=len(names))
        if thin := [name for name, rows in zip(names, drawn, strict=True) if 0 < rows < FEW_IN_STRATUM]:
            notes.append(f"With under {FEW_IN_STRATUM} labels for {some(thin)}, the interval may be too narrow.")
    if draw.partial:
        notes.append(
            f"Some values of `{gold.whole}` are labelled only in part. The interval assumes that those rows were drawn "
            "at random within each."
        )
    return notes


def drawn_in_words(gold: Gold) -> str:
    """To follow "labels"; nothing for a simple random sample."""
    ways = [
        f"as whole values of `{gold.whole}`" if gold.whole else "",
        f"within each `{'/'.join(gold.strata)}`" if gold.strata else "",
        f"with the chances in `{gold.chance}`" if gold.chance else "",
    ]
    if gold.by_truth:
        return " chosen by their true class"
    return f" drawn at random {' and '.join(filter(None, ways))}" if gold.is_drawn else ""
