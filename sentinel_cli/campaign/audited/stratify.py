"""In which strata can this gold bank measure rates, and where does each gold item belong?"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.inference.measured.rate_strata import MAX_BANDS, Bands, Stated, Strata, confidence_bands
from sentinel_cli.inference.measured.rates import MIN_PER_CLASS
from sentinel_cli.inference.pool import Pool
from sentinel_cli.intake.gold.bank import GoldBank
from sentinel_cli.labels import Classes
from sentinel_cli.spelling import key
from sentinel_cli.wording import count

MOST_UNGROUPED = 0.2  # the share of gold items that may be left out for want of a group


def stratify(inputs: AuditedInputs) -> AuditedInputs:
    """The same inputs, with `stock` and the measured planner counting by stratum and pre-label class."""
    if inputs.config.basis == "gold":  # its estimate uses no rates
        return inputs
    gold, notes, group = inputs.gold, list(inputs.notes), _gold_groups(inputs)
    by_group = group is not None
    if group is None:
        group = np.zeros(len(gold.truth))
    elif (ungrouped := np.isnan(group)).any():
        gold, group = gold.keep(~ungrouped), group[~ungrouped]
        notes.append(
            f"{count(ungrouped.sum(), 'gold item')} not used as audits: `{inputs.config.estimand.group}` is "
            "empty, or names neither of the pool's groups."
        )
    bands = _bands(inputs, gold)
    strata, classes = Strata(by_group, bands.cuts), inputs.labels.groups
    stratum = strata.of(gold.error, group)
    cell = stratum * classes + gold.group
    wrong, right = (np.bincount(cell[kind], minlength=strata.count * classes) for kind in (gold.wrong, ~gold.wrong))
    stock = Bank(wrong, right, inputs.stock.perturb)
    planners = replace(inputs.planners, bank=stock, strata=strata)
    inputs = replace(inputs, gold=gold, stock=stock, planners=planners, notes=notes)
    return replace(inputs, strata=strata, gold_stratum=stratum, bank_unlike=bands.still_unlike)


def _gold_groups(inputs: AuditedInputs) -> Array | None:
    """Each gold item's group in an odds ratio: 0, 1 or NaN. None if the bank cannot give rates by group."""
    column, covariates, gold = inputs.config.estimand.group, inputs.question.pool.covariates, inputs.gold
    if not column or covariates is None or not gold.table.has(column):
        return None
    pool_codes, pool_names = inputs.table.codes(column)
    groups = {_meaning(name): covariates[np.argmax(pool_codes == code), -1] for code, name in enumerate(pool_names)}
    codes, names = gold.table.codes(column)
    group = np.array([*(groups.get(_meaning(name), np.nan) for name in names), np.nan])[codes]  # empty is -1
    grouped = ~np.isnan(group)
    both_groups, both_kinds = (len(set(values[grouped])) == 2 for values in (group, gold.wrong))
    keeps_audits = grouped.all() or (both_kinds and grouped.mean() >= 1 - MOST_UNGROUPED)
    return group if both_groups and keeps_audits else None


def _meaning(name: str) -> int | str:
    """One file may write `true` where the other has 1."""
    label = Classes().read(name)
    return key(name) if label is None else label


def _bands(inputs: AuditedInputs, gold: GoldBank) -> Bands:
    """Test the bank against the items that can be bought. Numbers have one rate, so they are tested and never cut."""
    pool = inputs.question.pool
    buyable = slice(None) if pool.known is None else ~pool.known
    return confidence_bands(
        Stated(pool.group[buyable], pool.error[buyable]),
        Stated(gold.group, gold.error),
        gold.wrong,
        least=MIN_PER_CLASS,
        most=pool.labels.pick(classes=MAX_BANDS, numbers=1),
    )


def group_names(pool: Pool, strata: Strata) -> list[tuple[str, str]]:
    """Each group's pre-label class and stratum in words; "" where there is only one."""
    groups = [""]
    if strata.by_group:
        column, _, value = pool.names[-1].partition("=")
        groups = [f"{column} not {value}", f"{column} {value}"] if value else [f"{column} 0", f"{column} 1"]
    bands = [""]
    if limits := [f"{1 - cut:.3g}" for cut in strata.cuts]:
        between = [f"confidence {low} to {high}" for high, low in pairwise(limits)]
        bands = [f"confidence {limits[0]} or more", *between, f"confidence under {limits[-1]}"]
    stratum_names = [" and ".join(filter(None, (group, band))) for band in bands for group in groups]
    return [(name, among) for among in stratum_names for name in pool.labels.group_names]
