"""A config that is being proposed, and how its values are written.

What the files do not settle is put to the user through `ask`. If there is nobody to ask, the key
is written as FILL_IN, which every command refuses until it is replaced.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from sentinel_cli.config.document import FILL_IN
from sentinel_cli.wording import some

Ask = Callable[[str, list[str]], str | None]  # a question and its options, to one of those or None


def nobody(question: str, options: list[str]) -> None:
    return None


@dataclass
class Proposal:
    """A config's `text`; the `open_questions` left in it as FILL_IN; and `remarks` on what else was considered.

    `in_hand` is the config for an estimate alone, to which the `campaign_remarks` do not apply.
    """

    text: str = ""
    in_hand: str = ""
    has_gold: bool = False
    open_questions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    campaign_remarks: list[str] = field(default_factory=list)

    def leave_open(self, config_key: str, question: str, options: list[str]) -> str:
        self.open_questions.append(f"{question} Set `{config_key}` to one of: {some(options, 12)}.")
        return f"{config_key}: {FILL_IN}  # {comment(question)} One of: {comment(some(options, 12))}"


def quote(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z0-9_][\w./-]*", text) and text.lower() != "null"
    return text if plain else json.dumps(text, ensure_ascii=not text.isprintable())


def comment(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def written(value: str | bool | list[str]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(quote, value))}]"
    return "true" if isinstance(value, bool) else quote(value)
