"""The page in a real Chromium, by keyboard."""

import io
import json
import time
import wave

import numpy as np
import pytest

from tests.support import codebooks
from tests.support.browser import NEXT_TEXT, WATCH, do_packet, expect, heading, look, press, read_csv_when_there, visit
from tests.support.helpers import read_csv, write_csv
from tests.support.looks import ANSWERS, LOOKS, Experts, with_second_looks
from tests.support.serving import CLASSES, WITH_EXPERT, Server, in_packets, plan, stored, truth_of

pytestmark = pytest.mark.long


def sloppy(text):
    return "left" if text.endswith("17.") else truth_of(text)


def test_a_team_finishes_a_campaign_by_keyboard_as_it_would_by_files(browser, tmp_path):
    keys = WITH_EXPERT | {"packet": {"people": 2}, "budget": 420, "costs": {"base_pay": 0.2}, "review": {"price": 4}}
    served, by_files = (plan(tmp_path, out=out, **keys) for out in ("run", "files"))
    habits, given = {"eve": truth_of, "ann": truth_of, "bob": sloppy}, {}
    with Server(served) as server:
        pages = {name: visit(browser, served.invite(name, expert=name == "eve").link) for name in habits}
        while number := served.status().open_batch:
            for name in ("ann", "bob") if "packet" in read_csv_when_there(served, number)[0] else ("eve",):
                pages[name].reload()
                pages[name].get_by_role("button", name="Start").wait_for()
                given[number, name] = do_packet(pages[name], habits[name])
            while served.status().open_batch == number:
                time.sleep(0.1)
        lead = visit(browser, server.addresses["lead"])
        expect(lead.frame_locator("iframe").locator(".lead")).to_contain_text("the share of each class")
        look(lead, "lead")
        pages["ann"].reload()
        expect(pages["ann"].locator("#earned")).to_contain_text(f"earned {served.pay().payouts[0].total}")
    assert len({number for number, name in given if name == "ann"}) >= 2
    batch = by_files.planned.batch
    while batch:
        tasks = [(row, {"1": "ann", "2": "bob"}.get(row.get("packet"), "eve")) for row in read_csv(batch.file)]
        rows = [(row["task_id"], name, given[batch.number, name][row["text"]]) for row, name in tasks]
        by_files.collect(write_csv(tmp_path / "answers.csv", ["task_id", "annotator", "label"], rows))
        batch = by_files.next().batch
    assert served.estimate().to_dict() == by_files.estimate().to_dict()
    assert served.pay().payouts == by_files.pay().payouts


def test_a_panel_visitor_arrives_with_an_id_and_leaves_with_the_code(browser, tmp_path):
    (tmp_path / "guide.md").write_text(
        "Judge the **slant** of each sentence.\n\n- `left`: it favours the left\n\n<b>raw</b>"
    )
    campaign = in_packets(tmp_path, instructions="guide.md")
    with Server(campaign) as server:
        study = campaign.invite_panel(code="C0DE", exit_url=f"{server.url}/static/style.css?cc=C0DE").study_url
        page = visit(browser, address := study.replace("{{%PROLIFIC_PID%}}", "5f" * 12))
        expect(page.locator("strong")).to_have_text("slant")
        expect(page.get_by_text("<b>raw</b>")).to_be_visible()
        look(page, "terms")
        expect(visit(browser, address).get_by_text("another browser")).to_be_visible()
        do_packet(page)
        expect(page.locator(".code")).to_have_text("C0DE")
        look(page, "thanks")
        with page.expect_request("**/*cc=C0DE") as leaving:
            page.keyboard.press("Enter")
        assert not leaving.value.headers.get("referer")
        page.wait_for_url("**/*cc=C0DE")  # a browser that is closed in mid-navigation can hang
    assert [(one.annotator, one.tasks) for one in campaign.pay().payouts] == [("5f" * 12, 12)]


