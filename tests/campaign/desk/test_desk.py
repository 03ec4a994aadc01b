"""The desk behind the page: who is dealt what, and what it may cost."""

import shutil
from decimal import Decimal

import pytest

from sentinel_cli import Campaign, InputError
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.replies import Refusal
from tests.support.helpers import FIXTURES
from tests.support.paying import answer_some
from tests.support.serving import WITH_EXPERT, in_packets, plan, stored, token, truth_of


def test_an_annotator_gets_nothing_of_the_experts_who_works_blind(tmp_path):
    campaign = plan(tmp_path)
    desk, ann, eve = (
        Desk(campaign.folder, 60),
        token(campaign.invite("ann")),
        token(campaign.invite("eve", expert=True)),
    )
    assert desk.take(ann, 1).stage == "waiting"
    packet = desk.take(eve, 1).packet
    assert {task.prelabel for task in packet.tasks} == {None}
    with pytest.raises(Refusal, match="no longer with you"):
        desk.answer(ann, packet.id, 0, "left", 1, 1.0, False)
    with pytest.raises(Refusal, match="every item"):
        desk.hand_in(eve, packet.id)
    with pytest.raises(InputError, match="Nobody can be both"):
        campaign.invite("Ann", expert=True)


def texts(packet):
    return [task.cells[0] for task in packet.tasks]


def test_an_open_link_never_spends_past_the_budget(tmp_path):
    """Every second visitor leaves just before the end, so packets are dealt again and again."""
    campaign = in_packets(tmp_path, costs={"base_pay": 0.05, "fee": 0.333}, budget=15)
    desk, opened = Desk(campaign.folder, patience=0), token(campaign.invite_panel(code="DONE"))
    with pytest.raises(Refusal, match="no work"):
        for number in range(500):
            desk.join(opened, f"v{number}", own := f"{number:048x}")
            packet = desk.take(own, 1).packet
            answer_some(desk, own, packet, -1 if number % 2 else None)
            if not number % 2:
                assert desk.hand_in(own, packet.id).exit.code == "DONE"
                assert desk.take(own, 1).stage == "over"
            status = campaign.status()
            assert status.spend + status.held <= status.budget
    assert status.spend > Decimal(10)


def test_a_bonus_that_can_still_be_earned_is_not_spent_on_dealing_again(tmp_path):
    campaign = in_packets(tmp_path, budget=15)
    desk, count = Desk(campaign.folder, 3600), campaign.planned.packets["count"]
    people = [token(campaign.invite(f"p{number}")) for number in range(count + 30)]
    packets = [desk.take(one, 1).packet for one in people[:count]]
    for who, packet in zip(people[1:], packets[1:], strict=False):  # they accept everything, for now
        for place, task in enumerate(packet.tasks):
            desk.answer(who, packet.id, place, task.prelabel, 1, 1.0, False)
    for who in (people[0], *people[count:]):
        if packet := desk.take(who, 1).packet:
            answer_some(desk, who, packet, -1)
            desk.hand_in(who, packet.id)
    for who, packet in zip(people[1:], packets[1:], strict=False):
        for place, text in enumerate(texts(packet)):
            desk.answer(who, packet.id, place, truth_of(text), 2, 1.0, False)
    assert campaign.status().spend <= 15


def test_an_abandoned_packet_goes_whole_to_the_next_person(tmp_path):
    campaign = plan(tmp_path, **WITH_EXPERT)
    campaign.simulate(tmp_path / "truth.csv")
    count = campaign.next().batch.packets
    desk, people = Desk(campaign.folder, patience=3600), [token(campaign.invite(f"p{n}")) for n in range(count + 1)]
    packets = [desk.take(one, 2).packet for one in people]
    assert packets[-1] is None
    answer_some(desk, people[0], packets[0], 5)
    desk.patience, held = 0, campaign.status().held
    again = desk.take(people[-1], 2).packet
    assert (texts(again), {task.answer for task in again.tasks}) == (texts(packets[0]), {None})
    assert campaign.status().held == held + 5 * Decimal("0.05")
    with pytest.raises(Refusal, match="no longer with you"):
        desk.answer(people[0], packets[0].id, 6, "left", 1, 1.0, False)
    answer_some(desk, people[-1], again)
    assert Decimal(desk.hand_in(people[-1], again.id).earned.bonus) > 0
    assert desk.work(people[0]).earned.total == "0.25"


def test_nobody_meets_an_item_twice(tmp_path):
    campaign = in_packets(tmp_path, budget=100)
    desk, ann, met = Desk(campaign.folder, 3600), token(campaign.invite("ann")), []
    while packet := desk.take(ann, 1).packet:
        met += texts(packet)
        answer_some(desk, ann, packet)
        desk.hand_in(ann, packet.id)
    assert len(set(met)) == len(met) > 24


def test_a_campaign_of_format_1_takes_links_and_needs_its_tasks_file(tmp_path):
    source = next(path.parents[1] for path in sorted(FIXTURES.glob("format-1/**/campaign.sqlite")))
    campaign = Campaign(shutil.copytree(source, tmp_path / "run"))
    before = campaign.pay().to_dict()["payouts"]
    campaign.invite("new")
    with pytest.raises(InputError, match="Restore it"):
        Desk(campaign.folder, 60)
    assert campaign.pay().to_dict()["payouts"] == before


def test_tasks_without_packets_are_dealt_in_line(tmp_path):
    campaign = in_packets(tmp_path, packet=None)
    desk, people = Desk(campaign.folder, 60), [token(campaign.invite(name)) for name in ("ann", "bob")]
    first, second = (desk.take(one, 0).packet for one in people)
    assert not set(texts(first)) & set(texts(second))
    answer_some(desk, people[0], first)
    assert desk.hand_in(people[0], first.id).earned.total == str(campaign.pay().total)


@pytest.mark.parametrize(
    ("label", "status"), [("3,5", None), ("1,234", 422), ("nan", 422), ("1e3", 422), ("90000", 428)]
)
def test_numbers_are_checked_as_they_are_typed(tmp_path, label, status):
    numbers = {"guess": [row % 7 + 0.5 for row in range(200)]}
    campaign = plan(tmp_path, numbers, size=200, dataset={"prelabel": "guess", "classes": None}, review={"most": 20})
    desk, eve = Desk(campaign.folder, 60), token(campaign.invite("eve", expert=True))
    packet = desk.take(eve, 1).packet
    try:
        desk.answer(eve, packet.id, 0, label, 1, 1.0, False)
        assert (status, stored(campaign, "SELECT label FROM answers")) == (None, [(3.5,)])
    except Refusal as refusal:
        assert refusal.status == status
