"""People who cannot finish are told so and paid, and the money that they held is used."""

import time
from decimal import Decimal
from pathlib import Path

import pytest

from sentinel_cli.campaign.desk import links, steering
from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.campaign.desk.replies import Refusal
from tests.support.helpers import write_csv
from tests.support.paying import answer_some, lines, pid
from tests.support.serving import WITH_EXPERT, copy_of, in_packets, plan, token


class Page:
    def __init__(self, campaign):
        self.campaign, self.desk = campaign, Desk(campaign.folder, 3600)
        with self.desk.transaction(write=True) as store:
            self.lead = links.shared(store, "lead").token

    def visit(self, number, answers=None, study="", batch=1):
        self.desk.join(token(self.campaign.invite_panel(code="DONE")), pid(number), own := f"{number:048x}", study)
        packet = self.desk.take(own, batch).packet
        answer_some(self.desk, own, packet, answers)
        return own, packet

    def stop(self, name, stopped=True):
        steering.stop(self.desk, name, stopped)


@pytest.mark.parametrize(
    ("cause", "told"), [("stopped", "has ended your work"), ("withdrawn", "moved on"), ("idle", "went to someone else")]
)
def test_a_visitor_who_cannot_finish_is_told_and_reaches_a_bonus_file(sentinel, cause, told):
    campaign = plan(Path())
    campaign.simulate("truth.csv")
    count, page = campaign.next().batch.packets, Page(campaign)
    own, packet = page.visit(1, answers=4, batch=2)
    assert not lines(waiting := sentinel.json("pay", "run", "--prolific"))
    assert any("Still at work" in warning for warning in waiting["warnings"])
    if cause == "stopped":
        page.stop(pid(1))
    elif cause == "withdrawn":
        campaign.next(withdraw=True)
    else:
        for number in range(2, count + 1):
            page.visit(number, answers=0, batch=2)
        page.desk.patience = 0
        page.visit(99, answers=0, batch=2)
    view = page.desk.work(own)
    assert told in view.notice and "as a bonus" in view.notice and view.exit is None
    write_csv("s.csv", ["Participant id", "Status"], [(pid(1), "RETURNED")])
    assert lines(sentinel.json("pay", "run", "--prolific", "--submissions", "s.csv")) == {pid(1): "0.20"}
    page.stop(pid(1), False)
    with pytest.raises(Refusal, match="will pay for them"):  # or Prolific's reward would pay those four again
        page.desk.answer(own, packet.id, 4, "left", 1, 1.0, False)


def test_a_reward_is_recorded_only_with_the_code(sentinel, monkeypatch):
    page = Page(copy_of(sentinel))
    (own, packet), _ = page.visit(1), page.visit(2)
    assert page.desk.hand_in(own, packet.id).exit.code == "DONE"
    first = sentinel.json("pay", "run", "--prolific", "--mark-paid")
    finished, silent = first["payouts"]
    assert (lines(first), finished["paid"], silent["paid"]) == ({pid(1): finished["bonus"]}, finished["total"], "0.00")
    later = time.time() + 3601
    monkeypatch.setattr(time, "time", lambda: later)
    write_csv("s.csv", ["Participant id", "Status"], [(pid(2), "APPROVED")])
    assert "with no code" in sentinel("pay", "run", "--prolific", "--submissions", "s.csv").err
    write_csv("s.csv", ["Participant id", "Status"], [(pid(2), "TIMED-OUT")])
    assert lines(sentinel.json("pay", "run", "--prolific", "--submissions", "s.csv")) == {pid(2): silent["total"]}


def test_a_bonus_file_holds_one_studys_people(sentinel):
    page = Page(copy_of(sentinel))
    assert "STUDY_ID={{%STUDY_ID%}}" in repr(page.campaign.invite_panel())
    for number in (1, 2, 3):
        own, packet = page.visit(number, study=pid(100 + number % 2))
        page.desk.hand_in(own, packet.id)
    result = sentinel.json("pay", "run", "--prolific")
    found = [[line[:24] for line in Path(name).read_text().split()] for name in result["prolific_files"]]
    assert found == [[pid(1), pid(3)], [pid(2)]]
    assert f"prolific-bonus-2.csv to study {pid(100)}" in sentinel("pay", "run", "--prolific").out
    assert sentinel.json("pay", "run", "--prolific", "--mark-paid")["waiting"] == "0.00"


