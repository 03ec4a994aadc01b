"""Choosing sentinels and controls from the gold bank."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, apportion, quantile_bins
from sentinel_cli.campaign.inputs import GoldBank, Inputs
from sentinel_cli.campaign.ledger import differs
from sentinel_cli.data.table import Table
from sentinel_cli.design.brief import Quota


@dataclass(frozen=True)
class Chosen:
    """Gold positions, with the pre-label that each is shown with."""

    rows: Array
    prelabel: Array
    sentinel: Array
    perturbed: Array


def choose_audits(inputs: Inputs, quota: Quota, real: Table, real_prelabel: Array, rng: np.random.Generator) -> Chosen:
    """Real errors first, then perturbed labels, each like the real tasks in all that shows.

    The choice ignores the model's confidence. The estimate needs the catch rate
    on the pool's errors as they come, and people miss confident errors more often.
    """
    gold = inputs.gold
    binary, group = gold.binary, gold.group
    real_looks, gold_looks = (
        np.column_stack(
            [np.zeros(len(table)) if binary else quantile_bins(real_prelabel, prelabel)]
            + [table.empty(column) for column in inputs.shown]
        )
        for table, prelabel in ((real, real_prelabel), (gold.table, gold.prelabel))
    )
    _, strata = np.unique(np.vstack([real_looks, gold_looks]), axis=0, return_inverse=True)
    wanted = np.bincount(strata.ravel()[: len(real)], minlength=strata.max() + 1)
    strata, free = strata.ravel()[len(real) :], np.ones(len(group), bool)

    def pick(eligible: Array, number: int) -> Array:
        rows = rng.permutation(np.flatnonzero(eligible & free))
        shares = wanted * (np.bincount(strata[rows], minlength=len(wanted)) > 0)
        quotas = apportion(number, shares) if shares.any() else shares
        first = np.concatenate([rows[strata[rows] == index][:size] for index, size in enumerate(quotas)])
        found = np.concatenate([first, rows[~np.isin(rows, first)]])[:number]
        free[found] = False
        return found

    parts: list[tuple[Array, Array, bool, bool]] = []
    for index, (sentinels, controls) in enumerate(zip(quota.sentinels, quota.controls, strict=True)):
        errors = pick(gold.wrong & (group == index), sentinels)
        right = pick(~gold.wrong & (group == index), controls)
        parts += [(errors, gold.prelabel[errors], True, False), (right, gold.prelabel[right], False, False)]
    for index, sentinels in enumerate(quota.sentinels):
        rows = pick(~gold.wrong & (group == (1 - index if binary else 0)), sentinels - len(parts[2 * index][0]))
        shown = 1 - gold.truth[rows] if binary else _shifted(gold, rows, real_prelabel, rng)
        parts.append((rows, shown, True, True))
    sizes = [len(part[0]) for part in parts]
    return Chosen(
        np.concatenate([part[0] for part in parts]),
        np.concatenate([part[1] for part in parts]),
        np.repeat([part[2] for part in parts], sizes),
        np.repeat([part[3] for part in parts], sizes),
    )


def _shifted(gold: GoldBank, rows: Array, real_prelabel: Array, rng: np.random.Generator) -> Array:
    """Wrong numbers that real tasks also show, off by about as much as the AI's real errors."""
    sizes = np.abs(gold.truth - gold.prelabel)[gold.wrong]
    if len(sizes) < 5:
        sizes = gold.tolerance * np.linspace(1.5, 3, 16)
    result = []
    for truth in gold.truth[rows]:
        aim = truth + rng.choice(sizes) * rng.choice([-1, 1])
        options = real_prelabel[differs(real_prelabel, truth, gold.tolerance)]
        if not len(options):
            options = np.round(
                [truth + np.sign(aim - truth) * (2 * gold.tolerance + 10.0**-gold.decimals)], gold.decimals
            )
        result.append(options[np.abs(options - aim).argmin()])
    return np.array(result, float)
