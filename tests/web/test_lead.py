"""The lead's page: a whole campaign without a command, its guards, and `--notify`."""

import json
import re
import shlex
import sys
from pathlib import Path

import pytest

from sentinel_cli.web import app
from tests.support.browser import do_packet, expect, heading, look, press, visit
from tests.support.helpers import read_csv, write_csv
from tests.support.serving import WITH_EXPERT, Person, Server, in_packets, plan, stored, texts, truth_of

NOTE = "Two readings <script>document.title='run'</script>"


def lead_page(browser, server):
    page = visit(browser, server.addresses["lead"])
    page.on("dialog", lambda dialog: dialog.accept())
    return page


def push(page, name):
    """By keyboard, since a second click in one place is taken for a double click."""
    page.get_by_role("button", name=name, exact=True).press("Enter")


def invite(page, name, role):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Role").select_option(role)
    push(page, "Invite")
    expect(page.get_by_text(f"Send this to {name} alone")).to_be_visible()
    return page.get_by_label("Link", exact=True).input_value()


def saved(page, name):
    with page.expect_download() as download:
        push(page, name)
    return Path(download.value.path()).read_text()


def test_a_lead_runs_a_whole_campaign_from_the_page(browser, tmp_path):
    keys = WITH_EXPERT | {
        "packet": {"people": 1},
        "budget": 300,
        "costs": {"base_pay": 0.2, "currency": "EUR"},
        "review": {"price": 4},
    }
    served, by_commands = (plan(tmp_path, out=out, **keys) for out in ("run", "files"))
    with Server(served) as server:
        lead = lead_page(browser, server)
        people = {
            name: Person(server, invite(lead, name, role)) for name, role in (("eve", "expert"), ("ann", "annotator"))
        }
        gone = Person(server, invite(lead, "bob", "expert"))
        push(lead, "Withdraw bob")
        server.wait_until(lambda: gone.post("work").status_code == 401)
        lead.get_by_label("More money").fill("60")
        push(lead, "Add budget")
        expect(lead.get_by_text("Spent 0.00 of 360.00 EUR")).to_be_visible()
        expert = visit(browser, people["eve"].link)
        press(expert, "Enter")
        expert.keyboard.press("n")
        expert.keyboard.type(NOTE)
        expert.keyboard.press("Escape")
        look(expert, "note")
        press(expert, "1")
        expect(lead.get_by_text("Spent 4.00 of 360.00 EUR")).to_be_visible()
        look(lead, "lead-at-work")
        people["eve"].answer(people["eve"].take(), 0, revision=2)
        while served.status().open_batch:
            for person in people.values():
                if packet := person.take():
                    for place in range(len(packet["tasks"])):
                        person.answer(packet, place, revision=3)
                    person("hand-in", packet=packet["id"])
        expect(lead.get_by_text("The campaign is done.")).to_be_visible()
        shared = saved(lead, "Download a report to share")

        push(lead, "Disagreements")
        lead.get_by_label("Kind").select_option("notes")
        expect(lead.locator("article")).to_have_count(1)
        expect(lead.get_by_text(NOTE)).to_be_visible()
        lead.get_by_role("button", name="Show").first.press("Enter")
        expect(lead.locator("#found")).to_contain_text("where the AI said")
        look(lead, "lead-disagreements")
        blind = served.estimate().results
        lead.get_by_label("True label").first.select_option(lead.locator("dd").first.inner_text())
        lead.get_by_role("button", name="Change").first.press("Enter")
        expect(lead.get_by_text("Changed to")).to_be_visible()
        assert served.estimate().changed_labels == 1
        assert [one.ends for one in served.estimate().results] == [one.ends for one in blind]
        push(lead, "Instructions")
        look(lead, "lead-instructions")

        push(lead, "Payroll")
        push(lead, "Write a statement")
        statement = saved(lead, "Download 1")
        look(lead, "lead-payroll")
        push(lead, "Payroll")
        push(lead, "Mark 1 as paid")
        expect(lead.locator("#books")).to_contain_text(re.compile(r"0\.00\sEUR is due"))
        assert lead.title() == "Slant"
    batch, more = by_commands.planned.batch, 60
    while batch:
        rows = [
            (row["task_id"], "ann" if "packet" in row else "eve", truth_of(row["text"])) for row in read_csv(batch.file)
        ]
        by_commands.collect(write_csv(tmp_path / "answers.csv", ["task_id", "annotator", "label"], rows))
        batch, more = by_commands.next(add_budget=more).batch, None
    by_commands.pay()
    assert by_commands.pay(mark_paid=True).payouts == served.pay().payouts and len(served.pay().payouts) == 2
    assert statement == (by_commands.folder / "statements" / "statement-1.csv").read_text()
    assert shared == by_commands.report(share=True).file.read_text()


