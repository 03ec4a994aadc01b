"""Dealing real tasks and audits into packets.

An audit must not stand out, and luck must not pay. So a sentinel takes the pre-label of a
random real task, and its two controls have that pre-label too, with the AI's confidence
just above and just below the sentinel's. No rule that goes by pre-label or by confidence
can then reach the sentinel without reaching a control first.

Items of known truth are reused from packet to packet, the least used first. No packet holds
an item twice, and in a fixed team nobody meets an item again in a later batch. Whoever sees
a whole batch can count how often each item comes, so a sentinel keeps its controls when it is reused.

With several labels, each sentinel is about one that is drawn at random, and so are its controls.
"""

import textwrap
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

import numpy as np

from sentinel_cli.arrays import Array
from sentinel_cli.labels import LabelKind
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.mechanism.packets import CONTROLS_EACH, LEAST_SENTINELS, Packets, bonus_odds
from sentinel_cli.wording import percent, with_currency

NEIGHBOURS = 3  # a control is the least used of this many nearest items on its side
MOST_SENTINELS = 300
ONE_LABEL_COUNTS = (
    " Only one label of a test counts, or one code of a set, and nothing shows which. So check every label of every "
    "task. Your pay is for the whole task."
)


@dataclass(frozen=True)
class AuditBank:
    """Items of known truth, with the AI's pre-label and error for each.

    With `perturb`, an item may be shown with a label that the AI did not give it.
    """

    labels: LabelKind
    item: Array
    prelabel: Array
    error: Array
    truth: Array
    perturb: bool


@dataclass(frozen=True)
class Slot:
    """One task of a packet. `like` is, for an audit, the real item that it was modelled on.

    Of several labels, `prelabel` and `truth` are about the one in the place `scored_on`.
    """

    item: int
    prelabel: float
    kind: Literal["real", "sentinel", "control"] = "real"
    truth: float | None = None
    perturbed: bool = False
    like: int | None = None
    scored_on: int = 0


class AuditMaker:
    """Makes one label's audits for a batch, whose real tasks are these `items` with these pre-labels."""

    def __init__(self, bank: AuditBank, items: Array, prelabels: Array, rng: np.random.Generator) -> None:
        self.bank, self.labels, self.items, self.prelabels, self.rng = bank, bank.labels, items, prelabels, rng
        self.real_group = self.labels.group(prelabels)
        self.group, self.true_group = self.labels.group(bank.prelabel), self.labels.group(bank.truth)
        self.wrong = self.labels.differs(bank.prelabel, bank.truth)
        self.likeness = self.labels.likeness(bank.prelabel, bank.error)
        self.uses = rng.random(len(bank.item))  # the fractions break ties
        self.trios: dict[tuple[int, int], list[tuple[int, float]]] = {}  # rows and labels, by sentinel and group

    def draw_group(self, groups: Collection[int]) -> int:
        """One of these, as often as real tasks show it."""
        return int(self.rng.choice(self.real_group[np.isin(self.real_group, list(groups))]))

    def three(self, group: int, free: Array) -> list[Slot]:
        """A sentinel and its controls that show this pre-label group, taken out of `free`; none if it lacks them."""
        bank = self.bank
        errors = np.flatnonzero(free & self.wrong & (self.group == group))
        others = np.flatnonzero(free & (self.true_group == self.labels.perturbed_from(group)) & bank.perturb)
        if not len(errors) and not len(others):
            return []
        right_ones = self.likeness[free & ~self.wrong & (self.group == group)]
        if len(right_ones):  # an error beyond every right item could be picked out as the most extreme task
            inside = (right_ones.min() <= self.likeness) & (self.likeness <= right_ones.max())
            if inside[errors].any() or inside[others].any():
                errors, others = errors[inside[errors]], others[inside[others]]
        row = self._least_used(errors if len(errors) else others)
        chosen = self.trios.get((row, group), [])
        if not (chosen and all(free[one] for one, _ in chosen)):
            if not (chosen := self._new_trio(row, group, free, perturb=not len(errors))):
                return []
            self.trios.setdefault((row, group), chosen)
        free[[row for row, _ in chosen]] = False
        self.uses[[row for row, _ in chosen]] += 1
        models = self.rng.choice(self.items[self.real_group == group], len(chosen))
        return [
            Slot(
                item=int(bank.item[row]),
                prelabel=float(label),
                kind="control" if place else "sentinel",
                truth=float(bank.truth[row]),
                perturbed=bool(label != bank.prelabel[row]),
                like=int(model),
            )
            for place, ((row, label), model) in enumerate(zip(chosen, models, strict=True))
        ]

    def _new_trio(self, row: int, group: int, free: Array, *, perturb: bool) -> list[tuple[int, float]]:
        """This sentinel and two controls, each with the label that it shows; none if controls are lacking."""
        bank, left, label = self.bank, free.copy(), self.bank.prelabel[row]
        if perturb:
            shown = self.prelabels[self.real_group == group]
            label = self.labels.perturb(bank.truth[[row]], (bank.truth - bank.prelabel)[self.wrong], shown, self.rng)[0]
        left[row] = False
        chosen = [(row, label)]
        likeness = self.labels.likeness(np.array([label]), bank.error[[row]])[0]
        for side in self.rng.permutation([-1, 1]):
            right = np.flatnonzero(left & ~self.wrong & (self.group == group))
            made_right = np.flatnonzero(left & (self.true_group == group) & bank.perturb)
            if not len(right) and not len(made_right):
                return []
            row = self._beside(right if len(right) else made_right, likeness, side)
            chosen.append((row, bank.prelabel[row] if len(right) else float(self.labels.shown(bank.truth[row]))))
            left[row] = False
        return chosen

    def _least_used(self, rows: Array) -> int:
        return int(rows[self.uses[rows].argmin()])

    def _beside(self, rows: Array, likeness: float, side: int) -> int:
        """One of the nearest rows on this side of `likeness`; if that side is empty, the nearest of all."""
        distance = side * (self.likeness[rows] - likeness)
        if not np.any(distance >= 0):
            return int(rows[distance.argmax()])
        rows, distance = rows[distance >= 0], distance[distance >= 0]
        return self._least_used(rows[distance <= np.sort(distance)[:NEIGHBOURS][-1]])


