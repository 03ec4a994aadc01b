"""The two bonus rules: by packet, and by a person's rates over a campaign without packets."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.ledger import Ledger, Tally
from sentinel_cli.campaign.store import Plan
from sentinel_cli.mechanism.packets import bonuses_earned
from sentinel_cli.mechanism.pay import comparison, net_catches


@dataclass(frozen=True)
class Bonus:
    """An amount, and the sentences that explain it."""

    amount: Decimal
    sentences: list[str]


def packet_bonuses(ledger: Ledger, once_each: bool = False) -> dict[str, Bonus]:
    """By person. A packet earns a bonus only for someone who answered all of it.

    If two people did, both earn it; with `once_each`, only the one who finished first.
    """
    sizes = Counter((task.batch, task.packet) for task in ledger.tasks.values())
    work = defaultdict(list)
    for answer in ledger.answers:
        if answer.task.packet:
            work[answer.task.batch, answer.task.packet, answer.annotator].append(answer)
    paid, bonuses = set(), dict[str, Bonus]()
    for (batch, packet, name), answers in sorted(work.items(), key=lambda one: (one[0][:2], max(a.id for a in one[1]))):
        title, size, each = f"Batch {batch}, packet {packet}", sizes[batch, packet], ledger.batches[batch - 1].bonus
        earned, sentence = 0, f"{title}: {len(answers)} of {size} tasks answered, so no bonus."
        if len(answers) == size and once_each and (batch, packet) in paid:
            sentence = f"{title}: someone else finished it first, so no bonus."
        elif len(answers) == size:
            paid.add((batch, packet))
            wrong, caught, right, spoiled = ledger.tally([answer for answer in answers if answer.task.scored]).audits
            earned = int(bonuses_earned(caught, spoiled))
            found = f"corrected {caught} of {wrong} wrong and changed {spoiled} of {right} right"
            sentence = f"{title}: {found}, so {earned} x {each}."
        so_far = bonuses.get(name, Bonus(Decimal(0), []))
        bonuses[name] = Bonus(so_far.amount + earned * each, [*so_far.sentences, sentence])
    return bonuses


def _exact(counts: Array) -> Array:
    return np.array([Fraction(int(number)) for number in counts], object)


def bonus_by_rates(plan: Plan, tally: Tally) -> Bonus:
    """Rounded to the nearest cent, or to a price's finer digit."""
    compared, changed = comparison(tally.controls, tally.spoiled, tally.real, tally.changed)
    earned = Fraction(int(tally.caught.sum()))
    if plan.controlled:
        earned = Fraction(net_catches(*map(_exact, (tally.sentinels, tally.caught, compared, changed))))
    step = Decimal(1).scaleb(int(plan.bonus.as_tuple().exponent))
    amount = step * math.floor(earned * Fraction(plan.bonus / step) + Fraction(1, 2))

    parts = []
    for index in np.flatnonzero(tally.sentinels):
        part = f"caught {tally.caught[index]} of {tally.sentinels[index]} wrong"
        if plan.controlled and compared[index]:
            kind = "right" if tally.controls[index] else "ordinary tasks"
            part += f", changed {changed[index]} of {compared[index]} {kind}"
            part += f", net {tally.caught[index]} - {tally.sentinels[index]} x {changed[index]}/{compared[index]}"
        elif plan.controlled:
            part += ", with no other task to compare, net 0"
        name = plan.labels.group_names[index]
        parts.append(f"Pre-label {name}: {part}." if name else f"{part.capitalize()}.")
    return Bonus(amount, [f"Bonus: {float(earned):.6g} x {plan.bonus}.", *(parts or ["Met no sentinel."])])