@pytest.mark.long
def test_stop_asks_first_and_an_expert_follows_when_the_lead_moves_on(browser, tmp_path):
    campaign = plan(tmp_path, review={"most": 200})
    with Server(campaign) as server:
        expert, lead = visit(browser, server.addresses["expert"]), visit(browser, server.addresses["lead"])
        lead.once("dialog", lambda dialog: dialog.dismiss())
        push(lead, "Stop expert")
        for key in ("Enter", *"123" * 4):
            press(expert, key)
        assert not stored(campaign, "SELECT * FROM stopped")
        lead.on("dialog", lambda dialog: dialog.accept())
        push(lead, "Move on without the rest")
        expect(lead.get_by_text("Batch 2 is open.")).to_be_visible()
        press(expert, "1")
        assert heading(expert).startswith("Expert review")
        push(lead, "Take back tasks of closed batches")
        expect(lead.get_by_role("button", name="Take back tasks")).to_have_count(0)
        assert len(do_packet(expert)) == len(read_csv(campaign.folder / "batch-2" / "tasks.csv"))


@pytest.mark.long
def test_prolific_is_paid_from_the_page_with_the_submissions_file(browser, tmp_path):
    campaign, ids = in_packets(tmp_path), ["a" * 24, "b" * 24]
    with Server(campaign) as server:
        lead = lead_page(browser, server)
        lead.get_by_text("Invite a panel").click()
        lead.get_by_label("Completion code").fill("C0DE")
        push(lead, "Make the open link")
        expect(lead.get_by_text("On Prolific, make a new study")).to_be_visible()
        for one in map(server.visitor, ids):
            one.finish(one.take())
        push(lead, "Payroll")
        lead.get_by_text("For people from Prolific").click()
        lead.get_by_label("submissions file").set_input_files(
            write_csv(tmp_path / "s.csv", ["Participant id", "Status"], [(ids[0], "APPROVED")])
        )
        push(lead, "Write bonus files")
        assert saved(lead, "Download 1") == f"{ids[0]},{campaign.pay().payouts[0].bonus:.2f}\n"
        assert "sentinel pay" not in lead.locator("main").inner_text()


def test_no_other_link_opens_a_route_of_the_leads(tmp_path):
    routes = re.findall(r'api\("(lead/[\w-]+)"', Path(app.__file__).read_text())
    with Server(campaign := plan(tmp_path)) as server, Server(in_packets(tmp_path, out="other")) as other:
        people = server.invite("ann"), server.invite("eve", expert=True), Person(server, campaign.invite_panel().link)
        people += (other.visitor("c" * 24),)
        assert len(routes) >= 16 and {one.post(route).status_code for one in people for route in routes} == {403}
        assert {Person(server, other.lead.link).post(route).status_code for route in routes} == {401}
        limits = server.lead("lead/overview")["limits"]
        assert [server.lead.post("lead/add", limits=limits, budget=5.0).status_code for _ in range(2)] == [200, 409]
        packet = people[1].take()
        people[1].answer(packet, 0)
        people[1]("note", packet=packet["id"], place=0, text="Hard.")
        (found,) = server.lead("lead/disagreements")["cases"]
        assert (found["case"]["ai"], found["case"]["experts"], found["item"]["cells"]) == (None, [], texts(packet)[:1])
    assert campaign.status().budget == 605


@pytest.mark.parametrize("ending", ["import time; time.sleep(5)", "exit(1)"])
def test_a_slow_or_failing_notify_command_gets_each_event_and_holds_up_nothing(tmp_path, ending):
    campaign, log = plan(tmp_path, review={"most": 20}, name="$(touch x); y"), tmp_path / "events"
    program = f"import sys; print(sys.stdin.read(), end='', file=open({str(log)!r}, 'a'), flush=True); {ending}"

    def events():
        return [json.loads(line) for line in log.read_text().splitlines()] if log.exists() else []

    with Server(campaign, "--approve", "--notify", shlex.join([sys.executable, "-c", program])) as server:
        server.wait_until(events)
        expert = Person(server, server.addresses["expert"])
        campaign.withdraw_link("expert")
        server.wait_until(lambda: len(events()) == 2)
        expert = server.invite("eve", expert=True)
        while number := campaign.status().open_batch:
            expert.finish(expert.take())
            server.wait_until(lambda: ("decision_waits", number) in [(one["event"], one["batch"]) for one in events()])
            server.lead("lead/next", batch=number)
        server.wait_until(lambda: events()[-1]["event"] == "campaign_ended")
    assert [one["event"] for one in events()[:3]] == ["batch_opened", "people_needed", "decision_waits"]
    assert events()[0]["campaign"] == "$(touch x); y"
    assert ("--notify failed" in server.printed) == (ending == "exit(1)")
