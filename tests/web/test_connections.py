"""The server outlasts silent connections, a low limit on open files and a closed terminal."""

import signal
import socket
import sqlite3
import sys
import time
from contextlib import ExitStack

import pytest

from sentinel_cli.campaign.desk.desk import Desk
from sentinel_cli.exchange.media import media_type
from tests.support.serving import Server, copy_of, plan

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and limits")
IMPATIENT = "from sentinel_cli.web import server; server.REQUEST_SECONDS = 0.5"
NO_TERMINAL = "import os; os.dup2(os.openpty()[1], 2); os.closerange(3, 9)"
FEW_FILES = "import resource; resource.setrlimit(resource.RLIMIT_NOFILE, (200, 200))"


def connect(server):
    return socket.create_connection(("127.0.0.1", int(server.url.rpartition(":")[2])), timeout=10)


def test_a_connection_that_sends_no_whole_request_is_closed(sentinel):
    with Server(copy_of(sentinel), first=IMPATIENT) as server, connect(server) as silent, connect(server) as slow:
        slow.sendall(b"GET /nothing HTTP/1.1\r\nHost: x\r\n\r\nGET / HTTP/1.1\r\nHost:")
        assert silent.recv(1) == b""
        assert slow.makefile("rb").read().count(b"HTTP/1.1") == 1


def test_idle_connections_leave_files_for_an_answer(sentinel):
    with Server(copy_of(sentinel), first=FEW_FILES) as server, ExitStack() as idle:
        ann = server.invite("ann")
        packet = ann.take()
        for _ in range(260):
            idle.enter_context(connect(server))
        assert ann.answer(packet, 0).is_success
    assert not server.printed


def test_it_lives_on_when_its_terminal_is_closed(tmp_path):
    """It is hung up on, and can no longer print that a batch has opened."""
    with Server(plan(tmp_path), first=NO_TERMINAL) as server:
        server.process.send_signal(signal.SIGHUP)
        eve = server.invite("eve", expert=True)
        eve.finish(eve.take())
        for _ in range(300):
            if server.campaign.status().open_batch == 2:
                break
            time.sleep(0.1)
        assert server.invite("ann").take()
        assert not server.lead("lead/overview")["warnings"]


def test_every_connection_to_the_file_asks_for_a_full_sync(sentinel, monkeypatch):
    real, options = sqlite3.connect, []
    monkeypatch.setattr(sqlite3, "connect", lambda path, **named: options.append(real(path, **named)) or options[-1])
    Desk(copy_of(sentinel).folder, 60)  # Python 3.15 takes nothing but the path by position
    assert options[-1].execute("PRAGMA fullfsync").fetchone() == (1,)


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        (b"OggS\0\2", "audio/ogg"),
        (b"\0\0\0\x20ftypM4A ", "audio/mp4"),
        (b"RIFF\n\0\0\0WAVEfmt ", "audio/wav"),
        (b"ID3\4", "audio/mpeg"),
        (b"\xff\xfb\x90", "audio/mpeg"),
        (b"\xff\xf1P", "audio/aac"),
        (b"fLaC\0", "audio/flac"),
        (b"FORM\0\0\0\0AIFF", "audio/aiff"),
        (b"<svg onload=", "application/octet-stream"),
    ],
)
def test_a_file_goes_out_as_what_it_is(start, kind):
    assert media_type(start) == kind