class Dealer:
    """Deals one batch. `makers` has one for each label that can be audited, by its place; `fields` has its field."""

    def __init__(self, makers: Mapping[int, AuditMaker], fields: Sequence[int] = (0,)) -> None:
        self.makers, self.fields, first = makers, fields, next(iter(makers.values()))
        self.items, self.prelabels, self.rng = first.items, first.prelabels, first.rng

    def supply(self, seen: Sequence[Collection[int]]) -> int:
        """How many sentinels every packet can hold. A third is kept back, since the deal is random."""
        most = min(len(self._audits(MOST_SENTINELS, one)) // (1 + CONTROLS_EACH) for one in seen or [()])
        return min(most, max(most * 2 // 3, LEAST_SENTINELS))

    def deal(self, packets: Packets, seen: Sequence[Collection[int]] = ()) -> list[list[Slot]]:
        """`seen` has, for each member of a fixed team, the items that they have met."""
        order, at, dealt = self.rng.permutation(len(self.items)), 0, []
        for number in range(packets.count):
            slots = self._audits(packets.sentinels, seen[number] if seen else ())
            held = {slot.item for slot in slots}
            wanted = len(slots) + packets.real
            for _ in order:  # going round the list gives each item its answers in different packets
                if len(slots) == wanted:
                    break
                row, at = order[at % len(order)], at + 1
                if self.items[row] not in held:
                    slots.append(Slot(int(self.items[row]), float(self.prelabels[row])))
            dealt.append([slots[index] for index in self.rng.permutation(len(slots))])
        return dealt

    def _audits(self, sentinels: int, seen: Collection[int]) -> list[Slot]:
        free = {place: ~np.isin(one.bank.item, list(seen)) for place, one in self.makers.items()}
        groups, slots = {place: set(one.real_group.tolist()) for place, one in self.makers.items()}, list[Slot]()
        while (places := [place for place in groups if groups[place]]) and len(slots) < sentinels * (1 + CONTROLS_EACH):
            place = self._draw_label(places)
            group = self.makers[place].draw_group(groups[place])
            if not (three := self.makers[place].three(group, free[place])):
                groups[place].remove(group)
            slots += [replace(one, scored_on=place) for one in three]
            for other in free.keys() - {place}:
                free[other] &= ~np.isin(self.makers[other].bank.item, [one.item for one in three])
        return slots

    def _draw_label(self, places: list[int]) -> int:
        """Each field is as likely, so that a set of many codes does not crowd out the rest."""
        if len(places) == 1:
            return places[0]
        field = np.array(self.fields)[places]
        share = 1 / np.bincount(field)[field]
        return int(self.rng.choice(places, p=share / share.sum()))


def packet_terms(
    name: str, codebook: Codebook, packets: Packets, base_pay: Decimal, bonus: Decimal, currency: str = ""
) -> str:
    """The terms to announce. The bonus raises effort only if people know of it."""
    wrong, right = packets.sentinels, CONTROLS_EACH * packets.sentinels
    base, each, most = (with_currency(one, currency) for one in (base_pay, bonus, wrong * bonus))
    no_bonus = bonus_odds(packets.sentinels, 0.8, 0.05)[1]
    paragraphs = [
        f"Pay terms: {name}",
        f"Your packet has {packets.size} tasks. {_task_in_words(codebook)}",
        f"You get {base} for every task that you answer. That pay is never reduced. If an item is broken or "
        "unclear, give your best answer and flag it. A flag changes nothing in your pay.",
        f"{wrong + right} of the tasks are tests, and look like the others. In {wrong} tests the label is wrong. "
        f"In {right} it is right.{ONE_LABEL_COUNTS * codebook.has_several}",
        f"Answer every task in the packet, and you can earn a bonus: {each} for each wrong test label that you "
        f"correct, less {each} for each right one that you change. It never goes below zero. "
        f"A perfect packet earns a bonus of {most}.",
        "Careful work can still miss out. Someone who catches 4 errors in 5, and changes 1 right label in 20, gets "
        f"no bonus on {percent(no_bonus) if no_bonus >= 0.01 else 'under 1%'} of packets. "
        "Keeping every label earns no bonus, and guessing earns very little.",
    ]
    return "\n\n".join(textwrap.fill(paragraph, 90) for paragraph in paragraphs) + "\n"


def _task_in_words(codebook: Codebook) -> str:
    if not codebook.has_several:
        rightness = codebook.labels[0].kind.rightness_in_words
        return f"Each shows a label from an AI. Keep it if it is right, and correct it if it is wrong. {rightness}"
    rules = [f"For {one.name}: {one.kind.rightness_in_words}" for one in codebook.labels if one.kind.rightness_in_words]
    return " ".join(
        ["Each shows several labels from an AI. Keep those that are right, and correct the others.", *rules]
    )
