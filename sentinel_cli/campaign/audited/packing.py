"""Which tasks go into which packet?

Real tasks and the estimate's audits are dealt round like cards, so each packet gets a like share
of each. The audits that decide its bonus are then added from the gold that it does not yet hold.
"""

from dataclasses import dataclass

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.audited.audits import Chosen
from sentinel_cli.campaign.audited.inputs import AuditedInputs
from sentinel_cli.campaign.tasks.packets import AuditBank, AuditMaker, Dealer
from sentinel_cli.design.measured.audit_policy import Bank
from sentinel_cli.errors import InputError
from sentinel_cli.mechanism.packets import Packets

PROBE = 2000  # pool items that stand for the real tasks' pre-labels


@dataclass(frozen=True)
class Packing:
    """`packet` is for the real tasks, then the estimate's audits, then those `for_pay`; it counts from 1."""

    for_pay: Chosen
    packet: Array


def _dealer(inputs: AuditedInputs, prelabels: Array, rng: np.random.Generator) -> Dealer:
    """Its audits' items are rows of the gold bank."""
    gold = inputs.gold
    bank = AuditBank(
        gold.labels, np.arange(len(gold.truth)), gold.prelabel, gold.error, gold.truth, inputs.stock.perturb
    )
    return Dealer({0: AuditMaker(bank, np.arange(len(prelabels)), prelabels, rng)})


def _cells(inputs: AuditedInputs) -> Array:
    return inputs.gold_stratum.astype(int) * inputs.labels.groups + inputs.gold.group


def sentinel_supply(inputs: AuditedInputs, held: Bank) -> int:
    """How many sentinels a packet can have for its bonus, if it already holds so many gold items."""
    prelabel, wrong, cell = inputs.question.pool.prelabel, inputs.gold.wrong, _cells(inputs)
    seen: set[int] = set()
    for kind, counts in ((wrong, held.wrong), (~wrong, held.right)):
        for index, number in enumerate(counts):
            seen.update(np.flatnonzero(kind & (cell == index))[:number].tolist())
    return _dealer(inputs, prelabel[:: len(prelabel) // PROBE + 1], np.random.default_rng(0)).supply([seen])


def pack(
    inputs: AuditedInputs, packets: Packets, real_prelabel: Array, chosen: Chosen, rng: np.random.Generator
) -> Packing:
    kind = 4 * _cells(inputs)[chosen.rows] + 2 * chosen.sentinel + chosen.perturbed
    kind = np.concatenate([np.full(len(real_prelabel), -1), kind])
    packet = np.empty(len(kind), int)
    packet[np.lexsort([rng.random(len(kind)), kind])] = np.resize(rng.permutation(packets.count) + 1, len(kind))
    of_audits = packet[len(real_prelabel) :]
    held = [set(chosen.rows[of_audits == number + 1].tolist()) for number in range(packets.count)]
    only_audits = Packets(packets.count, 0, packets.sentinels, packets.bonus, packets.effort)
    dealt = _dealer(inputs, real_prelabel, rng).deal(only_audits, held)
    if any(len(slots) < only_audits.size for slots in dealt):
        raise InputError(
            f"{inputs.gold.table.name} has too few items with the real tasks' pre-labels to give every packet its "
            "audits. Add gold, allow `perturb: true` under gold, or remove `packet`."
        )
    slots = [slot for one in dealt for slot in one]
    for_pay = Chosen(
        rows=np.array([slot.item for slot in slots]),
        prelabel=np.array([slot.prelabel for slot in slots]),
        sentinel=np.array([slot.kind == "sentinel" for slot in slots]),
        perturbed=np.array([slot.perturbed for slot in slots]),
    )
    return Packing(for_pay, np.concatenate([packet, np.repeat(np.arange(packets.count) + 1, only_audits.size)]))
