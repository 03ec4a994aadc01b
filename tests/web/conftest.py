import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def chromium():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        program = shutil.which("chromium") or shutil.which("chromium-browser") or driver.chromium.executable_path
        if not Path(program).exists():
            if os.environ.get("SENTINEL_REQUIRE_BROWSER"):
                pytest.fail("Chromium is missing")
            pytest.skip("the browser tests need Chromium: install it, or run `playwright install chromium`")
        playwright.expect.set_options(timeout=20_000)
        yield driver.chromium.launch(executable_path=program, args=["--no-proxy-server"])


@pytest.fixture
def browser(chromium):
    """Pages are closed after each test, or they would go on asking for work."""
    yield chromium
    for context in chromium.contexts:
        context.close()
