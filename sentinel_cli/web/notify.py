"""`serve --notify`: telling a user's own program of each event."""

import json
import os
import queue
import shlex
import shutil
import subprocess
import threading
from collections.abc import Callable

from sentinel_cli.api.lead import Event
from sentinel_cli.errors import InputError

LONGEST_SECONDS = 60
IN_ORDER_SECONDS = 2  # for which the next event waits, so that a quick command gets them in order


class Notifier:
    """No shell is involved, and the event is never part of the command."""

    def __init__(self, command: str, say: Callable[[str], None]) -> None:
        try:
            self.words = (
                [word.strip('"') for word in shlex.split(command, posix=False)]
                if os.name == "nt"
                else shlex.split(command)
            )
        except ValueError as error:
            raise InputError(f"--notify cannot be read: {error}. Check its quotes.") from None
        if not self.words or not shutil.which(self.words[0]):
            raise InputError(
                f"--notify names no program that can be run: {command!r}. Give its path, such as ./notify.sh."
            )
        self.say, self.waiting = say, queue.SimpleQueue[dict[str, object]]()
        threading.Thread(target=self._send_all, daemon=True).start()

    def __call__(self, campaign: str, event: Event) -> None:
        self.waiting.put({"campaign": campaign, **event._asdict()})

    def _send_all(self) -> None:
        while True:
            sender = threading.Thread(target=self._send, args=[self.waiting.get()], daemon=True)
            sender.start()
            sender.join(IN_ORDER_SECONDS)

    def _send(self, event: dict[str, object]) -> None:
        text = f"{json.dumps(event)}\n".encode()
        try:
            subprocess.run(self.words, input=text, stdout=subprocess.DEVNULL, timeout=LONGEST_SECONDS, check=True)
        except (OSError, subprocess.SubprocessError) as error:
            self.say(f"warning: --notify failed for `{event['event']}`, which is not sent again: {error}")
