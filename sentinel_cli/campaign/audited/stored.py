"""What a campaign without an expert stores besides its pool and its tasks.

Each array is optional. A campaign without them has one stratum, as all did in the first release.
"""

from dataclasses import dataclass, replace

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.campaign.store import Store
from sentinel_cli.inference.measured.rate_strata import Strata
from sentinel_cli.inference.pool import Pool


@dataclass(frozen=True, kw_only=True)
class Stored:
    """A campaign as it was planned.

    Attributes:
        pool: With its strata.
        strata: How the pre-label classes are divided.
        task_stratum: Each task's stratum, by its id.
        bank_unlike: Whether the bank's confidence was unlike the pool's even within the strata.
        ai_prelabel: The AI's own pre-labels; None if gold truths replaced some and no copy was kept.
    """

    pool: Pool
    strata: Strata
    task_stratum: dict[str, int]
    bank_unlike: bool
    ai_prelabel: Array | None


def extra_arrays(inputs: AuditedInputs, pool: Pool, task_stratum: Array) -> dict[str, Array]:
    """The arrays that `read_stored` needs. `task_stratum` is in the order of the stored tasks."""
    arrays = {}
    if pool.known is not None:
        arrays["ai_prelabel"] = pool.labels.compact(inputs.dataset.guesses.prelabel)
    if pool.stratum is not None:
        arrays |= {"stratum": pool.stratum, "task_stratum": task_stratum}
    if inputs.strata.cuts:
        arrays["band_cuts"] = np.array(inputs.strata.cuts)
    flags = {"rates_by_group": inputs.strata.by_group, "bank_unlike": inputs.bank_unlike}
    return arrays | {name: np.ones(1, np.int8) for name, is_set in flags.items() if is_set}


def read_stored(store: Store) -> Stored:
    cuts = store.array("band_cuts")
    strata = Strata(store.array("rates_by_group") is not None, () if cuts is None else tuple(cuts.tolist()))
    pool, task_stratum = store.pool(), np.zeros(len(store.tasks), int)
    if strata.count > 1:
        pool = replace(pool, stratum=store.required("stratum"), strata=strata.count)
        task_stratum = store.required("task_stratum")
    return Stored(
        pool=pool,
        strata=strata,
        task_stratum=dict(zip(store.tasks, task_stratum.tolist(), strict=True)),
        bank_unlike=store.array("bank_unlike") is not None,
        ai_prelabel=_ai_prelabel(store, pool),
    )


def _ai_prelabel(store: Store, pool: Pool) -> Array | None:
    if pool.known is None:
        return pool.prelabel
    if (kept := store.array("ai_prelabel")) is not None:
        return kept.astype(float)
    if store.plan.estimand.kind == "accuracy":  # every pre-label is "right"
        return np.ones(len(pool))
    return None
