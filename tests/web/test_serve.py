"""The page's server, and each promise of safety."""

import socket
import threading
import time
from contextlib import suppress

import httpx
import pytest

from sentinel_cli import InputError
from sentinel_cli.campaign.desk.desk import Desk
from tests.support.serving import Person, Server, in_packets, plan, stored, texts

PICTURE = b"\x89PNG picture "


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """Pictures of gold items are in a folder of their own."""
    folder = tmp_path_factory.mktemp("served")
    names = [f"{'gold' if row < 400 else 'real'}/{row % 5}.png" for row in range(3000)]
    for name in set(names):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(PICTURE + name[-5].encode())
    with Server(in_packets(folder, {"picture": names}, budget=60)) as running:
        yield running


def test_it_listens_on_loopback_unless_told_otherwise(server):
    assert server.url.startswith("http://127.0.0.1:")
    with socket.socket() as other:  # this would fail, had the server taken every address
        other.bind(("127.0.0.2", int(server.url.rpartition(":")[2])))


def test_links_are_long_and_reach_no_log_or_other_site(tmp_path):
    with Server(in_packets(tmp_path)) as running:
        ann = running.invite("ann")
        ann.finish(ann.take())
        page = running.http.get("/?PROLIFIC_PID=secretid")
        guess = Person(running, f"#{ann.token[:-1]}").post("work")
    assert ann.link == f"{running.url}/#{ann.token}"
    assert len(ann.token) >= 32
    assert guess.status_code == 401
    assert page.headers["referrer-policy"] == "no-referrer"
    assert running.printed == ""


def test_a_withdrawn_link_stops_and_a_new_one_differs(server):
    old = server.invite("wendy")
    server.campaign.withdraw_link("Wendy")
    assert old.post("work").status_code == 401
    assert server.invite("wendy").link != old.link


def test_a_panel_id_alone_opens_nothing(server):
    first = server.visitor("a" * 24)
    packet = first.take()
    server.invite("boss")
    assert [server.visitor(name) for name in ("a" * 24, "A" * 24, "boss", "=cmd()", "")] == [403, 403, 403, 400, 400]
    opened = Person(server, server.campaign.invite_panel().link)
    assert opened.post("join", panel_id="a" * 24, own_token=first.token).is_success
    assert opened.post("work").status_code == opened.answer(packet, 0).status_code == 403


def test_an_annotator_gets_nothing_of_anothers(server):
    ann, bob = server.invite("ann"), server.invite("bob")
    packet = ann.take()
    ann.answer(packet, 0)
    assert {task["answer"] for task in bob.take()["tasks"]} == {None}
    assert (
        bob.answer(packet, 0).status_code
        == bob.post("media", packet=packet["id"], place=0, column=1).status_code
        == 409
    )
    for route, own in (("flag", {"flagged": True}), ("note", {"text": "x"})):
        others = bob, server.lead, Person(server, server.campaign.invite_panel().link)
        assert [one.post(route, packet=packet["id"], place=0, **own).status_code for one in others] == [409, 403, 403]


def test_no_response_tells_an_audit_from_a_real_task(server):
    cy = server.invite("cy")
    packet = cy.take()
    is_gold = [int(text.split()[1][:-1]) < 400 for text in texts(packet)]
    assert len(set(is_gold)) == 2
    assert {(*task, task["cells"][1], task["revision"]) for task in packet["tasks"]} == {
        ("cells", "prelabel", "answer", "revision", "missing", "flagged", "note", "html", True, 0)
    }
    seen = set()
    for place in range(len(is_gold)):
        picture = cy.post("media", packet=packet["id"], place=place, column=1)
        assert picture.content.startswith(PICTURE)
        replies = picture, cy.answer(packet, place)
        seen.add((replies[1].text, *(str([h for h in reply.headers.items() if h[0] != "date"]) for reply in replies)))
        assert "earned" not in cy("work")
    assert len(seen) == 1
    assert cy("hand-in", packet=packet["id"])["earned"].keys() == {"tasks", "base", "bonus", "total"}
    assert cy.answer(packet, 0, "left", revision=2).status_code == 409