def test_back_skip_resume_and_a_lost_connection(browser, tmp_path):
    campaign = in_packets(tmp_path)
    with Server(campaign) as server:
        page = visit(browser, campaign.invite("ann").link)
        for key in ("Enter", "1", "ArrowRight", "2", "ArrowLeft"):
            press(page, key)
        assert (heading(page), page.locator("[aria-pressed=true]").inner_text()[1:]) == ("Task 3 of 12", "center")
        page.reload()
        expect(page.locator("#place")).to_have_text("Task 2 of 12")

        def lose_the_reply(route):
            route.fetch()
            route.abort()

        page.route("**/api/answer", lose_the_reply, times=2)
        page.keyboard.press("3")
        expect(page.locator("#connection")).to_contain_text("The connection is lost")
        expect(page.locator("#place")).to_have_text("Task 4 of 12")
        expect(page.locator("#connection")).to_be_hidden()
        for _ in range(9):
            press(page, "ArrowRight")
        assert heading(page) == "You skipped 9 tasks"
        look(page, "skipped")
        assert server.process.poll() is None
    assert stored(campaign, "SELECT label, replaced FROM answers") == [(0, 0), (1, 0), (2, 0)]


def test_one_person_gets_from_init_to_an_interval(browser, sentinel, tmp_path):
    from tests.support.serving import SAID

    write_csv("p.csv", ["text", "ai_label"], ((f"Sentence {row}.", CLASSES[SAID[row]]) for row in range(500)))
    sentinel("init", "p.csv", "--most-reviews", 30, "--experts-only")
    sentinel("plan", "campaign.yaml", "--out", "run")
    from sentinel_cli import Campaign

    with Server(Campaign(tmp_path / "run")) as server:
        page = visit(browser, server.addresses["expert"])
        while server.campaign.status().open_batch:
            page.wait_for_selector("button.main, p:has-text('no more work')")
            if page.locator("button.main").count():
                do_packet(page)
    found = sentinel.json("estimate", "run")
    assert 25 <= found["expert_labels"] + found["further_looks"] <= 30


def media_files(folder):
    from matplotlib.image import imsave

    imsave(folder / "p.png", np.add.outer(np.arange(200), np.arange(1400)) % 256)
    sound = io.BytesIO()
    with wave.open(sound, "wb") as file:
        file.setparams((1, 1, 8000, 0, "NONE", ""))
        file.writeframes(bytes(128 + round(40 * np.sin(at / 3)) for at in range(16000)))
    (folder / "s.wav").write_bytes(sound.getvalue())


MARKUP = "<img src=x onerror=\"document.title='run'\"><script>document.title='run'</script>"
CHAT = [{"role": "user", "content": "ما هي عاصمة المغرب؟"}, {"role": "assistant", "content": f"Rabat. {MARKUP}"}]
CONTENTS = {
    "pair": {
        "answer_a": "The council passed the budget on Tuesday, by seven votes to four.",
        "answer_b": "After months of reckless delay, the council has at last forced its budget through.",
    },
    "long": {"story": f"{'A long line of words. ' * 150}\n\n{'x' * 300}", "other": f"שלום עולם! 你好，世界。 {MARKUP}"},  # noqa: RUF001
    "chat": {"conversation": json.dumps(CHAT)},
    "media": {"picture": "p.png", "recording": "s.wav"},
}


@pytest.mark.parametrize("name", CONTENTS)
def test_each_kind_of_content_shows_and_text_stays_text(browser, tmp_path, name):
    media_files(tmp_path)
    campaign = in_packets(tmp_path, {column: [cell] * 3000 for column, cell in CONTENTS[name].items()})
    with Server(campaign):
        page = visit(browser, campaign.invite("ann").link)
        press(page, "Enter")
        if name == "media":
            expect(page.locator("img")).to_have_js_property("naturalWidth", 1400)
            expect(page.locator("audio")).to_have_js_property("duration", 2)
            page.keyboard.press("F2")
            expect(page.locator("audio")).to_have_js_property("paused", False)
        elif name == "pair":
            left, right = (one.bounding_box() for one in page.locator(".paired").all())
            assert left["y"] == right["y"]
        else:
            expect(page.get_by_text(MARKUP).last).to_be_visible()
            assert (page.title(), page.locator("main img, main script").count()) == ("Slant", 0)
        look(page, name)


