"""The two bonus rules: by packet, and by a person's rates over a campaign without packets."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.campaign.answers.ledger import Ledger, Tally
from sentinel_cli.campaign.store import Plan
from sentinel_cli.mechanism.packets import bonuses_earned
from sentinel_cli.mechanism.pay import comparison, net_catches
from sentinel_cli.wording import count


@dataclass(frozen=True)
class Bonus:
    """An amount, and the sentences that explain it. `excused` tasks could not be shown, and earn base pay."""

    amount: Decimal
    sentences: list[str]
    excused: int = 0


def packet_bonuses(ledger: Ledger, once_each: bool = False) -> dict[str, Bonus]:
    """By person. A packet earns a bonus only for someone who answered all of it that could be shown.

    If two people did, both earn it; with `once_each`, only the one who finished first.
    """
    paid, bonuses = set(), dict[str, Bonus]()
    for work in (one for one in ledger.work() if one.packet):
        title, each = f"Batch {work.batch}, packet {work.packet}", ledger.batches[work.batch - 1].bonus
        earned, excused = 0, 0
        if not work.is_whole:
            sentence = f"{title}: {len(work.answers)} of {work.size} tasks answered, so no bonus."
        elif once_each and (work.batch, work.packet) in paid:
            sentence = f"{title}: someone else finished it first, so no bonus."
        else:
            paid.add((work.batch, work.packet))
            wrong, caught, right, spoiled = ledger.tally([one for one in work.answers if one.task.scored]).audits
            unseen, excused = sum(task.scored and task.kind == "sentinel" for task in work.excused), len(work.excused)
            earned = int(bonuses_earned(caught + unseen, spoiled))
            found = f"corrected {caught} of {wrong} wrong and changed {spoiled} of {right} right"
            credit = f", with {count(excused, 'task')} not shown and paid as if done right" if excused else ""
            sentence = f"{title}: {found}{credit}, so {earned} x {each}."
        so_far = bonuses.get(work.annotator, Bonus(Decimal(0), []))
        bonuses[work.annotator] = Bonus(
            so_far.amount + earned * each, [*so_far.sentences, sentence], so_far.excused + excused
        )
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
