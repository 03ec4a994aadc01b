"""Opt-in: a real Label Studio on loopback, and a real browser. See docs/development.md."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import time
import urllib.request
from pathlib import Path

import pytest

from sentinel_cli.campaign.answers.ledger import Ledger
from sentinel_cli.campaign.store.database import open_campaign
from tests.support.helpers import Scene

PROGRAM = os.environ.get("SENTINEL_LABEL_STUDIO")
USER, SECRET = "owner@example.com", secrets.token_hex(16)
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))

pytestmark = pytest.mark.skipif(not PROGRAM, reason="set SENTINEL_LABEL_STUDIO to the label-studio program")


def call(url, body=None):
    headers = {"Authorization": f"Token {SECRET}", "Content-Type": "application/json"}
    with OPENER.open(urllib.request.Request(url, body and body.encode(), headers), timeout=60) as response:
        return response.read()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    quiet = {"COLLECT_ANALYTICS": "false", "LATEST_VERSION_CHECK": "false", "SENTRY_DSN": "", "FRONTEND_SENTRY_DSN": ""}
    environment = os.environ | quiet | {"LABEL_STUDIO_BASE_DATA_DIR": str(tmp_path_factory.mktemp("studio"))}
    options = f"--no-browser --internal-host 127.0.0.1 --port {port} --enable-legacy-api-token".split()
    account = ["--username", USER, "--password", SECRET, "--user-token", SECRET]
    process = subprocess.Popen([PROGRAM, "start", *options, *account], env=environment, stdout=subprocess.DEVNULL)
    try:
        for _ in range(240):
            try:
                call(f"http://127.0.0.1:{port}/api/projects")
                break
            except OSError:
                time.sleep(1)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


@pytest.mark.parametrize("numeric", [False, True])
def test_a_plan_goes_in_and_its_answers_come_back(sentinel, server, numeric):
    from playwright.sync_api import expect, sync_playwright

    first, second = Scene(sentinel, numeric=numeric, budget=100).plan().tasks[:2]
    settings = {"title": "Sentinel", "label_config": Path("run/label-studio-config.xml").read_text()}
    project = json.loads(call(f"{server}/api/projects", json.dumps(settings)))["id"]
    call(f"{server}/api/projects/{project}/import", Path("run/label-studio-tasks.json").read_text())

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.route(lambda url: not url.startswith(server), lambda route: route.abort())
        page.goto(f"{server}/user/login")
        page.fill("#email", USER)
        page.fill("#password", SECRET)
        page.keyboard.press("Enter")
        page.wait_for_url(lambda url: "login" not in url)
        page.goto(f"{server}/projects/{project}/data?labeling=1")
        for task in (first, second):
            expect(page.get_by_text(f"item number {int(task.source_id)}", exact=True)).to_be_visible(timeout=60_000)
            if numeric:
                expect(page.locator("input[name=label]")).to_have_value(f"{task.prelabel:g}")
            else:
                expect(page.locator(f"input[name={['bad', 'good'][int(task.prelabel)]}]")).to_be_checked()
            page.screenshot(path="prelabel.png")
            if task is second and numeric:
                page.fill("input[name=label]", "12.25")
            elif task is second:
                page.check(f"input[name={['good', 'bad'][int(task.prelabel)]}]")
            with page.expect_response(
                lambda response: "/annotations" in response.url and response.request.method == "POST"
            ):
                page.get_by_role("button", name="Submit").first.click()
        browser.close()

    Path("users.json").write_bytes(call(f"{server}/api/users"))
    expected = [
        (first.task_id, USER, first.prelabel),
        (second.task_id, USER, 12.25 if numeric else 1 - second.prelabel),
    ]
    for form in ("JSON", "JSON_MIN", "CSV", "TSV"):
        Path("export").write_bytes(
            call(f"{server}/api/projects/{project}/export?exportType={form}&download_all_tasks=true")
        )
        sentinel("collect", shutil.copytree("run", form), "export", "--names", "users.json")
        with open_campaign(Path(form)) as store:
            assert [(a.task.task_id, a.annotator, a.label) for a in Ledger(store).counted] == expected
