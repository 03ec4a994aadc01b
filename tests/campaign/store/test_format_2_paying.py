"""A format-2 campaign that was stored while people were at work and being paid. Never regenerate it.

Commit 6b81e28 wrote `fixtures/format-2/paying`: 500 synthetic items in three classes, with a fee of 33.3%. Simulated
people gave every answer through the page. The expert, eve, labelled batch 1, and batch 2 is open, with six packets.

| Who | Link | Work | Pay |
| --- | --- | --- | --- |
| eve | Invited | 28 labels | Recorded by `pay --mark-paid` |
| Visitors 1 and 2 | From the open link | A packet each | Recorded by `pay --prolific --mark-paid`, in `paid-1/` |
| Visitors 3 and 4 | From the open link | A packet each | In `prolific-bonus-1.csv`, and not yet recorded |
| Visitor 5 | From the open link | 4 of 15 tasks, and still holds them | Due |
| ann, bob | Invited; bob's is withdrawn | None | |
"""

import shutil
from pathlib import Path

import pytest

from sentinel_cli import Campaign
from tests.support.helpers import FIXTURES
from tests.support.serving import Person, Server, texts, truth_of

LEAD = "#PTCQA6CS37jFiYavpvRgpKAA_zOyBo0v"
EVE = "#paXzSRExgswXF9M8YnVaI7ctioZiABjS"
ANN = "#-gzwhTynyhUVe88C82jpv4aF-0dWs5_u"
BOB = "#bvmFUiCWnPUE8Qrh-Ur106wZt9GX_zOc"
OPEN = "#phCUUQY5h0OA-AztBvrKs2Cxpl_i7afk"
EARNED = {"tasks": "15", "base": "0.75", "bonus": "0.60", "total": "1.35"}


def pid(number):
    return f"{number:024x}"


def visitor(server, number):
    """With the secret that their browser kept."""
    return Person(server, f"#{number:048x}")


def paid_and_due(payroll):
    return {line["annotator"]: (line["paid"], line["due"]) for line in payroll["payouts"]}


def copy_to(folder):
    return Campaign.open(shutil.copytree(FIXTURES / "format-2" / "paying", folder / "run"))


@pytest.fixture
def campaign(sentinel):
    return copy_to(Path())


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Every packet counts as idle at once, so today's date changes nothing."""
    with Server(copy_to(tmp_path_factory.mktemp("paying")), "--return-after", 0, "--approve") as running:
        yield running


def test_it_opens_with_its_answers_and_its_estimate(sentinel, campaign):
    status = sentinel.json("status", "run")
    assert [status[key] for key in ("open_batch", "tasks", "answered")] == [2, 118, 92]
    assert [status[key] for key in ("budget", "spend", "fee", "held")] == ["400.00", "147.46", "1.86", "3.34"]
    left = sentinel.json("estimate", "run")["results"][0]
    assert (left["name"], left["labels"]) == ("left", 28)
    assert (left["estimate"], left["lower"], left["upper"]) == pytest.approx((0.367111, 0.227218, 0.503001), rel=1e-5)


def test_its_links_still_open_the_page(server):
    roles = [Person(server, link)("welcome")["role"] for link in (LEAD, EVE, ANN, OPEN)]
    assert roles == ["lead", "expert", "annotator", "open"]
    assert server.lead.link.endswith(LEAD) and server.campaign.invite("ann").link.endswith(ANN)
    assert Person(server, BOB).post("work").status_code == 401
    assert [Person(server, link)("work")["stage"] for link in (EVE, ANN)] == ["waiting", "offer"]
    done = visitor(server, 1)("work")
    assert (done["stage"], done["earned"], done["exit"]["code"]) == ("over", EARNED, "C1ABCDEF")


def test_its_open_link_takes_new_visitors_and_knows_the_old(server):
    opened = Person(server, OPEN)
    assert opened("welcome")["id_parameter"] == "PROLIFIC_PID"
    assert opened.post("join", panel_id=pid(1), own_token="f" * 48).status_code == 403
    opened("join", panel_id=pid(6), own_token=f"{6:048x}")
    assert visitor(server, 6)("work")["size"] == 15


def test_the_unfinished_packet_can_be_resumed(server):
    person = visitor(server, 5)
    packet = person("work")["packet"]
    assert (packet["id"], texts(packet)[0]) == (6, "Sentence 453.")
    assert [task["answer"] for task in packet["tasks"]] == ["center", "left", "left", "right", *[None] * 11]
    for place, text in list(enumerate(texts(packet)))[4:]:
        assert person.answer(packet, place, truth_of(text)).is_success
    done = person("hand-in", packet=6)
    assert (done["earned"], done["exit"]["code"]) == (EARNED, "C1ABCDEF")


def test_the_recorded_payments_are_there(sentinel, campaign):
    payroll = sentinel.json("pay", "run")
    paid = [one for one in payroll["statements"] if one["events"][-1]["what"] == "paid"]
    assert [
        (one["route"], line["annotator"], line["base"], line["bonus"]) for one in paid for line in one["lines"]
    ] == [
        ("prolific", pid(1), "0.75", "0.60"),
        ("prolific", pid(2), "0.75", "0.60"),
        ("direct", "eve", "140.00", "0.00"),
    ]
    assert [payroll[key] for key in ("total", "paid", "waiting", "due")] == ["145.60", "142.70", "2.70", "0.20"]
    assert paid_and_due(payroll) == {
        "eve": ("140.00", "0.00"),
        pid(1): ("1.35", "0.00"),
        pid(2): ("1.35", "0.00"),
        pid(3): ("0.00", "0.00"),
        pid(4): ("0.00", "0.00"),
        pid(5): ("0.00", "0.20"),
    }


@pytest.mark.parametrize("flags", [["--prolific"], []])
def test_the_waiting_bonus_file_is_recorded_as_it_was_written(sentinel, campaign, flags):
    waiting = f"{pid(3)},0.60\n{pid(4)},0.60\n"
    assert Path("run/prolific-bonus-1.csv").read_text() == waiting
    payroll = sentinel.json("pay", "run", *flags, "--mark-paid")
    assert (payroll["marked_paid"], payroll["due"], payroll["prolific_files_are_new"]) == ("2.70", "0.20", False)
    assert Path("run/paid-1/prolific-bonus-1.csv").read_text() == f"{pid(1)},0.60\n{pid(2)},0.60\n"
    assert Path("run/paid-2/prolific-bonus-1.csv").read_text() == waiting
    assert not list(Path("run").glob("prolific*"))
