"""Packets: how they are dealt, and what their rule pays."""

import itertools
from collections import Counter

import numpy as np
import pytest

from sentinel_cli.campaign.tasks.packets import AuditBank, AuditMaker, Dealer
from sentinel_cli.labels import Classes, Scale
from sentinel_cli.mechanism.packets import Packets, bonus_odds
from tests.support.dealers import HONEST, dealer


@pytest.mark.parametrize("sentinels", [2, 3])
def test_odds_match_enumeration(sentinels):
    mean = nothing = 0.0
    for changed in itertools.product([0, 1], repeat=3 * sentinels):
        rates = np.repeat([0.8, 0.05], [sentinels, 2 * sentinels])
        odds = np.where(changed, rates, 1 - rates).prod()
        earned = max(sum(changed[:sentinels]) - sum(changed[sentinels:]), 0)
        mean, nothing = mean + odds * earned, nothing + odds * (earned == 0)
    assert bonus_odds(sentinels, 0.8, 0.05) == pytest.approx((mean, nothing))


def test_the_rule_is_fair_to_the_honest_and_lean_for_guessers():
    assert bonus_odds(2, 1.0, 0.0) == (2, 0)
    assert bonus_odds(2, 0.8, 0.05)[1] <= 0.12
    assert max(bonus_odds(2, rate, rate)[0] for rate in np.linspace(0, 1, 101)) <= 0.15 * HONEST


@pytest.mark.parametrize("labels", [Classes(), Scale(1.5, 0)])
@pytest.mark.parametrize("known", [12, 120])
def test_every_packet_has_its_audits_and_no_item_twice(labels, known):
    deal, _ = dealer(known, labels)
    packets = deal.deal(Packets(150, 34, 2, 1.0, 1.0))
    for slots in packets:
        assert Counter(slot.kind for slot in slots) == {"real": 34, "sentinel": 2, "control": 4}
        assert len({slot.item for slot in slots}) == 40
        audits = [slot for slot in slots if slot.kind != "real"]
        assert all(labels.differs(slot.prelabel, slot.truth) == (slot.kind == "sentinel") for slot in audits)
        groups = {
            kind: Counter(int(labels.group(s.prelabel)) for s in audits if s.kind == kind)
            for kind in ("sentinel", "control")
        }
        assert groups["control"] == groups["sentinel"] + groups["sentinel"]
    assert set(Counter(slot.item for slots in packets for slot in slots if slot.kind == "real").values()) == {1, 2}


def test_a_team_never_meets_an_item_again():
    deal, _ = dealer()
    seen = [set(range(start, 120, 3)) for start in range(3)]
    sentinels = deal.supply(seen)
    assert sentinels > 2
    for slots, met in zip(deal.deal(Packets(3, 300, sentinels, 1.0, 1.0), seen), seen, strict=True):
        assert not met & {slot.item for slot in slots}
        assert sum(slot.kind == "sentinel" for slot in slots) == sentinels


def test_without_errors_or_leave_to_perturb_there_are_no_sentinels():
    zeros = np.zeros(50)
    bank = AuditBank(Classes(), np.arange(50), zeros, zeros + 0.1, zeros, perturb=False)
    assert Dealer({0: AuditMaker(bank, np.arange(50, 99), np.zeros(49), np.random.default_rng(0))}).supply([]) == 0


@pytest.mark.parametrize("labels", [Classes(), Scale(1.5, 0)])
def test_whoever_changes_the_most_repeated_rows_earns_little(labels):
    deal, _ = dealer(60, labels)
    packets = deal.deal(Packets(60, 34, 2, 1.0, 1.0))
    seen = Counter(slot.item for slots in packets for slot in slots)
    times = {
        kind: [seen[s.item] for slots in packets for s in slots if s.kind == kind] for kind in ("sentinel", "control")
    }
    assert np.mean(times["control"]) >= 0.9 * np.mean(times["sentinel"]) > 2
    most = [sorted(slots, key=lambda slot: -seen[slot.item])[:2] for slots in packets]
    earned = [max(sum({"sentinel": 1, "control": -1, "real": 0}[slot.kind] for slot in two), 0) for two in most]
    assert np.mean(earned) < HONEST / 2