@pytest.mark.parametrize("replaced", [False, True])
def test_a_stopped_member_of_a_team_holds_no_money(tmp_path, replaced):
    campaign = plan(tmp_path, **WITH_EXPERT | {"packet": {"people": 3}, "budget": 900})
    page, eve = Page(campaign), token(campaign.invite("eve", expert=True))
    team, counts = [token(campaign.invite(f"p{number}")) for number in range(3)], []
    while number := campaign.status().open_batch:
        for who in (eve, *team):
            while packet := page.desk.take(who, number).packet:
                answer_some(page.desk, who, packet, 3 if who == team[0] else None)
                if who == team[0]:
                    page.stop("p0")
                else:
                    page.desk.hand_in(who, packet.id)
        if replaced and number == 2:
            team.append(token(campaign.invite("new")))
        step = steering.move_on(page.desk, number)
        counts += [step.batch.packets] if step.batch and step.batch.packets else []
        assert step.held == 0
    status = campaign.status()
    assert counts[0] == 3 and set(counts[1:]) == {3 if replaced else 2}
    assert status.budget - Decimal(5) < status.spend <= status.budget


def test_stopping_someone_after_their_batch_closed_frees_it_too(tmp_path):
    campaign = plan(tmp_path)
    campaign.simulate(tmp_path / "truth.csv")
    campaign.next()
    page, ann = Page(campaign), token(campaign.invite("ann"))
    answer_some(page.desk, ann, packet := page.desk.take(ann, 2).packet, 3)
    campaign.next(close=True)
    held = campaign.status().held
    page.stop("ann")
    page.stop("ann", False)
    assert campaign.status().held <= held - (len(packet.tasks) - 3) * Decimal("0.05")
    with pytest.raises(Refusal, match="no longer with you"):
        page.desk.answer(ann, packet.id, 3, "left", 1, 1.0, False)


def test_one_missing_file_costs_one_task(tmp_path):
    for row in range(600):
        (tmp_path / f"{row}.png").write_bytes(b"\x89PNG")
    campaign = in_packets(tmp_path, {"picture": [f"{row}.png" for row in range(600)]}, size=600, budget=12)
    ann, desk = token(campaign.invite("ann")), Desk(campaign.folder, 3600)
    packet = desk.take(ann, 1).packet
    gone = [desk.media(ann, packet.id, place, 1) for place in (0, 5)]
    gone[0].unlink()
    desk = Desk(campaign.folder, 3600)
    assert gone[0].name in desk.warnings()[0]
    gone[1].unlink()  # while the page runs
    with pytest.raises(Refusal, match="no such file"):
        desk.media(ann, packet.id, 5, 1)
    packet = desk.work(ann).packet
    assert [place for place, task in enumerate(packet.tasks) if task.missing] == [0, 5]
    with pytest.raises(Refusal, match="skip it"):
        desk.answer(ann, packet.id, 0, "left", 1, 1.0, False)
    answer_some(desk, ann, packet)
    earned = desk.hand_in(ann, packet.id).earned
    assert (earned.base, Decimal(earned.bonus)) == ("0.60", 2 * Decimal(str(campaign.planned.bonus)))
    assert "2 tasks not shown" in campaign.pay().payouts[0].explanation
    for number in range(len(campaign.planned.packet_files) - 1):
        other = token(campaign.invite(f"p{number}"))
        answer_some(desk, other, packet := desk.take(other, 1).packet)
        desk.hand_in(other, packet.id)
    with desk.transaction() as store:
        assert desk.dealing(store).is_complete
    assert campaign.status().held == 0 and campaign.status().spend <= 12
    gone[0].write_bytes(b"\x89PNG")
    assert gone[0].name not in desk.warnings()[0]
