"""Choosing sentinels and controls from the gold bank."""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array, apportion
from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.data.table import Table
from sentinel_cli.design.brief import Quota


@dataclass(frozen=True)
class Chosen:
    """Gold positions, with the pre-label that each is shown with."""

    rows: Array
    prelabel: Array
    sentinel: Array
    perturbed: Array

    def __add__(self, other: "Chosen") -> "Chosen":
        return Chosen(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))


def choose_audits(
    inputs: AuditedInputs, quota: Quota, real: Table, real_prelabel: Array, rng: np.random.Generator
) -> Chosen:
    """Real errors first, then perturbed labels, each like the real tasks in all that shows.

    Within a group, the choice ignores the model's confidence. The estimate needs the catch
    rate on the pool's errors as they come, and people miss confident errors more often.

    On the `gold` basis it ignores looks too, so that every gold item of a kind has the same, known chance.
    """
    gold = inputs.gold
    labels = gold.labels
    group = inputs.gold_stratum * labels.groups + gold.group
    real_looks, gold_looks = (
        np.column_stack([labels.looks(real_prelabel, prelabel)] + [table.empty(column) for column in inputs.shown])
        for table, prelabel in ((real, real_prelabel), (gold.table, gold.prelabel))
    )
    _, look = np.unique(np.vstack([real_looks, gold_looks]), axis=0, return_inverse=True)
    wanted = np.bincount(look.ravel()[: len(real)], minlength=look.max() + 1)
    look, free = look.ravel()[len(real) :], np.ones(len(group), bool)

    def pick(eligible: Array, number: int) -> Array:
        rows = rng.permutation(np.flatnonzero(eligible & free))
        if inputs.config.basis == "gold":
            free[rows[:number]] = False
            return rows[:number]
        shares = wanted * (np.bincount(look[rows], minlength=len(wanted)) > 0)
        quotas = apportion(number, shares) if shares.any() else shares
        first = np.concatenate([rows[look[rows] == index][:size] for index, size in enumerate(quotas)])
        found = np.concatenate([first, rows[~np.isin(rows, first)]])[:number]
        free[found] = False
        return found

    parts: list[tuple[Array, Array, bool, bool]] = []
    for index, (sentinels, controls) in enumerate(zip(quota.sentinels, quota.controls, strict=True)):
        errors = pick(gold.wrong & (group == index), sentinels)
        right = pick(~gold.wrong & (group == index), controls)
        parts += [(errors, gold.prelabel[errors], True, False), (right, gold.prelabel[right], False, False)]
    for index, sentinels in enumerate(quota.sentinels):
        stratum, shown_class = divmod(index, labels.groups)
        source = stratum * labels.groups + labels.perturbed_from(shown_class)
        rows = pick(~gold.wrong & (group == source), sentinels - len(parts[2 * index][0]))
        shown = labels.perturb(gold.truth[rows], (gold.truth - gold.prelabel)[gold.wrong], real_prelabel, rng)
        parts.append((rows, shown, True, True))
    sizes = [len(part[0]) for part in parts]
    return Chosen(
        np.concatenate([part[0] for part in parts]),
        np.concatenate([part[1] for part in parts]),
        np.repeat([part[2] for part in parts], sizes),
        np.repeat([part[3] for part in parts], sizes),
    )
