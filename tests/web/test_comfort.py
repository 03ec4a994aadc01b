"""Working at the page, in a real Chromium: long answers, slips of the hand, notes and changed instructions."""

import json

import pytest

from tests.support.browser import expect, heading, look, press, visit
from tests.support.serving import CLASSES, Server, in_packets, plan, stored

SCRIPT = "<img src=x onerror=\"document.title='run'\"><script>document.title='run'</script>"
ANSWER = r"""## Sorting a list

Use **merge sort**: it takes $O(n \log n)$ steps, since

$$T(n) = 2\,T\left(\frac{n}{2}\right) + \sum_{i=1}^{n} c_i$$

```python
def merge_sort(items: list[int]) -> list[int]:
    # Split in two, and merge the sorted halves.
    if len(items) < 2:
        return items
    return merge(merge_sort(items[: len(items) // 2]), merge_sort(items[len(items) // 2 :]), "stable")
```

| Method | Worst case | Stable | Extra memory | Milliseconds for a million |
| --- | --- | --- | --- | ---: |
| Merge sort | \(n \log n\) | yes | linear | 112 |
| Quicksort | \(n^2\) | no | logarithmic | 87 |

1. Read [the manual](https://docs.example.org/sort).
2. It costs $5 or $10.
"""
HOSTILE = rf"{SCRIPT} [go](javascript:document.title='run') $\text{{{SCRIPT}}}$ ![x](https://a.example/x.png)"


def trace(steps):
    turns = [{"role": "user", "content": "Find out why **the build** fails."}]
    for step in range(steps // 2):
        call = {"name": "shell", "arguments": json.dumps({"command": f"make test-{step}" if step != 3 else SCRIPT})}
        turns.append(
            {
                "role": "assistant",
                "content": "Trying.",
                "tool_calls": [{"id": f"c{step}", "type": "function", "function": call}],
            }
        )
        turns.append(
            {"role": "tool", "tool_call_id": f"c{step}", "content": "a line of the log\n" * (40 if step % 2 else 1)}
        )
    return json.dumps(turns)


def test_a_long_answer_and_a_trace_show_whole_and_script_stays_text(browser, tmp_path):
    columns = {"answer": f"{ANSWER}\n{HOSTILE}", "trace": trace(50)}
    campaign = plan(tmp_path, {name: [cell] * 100 for name, cell in columns.items()}, size=100, review={"most": 20})
    with Server(campaign) as server:
        page, asked = visit(browser, server.addresses["expert"]), []
        page.on("request", lambda request: asked.append(request.url))
        press(page, "Enter")
        for drawn in ("mfrac", "pre .t-k", ".markdown table"):
            expect(page.locator(drawn).first).to_be_visible()
        assert page.locator("details.call").count() == 25 and page.locator("details:not([open])").count() == 12
        assert (page.title(), page.locator("main img, main script, a[href^=javascript]").count()) == ("Slant", 0)
        expect(page.locator("details pre", has_text=SCRIPT)).to_be_visible()
        look(page, "answer-and-trace")
        page.keyboard.press("Space")
        page.wait_for_function("() => scrollY > 300")
        page.keyboard.press("r")
        expect(page.locator(".raw").first).to_contain_text("**merge sort**", use_inner_text=True)
        expect(page.locator("mfrac")).to_be_hidden()
        assert all(url.startswith(server.url) for url in asked)
    assert not stored(campaign, "SELECT * FROM answers")


def test_no_label_is_given_by_accident(browser, tmp_path):
    campaign = in_packets(tmp_path, costs={"base_pay": 0.05, "currency": "EUR"})
    with Server(campaign):
        page = visit(browser, campaign.invite("ann").link)
        expect(page.get_by_text("You get 0.05 EUR")).to_be_visible()
        press(page, "Enter")
        for count, name in ((1, "left"), (2, "right")):
            box = page.get_by_role("button", name=name).bounding_box()
            page.mouse.move(box["x"] + 9, box["y"] + 9)
            page.mouse.down()
            page.mouse.up()
            expect(page.locator("#place")).to_have_text(f"Task {count + 1} of 12")
            page.mouse.down(click_count=2)
            page.mouse.up(click_count=2)
        for _ in range(20):  # held
            page.keyboard.down("2")
        expect(page.locator("#last")).to_contain_text("Task 3: you answered center")
        page.keyboard.down("2")
        page.keyboard.up("2")
        look(page, "last-answer")
        assert heading(page) == "Task 4 of 12"
        page.get_by_role("button", name="Change it").click()
        expect(page.locator("#place")).to_have_text("Task 3 of 12")
        french = "new KeyboardEvent('keydown', {key: '&', code: 'Digit1', bubbles: true})"
        page.evaluate(f"document.activeElement.dispatchEvent({french})")
        expect(page.locator("#last")).to_contain_text("Task 3: you answered left")
        for _ in range(9):
            press(page, "1")
        press(page, "Enter")
        expect(page.locator("#earned")).to_contain_text("EUR")
    assert stored(campaign, "SELECT label, replaced FROM answers")[:4] == [(0, 0), (2, 0), (1, 1), (0, 0)]


@pytest.mark.long
def test_a_phone_searches_among_many_classes_and_a_rating_has_buttons(browser, tmp_path):
    many = plan(tmp_path, dataset={"classes": [*CLASSES, *(f"topic {n}" for n in range(27))]}, review={"most": 20})
    stars = {"n": [row % 5 + 1 for row in range(3000)]}
    rated = plan(
        tmp_path,
        stars,
        "rated",
        dataset={"prelabel": "n", "classes": None, "range": [1, 5], "show": ["text"]},
        review={"most": 20},
    )
    for campaign, typed, name in ((many, "c 21", "topic 21"), (rated, "", "4")):
        with Server(campaign) as server:
            page = visit(
                browser,
                server.addresses["expert"],
                viewport={"width": 375, "height": 667},
                has_touch=True,
                is_mobile=True,
            )
            page.get_by_role("button", name="Start").tap()
            if typed:
                page.get_by_label("Search").fill(typed)
                expect(page.locator(".choices button:visible")).to_have_count(1)
            page.wait_for_timeout(500)
            page.get_by_role("button", name=name, exact=True).tap()
            expect(page.locator("#last")).to_contain_text(name)


def test_people_see_that_the_instructions_have_changed(browser, tmp_path):
    (guide := tmp_path / "guide.md").write_text("Judge the slant.\n")
    campaign = in_packets(tmp_path, instructions="guide.md")
    with Server(campaign) as server:
        page = visit(browser, campaign.invite("ann").link)
        press(page, "Enter")
        guide.write_text("Judge the slant.\n\nQuotations do not count.\n")
        server.wait_until(lambda: campaign.status().instructions_changed)
        press(page, "1")
        assert heading(page) == "The instructions have changed"
        expect(page.locator(".warning li")).to_have_text("Quotations do not count.")
        look(page, "changed-instructions")
        press(page, "Enter")
        page.reload()
        expect(page.locator("#place")).to_have_text("Task 2 of 12")
    assert "The instructions were changed from batch 1 on" in campaign.report().file.read_text()