def test_only_the_campaigns_own_media_is_served(server, tmp_path):
    dee = server.invite("dee")
    packet = dee.take()
    assert {
        dee.post("media", packet=packet["id"], place=p, column=c).status_code for p, c in ((0, 0), (0, 9), (99, 1))
    } == {404}
    paths = ("/static/..%2Fapp.py", "/static/../app.py", "/private/campaign.sqlite", "/real/1.png", "/tasks.csv")
    assert {server.http.get(path).status_code for path in paths} == {404}
    (tmp_path / "outside.png").write_bytes(PICTURE)
    (inside := tmp_path / "pool").mkdir()
    (inside / "link.png").symlink_to(tmp_path / "outside.png")
    for number, cell in enumerate(
        ["../outside.png", str(tmp_path / "outside.png"), "link.png", "https://other.example/a.png"]
    ):
        with pytest.raises(InputError, match="--media"):
            Desk(in_packets(inside, {"picture": [cell] * 3000}, out=f"run{number}").folder, 60)


def test_the_security_policy_is_strict(server):
    for response in (server.http.get("/"), server.http.get("/nothing"), server.lead.post("welcome")):
        policy = response.headers["content-security-policy"]
        assert policy.startswith("default-src 'none'; script-src 'self';")
        assert "unsafe" not in policy
        assert "http" not in policy


def test_requests_have_limits_of_size_and_rate(server):
    eli = server.invite("eli")
    assert eli.post("answer", label="x" * 20_000).status_code == 413
    assert eli.post("answer", label=3).status_code == 400
    assert any(eli.post("welcome").status_code == 429 for _ in range(3000))
    assert 429 in {Person(server, f"#guess{number}").post("work").status_code for number in range(60)}
    assert server.invite("fay").post("work").is_success


def test_an_answer_sent_again_counts_once_and_a_late_copy_undoes_nothing(server):
    gus = server.invite("gus")
    packet = gus.take()
    for label, revision in (("left", 1), ("left", 1), ("right", 2), ("left", 1)):
        assert gus.answer(packet, 0, label, revision).is_success
    assert stored(server.campaign, "SELECT label, replaced FROM answers WHERE annotator = 'gus'") == [(0, 1), (2, 0)]
    assert gus.answer(packet, 0, "center", 2).status_code == 409
    assert gus.answer(packet, 1, "nonsense").status_code == 422
    assert gus.take()["tasks"][0]["answer"] == "right"


def test_the_lead_sees_time_and_can_stop_someone_who_stays_paid(server):
    hal = server.invite("hal")
    packet = hal.take()
    hal.answer(packet, 0)
    server.lead("lead/stop", name="hal", stopped=True)
    assert (hal.answer(packet, 1).status_code, hal("work")["stage"]) == (409, "over")
    (row,) = [one for one in server.lead("lead/overview")["people"] if one["name"] == "hal"]
    assert (row["tasks"], row["seconds"], row["earned"], row["stopped"]) == (1, 0.5, "0.05", True)
    assert "the share of each class" in server.lead("lead/report")["page"]


def test_after_kill_9_every_acknowledged_answer_is_there_once(tmp_path):
    campaign, acknowledged = in_packets(tmp_path, budget=120), []

    def work(person):
        with suppress(httpx.TransportError):
            while packet := person.take():
                for place in range(len(packet["tasks"])):
                    if person.answer(packet, place).is_success:
                        acknowledged.append((person.name, packet["id"], place))
                person("hand-in", packet=packet["id"])

    with Server(campaign) as running:
        people = [running.invite(f"p{number}") for number in range(16)]
        threads = [threading.Thread(target=work, args=[person]) for person in people]
        for number, (person, thread) in enumerate(zip(people, threads, strict=True)):
            person.name = f"p{number}"
            thread.start()
        while len(acknowledged) < 150 and any(thread.is_alive() for thread in threads):
            time.sleep(0.005)
        running.process.kill()
        for thread in threads:
            thread.join()
    query = "SELECT annotator, holdings.id, key FROM holdings, json_each(tasks) JOIN answers ON task_id = value"
    on_disk = stored(campaign, f"{query} AND annotator = person")
    assert len(acknowledged) >= 150
    assert set(acknowledged) <= set(on_disk)
    assert len(set(on_disk)) == len(on_disk) <= len(acknowledged) + 16
    assert stored(campaign, "PRAGMA integrity_check") == [("ok",)]


def test_with_approve_the_next_batch_waits_for_the_lead(tmp_path):
    with Server(plan(tmp_path), "--approve") as running:
        eve = running.invite("eve", expert=True)
        eve.finish(eve.take())
        time.sleep(1.3)
        view = running.lead("lead/overview")
        assert (view["batch"], view["complete"]) == (1, True)
        for _ in range(2):  # a second click closes nothing more
            running.lead("lead/next", batch=1)
        assert running.campaign.status().open_batch == 2