@pytest.mark.parametrize(
    ("dataset", "typed", "label"),
    [
        ({"classes": [*CLASSES, *(f"topic {n}" for n in range(27))]}, "topic 2", 5),
        ({"prelabel": "n", "classes": None}, "2,5", 2.5),
    ],
)
def test_many_classes_and_numbers_are_typed(browser, tmp_path, dataset, typed, label):
    campaign = plan(tmp_path, {"n": [row % 5 + 0.5 for row in range(3000)]}, dataset=dataset, review={"most": 20})
    with Server(campaign) as server:
        page = visit(browser, server.addresses["expert"])
        press(page, "Enter")
        look(page, f"typed-{label}")
        page.keyboard.type(typed)
        press(page, "Enter")
    assert stored(campaign, "SELECT label FROM answers") == [(label,)]


def test_two_experts_settle_a_campaign_as_they_would_by_files(browser, tmp_path):
    served, by_files = (with_second_looks(tmp_path, out, most=80) for out in ("run", "files"))
    looks, replies = np.where(np.arange(3000)[:, None] % 9, LOOKS, [0, 1, 2]), []
    experts = Experts(looks)
    with Server(served) as server:
        pages = {name: visit(browser, served.invite(name, expert=True).link) for name in experts.names}
        for page in pages.values():
            page.on("response", lambda one: replies.append(one.json()) if one.url.endswith("/take") else None)
        while served.status().open_batch:
            for page in pages.values():
                page.reload()
                if heading(page).startswith("Expert review"):
                    page.evaluate(WATCH)
                    page.keyboard.press("Enter")
                    while (text := page.evaluate(NEXT_TEXT)) is not None:
                        page.keyboard.press(["1", "2", "3", "F4"][ANSWERS.index(experts.look(text))])
                    press(page, "Enter")
        lead = visit(browser, server.addresses["lead"])
        expect(lead.get_by_text("Two looks agree on")).to_be_visible()
        look(lead, "lead-with-ties")
        for left in reversed(range(len(served.settle().waiting))):
            lead.get_by_role("button", name="left").first.press("Enter")
            expect(lead.get_by_role("group", name="Your choice")).to_have_count(left)
    assert all(task["answer"] is task["prelabel"] is None for one in replies for task in one["packet"]["tasks"])
    assert Experts(looks).finish(by_files) and 3 in experts.seen.values()
    for tie in by_files.settle().waiting:
        by_files.settle(tie.task_id, "left")
    assert served.estimate().to_dict() == by_files.estimate().to_dict()
    assert not served.estimate().experts[0].same_person and served.pay().total == by_files.pay().total


def keys_for(text):
    """A class, a rating, each code or `none`, and Enter."""
    tone, stars, topics = codebooks.truth_of(text)
    codes = [str(codebooks.CODES.index(one) + 1) for one in topics.split("; ") if one != "none"]
    return [str(codebooks.TONES.index(tone) + 1), stars, *(codes or "0"), "Enter"]


def test_several_labels_are_given_by_keyboard_as_they_would_be_by_files(browser, tmp_path):
    keys = codebooks.WITH_CROWD | {"packet": {"people": 1}, "budget": 480, "costs": {"base_pay": 0.4}}
    served, by_files = (codebooks.plan(tmp_path, out, **keys) for out in ("run", "files"))
    with Server(served):
        pages = {name: visit(browser, served.invite(name, expert=name == "eve").link) for name in ("eve", "p1")}
        while number := served.status().open_batch:
            page = pages["p1" if "packet" in read_csv_when_there(served, number)[0] else "eve"]
            page.reload()
            page.get_by_role("button", name="Start").wait_for()
            page.evaluate(WATCH)
            page.keyboard.press("Enter")
            while (text := page.evaluate(NEXT_TEXT)) is not None:
                *first, last = keys_for(text)
                for key in first:
                    page.keyboard.press(key)
                if number < 3 and heading(page).startswith("Task 2 "):
                    look(page, f"several-labels-{number}")
                page.keyboard.press(last)
            press(page, "Enter")
            while served.status().open_batch == number:
                time.sleep(0.1)
    assert "annotators" in codebooks.finish(by_files)
    assert served.estimate().to_dict() == by_files.estimate().to_dict()
    assert served.pay().payouts == by_files.pay().payouts and served.pay().payouts[1].bonus > 0
