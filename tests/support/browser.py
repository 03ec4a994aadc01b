"""Working the page in a real Chromium. Set SENTINEL_SCREENS to a folder to keep pictures of each screen."""

import os
import time

import pytest

from tests.support.helpers import read_csv
from tests.support.serving import CLASSES, truth_of

expect = pytest.importorskip("playwright.sync_api").expect
WATCH = """() => { window.nextScreen = new Promise((shown, failed) => {
    const timer = setTimeout(() => failed(new Error("the screen did not change")), 20000);
    new MutationObserver((_, observer) => { observer.disconnect(); clearTimeout(timer); shown(); })
        .observe(document.querySelector("main"), { childList: true });
}); }"""


# Waits for a screen and gives its task's text, if it has one. It then watches for the next, which saves two calls.
NEXT_TEXT = f"""async () => {{
    await window.nextScreen;
    const text = document.querySelector(".text")?.textContent;
    if (text !== undefined) ({WATCH})();
    return text;
}}"""


def visit(browser, link, **device):
    page = browser.new_context(**{"viewport": {"width": 1100, "height": 720}} | device).new_page()
    page.goto(link)
    expect(page.locator("h2").first).to_be_visible()
    return page


def look(page, name):
    """Dark on a phone and light on a desktop: nothing sticks out, and axe-core finds no serious fault."""
    from axe_playwright_python.sync_playwright import Axe

    for device, width in (("phone", 375), ("desktop", 1100)):
        page.emulate_media(color_scheme="dark" if device == "phone" else "light")
        page.set_viewport_size({"width": width, "height": 720})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        found = Axe().run(page, options={"resultTypes": ["violations"], "iframes": False}).response["violations"]
        assert not [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]
        for scheme in ("dark", "light") if (folder := os.environ.get("SENTINEL_SCREENS")) else ():
            page.emulate_media(color_scheme=scheme)
            page.screenshot(path=f"{folder}/{name}-{device}-{scheme}.png", full_page=True)


def press(page, key):
    """And wait for the next screen."""
    page.evaluate(WATCH)
    page.keyboard.press(key)
    page.evaluate("window.nextScreen")


def heading(page):
    return page.locator("h2").first.inner_text()


def do_packet(page, decide=truth_of):
    """From the terms to handing in. Returns each text with its answer."""
    given = {}
    page.evaluate(WATCH)
    page.keyboard.press("Enter")
    while (text := page.evaluate(NEXT_TEXT)) is not None:
        given[text] = decide(text)
        page.keyboard.press(str(CLASSES.index(given[text]) + 1))
    assert heading(page) == "All answered"
    press(page, "Enter")
    return given


def read_csv_when_there(campaign, number):
    while not (path := campaign.folder / f"batch-{number}" / "tasks.csv").exists():
        time.sleep(0.05)
    return read_csv(path)
