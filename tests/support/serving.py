"""A real server on loopback, and simulated people who talk to it."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from itertools import takewhile
from pathlib import Path

import httpx
import numpy as np

from sentinel_cli import Campaign
from sentinel_cli.campaign.store.database import open_campaign
from tests.support.helpers import write_config, write_csv

CLASSES = ["left", "center", "right"]
RNG = np.random.default_rng(0)
TRUTH = RNG.integers(3, size=3000)
SAID = np.where(RNG.random(3000) < 0.7, TRUTH, RNG.integers(3, size=3000))
EFFORT = {"effort_cost": {"seconds": 5, "hourly_wage": 18}}
WITH_EXPERT = {"review": {"price": 5}, "costs": {"base_pay": 0.05}, "behavior": EFFORT, "budget": 600}


def plan(folder, columns=None, out="run", size=3000, dataset=None, **keys):
    """Three classes. An item's text holds its row, so `truth_of` can read it as a person would."""
    cells = {"text": [f"Sentence {row}." for row in range(size)]} | (columns or {})
    data = {"path": "pool.csv", "prelabel": "ai", "classes": CLASSES, "show": list(cells)} | (dataset or {})
    labels = [[CLASSES[label] for label in column[:size]] for column in (SAID, TRUTH)]
    human = [label if row < 400 else "" for row, label in enumerate(labels[1])]
    write_csv(folder / "pool.csv", [*cells, "ai", "human"], zip(*cells.values(), labels[0], human, strict=True))
    write_csv(folder / "truth.csv", ["id", "label"], enumerate(labels[1], 2))
    config = {"name": "Slant", "dataset": data, "seed": 1} | (keys or WITH_EXPERT)
    return Campaign.plan(write_config(folder / "c.yaml", config), folder / out)


def in_packets(folder, columns=None, **keys):
    """One batch for annotators, in packets of 12, with random gold."""
    keys = {"costs": {"base_pay": 0.05}, "behavior": EFFORT, "budget": 30, "packet": {"size": 12}} | keys
    return plan(folder, columns, gold={"label": "human", "random": True}, **keys)


def copy_of(sentinel):
    """`in_packets` as it is by default, in `run`. Each process plans it once."""
    planned = sentinel.plans / f"in-packets-{os.getpid()}"
    if not planned.exists():
        planned.mkdir()
        in_packets(planned)
    return Campaign.open(shutil.copytree(planned / "run", Path("run")))


def truth_of(text):
    return CLASSES[TRUTH[int(re.search(r"Sentence (\d+)", text)[1])]]


def stored(campaign, query):
    with open_campaign(campaign.folder) as store:
        return store.db.execute(query).fetchall()


class Server:
    def __init__(self, campaign, *flags, port=0, first="pass"):
        """`first` is Python for the server's process to run before it starts."""
        self.campaign, self.log = campaign, Path(f"{campaign.folder}.log")
        program = f"{first}; from sentinel_cli.cli.main import main; main()"
        command = [sys.executable, "-c", program, "serve", campaign.folder, "--json", "--port", port, *flags]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=log, text=True)
        lines = list(takewhile(lambda line: line != "}\n", self.process.stdout))
        assert lines, self.log.read_text()
        self.addresses = json.loads("".join(lines) + "}")
        self.url = self.addresses["url"]
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=60)
        self.lead = Person(self, self.addresses["lead"])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.printed = self.process.communicate()[0] + self.log.read_text()
        self.http.close()

    @staticmethod
    def wait_until(holds):
        for _ in range(600):
            if holds():
                return
            time.sleep(0.05)
        raise AssertionError("it never came about")

    def invite(self, name, expert=False):
        return Person(self, self.campaign.invite(name, expert=expert).link)

    def visitor(self, panel_id):
        own = secrets.token_hex(24)
        response = Person(self, self.campaign.invite_panel().link).post("join", panel_id=panel_id, own_token=own)
        return Person(self, f"#{own}") if response.is_success else response.status_code


class Person:
    def __init__(self, server, link):
        self.server, self.link, self.token = server, link, link.partition("#")[2]

    def post(self, route, **body):
        return self.server.http.post(f"/api/{route}", json=body, headers={"Authorization": f"Bearer {self.token}"})

    def __call__(self, route, **body):
        response = self.post(route, **body)
        assert response.is_success, response.text
        return response.json()

    def take(self):
        """The packet that they hold or can get, if any."""
        view = self("work")
        return (self("take", batch=view["batch"]) if view["stage"] == "offer" else view).get("packet")

    def answer(self, packet, place, label=None, revision=1):
        label = label or truth_of(packet["tasks"][place]["cells"][0])
        return self.post("answer", packet=packet["id"], place=place, label=label, revision=revision, seconds=0.5)

    def finish(self, packet):
        for place in range(len(packet["tasks"])):
            assert self.answer(packet, place).is_success
        return self("hand-in", packet=packet["id"])


def texts(packet):
    return [task["cells"][0] for task in packet["tasks"]]


def token(invitation):
    return invitation.link.partition("#")[2]
