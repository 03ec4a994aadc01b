"""Chats and agent traces, in OpenAI's and Anthropic's shapes, as turns that are made of parts.

Whatever is not recognised becomes a part of its own, so nothing in a cell is dropped but empty values and the names of
the keys that give it its shape.
"""

import json
import textwrap
from collections.abc import Iterator
from typing import Literal, NamedTuple

Json = dict[str, "Json"] | list["Json"] | str | bool | None  # a number is kept as it was written
TEXTS = ("text", "input_text", "output_text")
CALLS = ("function", "function_call", "tool_use", "server_tool_use")
RESULTS = ("tool_result", "function_call_output")
IDS = ("id", "call_id", "tool_call_id", "tool_use_id")
DEEPEST = 100  # levels of nesting


class Part(NamedTuple):
    """A `text` is what was said. The other kinds have a title."""

    kind: Literal["text", "call", "result", "other"]
    title: str
    text: str


class Turn(NamedTuple):
    role: str
    parts: list[Part]

    @property
    def as_text(self) -> str:
        return "\n\n".join(f"[{one.title}]\n{one.text}" if one.title else one.text for one in self.parts)


def chat(cell: str) -> list[Turn] | None:
    """The turns, if the cell is a JSON list of messages, or an object that has one as `messages`."""
    value, around = _parsed(cell), dict[str, Json]()
    if isinstance(value, dict):
        around, value = value, value.pop("messages", None)
    if not isinstance(value, list):
        return None
    messages = [one for one in value if isinstance(one, dict) and isinstance(one.get("role", one.get("type")), str)]
    if len(messages) < len(value) or ((messages or around) and not any("role" in one for one in messages)):
        return None
    settings = list(_rest(around))
    return [*([Turn("settings", settings)] if settings else []), *map(_turn, messages)]


def _parsed(text: str) -> Json:
    """None unless it is a list or an object that can be read whole."""
    if not text.lstrip().startswith(("[", "{")):
        return None
    try:
        value: Json = json.loads(
            text, object_pairs_hook=_no_key_twice, parse_int=str, parse_float=str, parse_constant=str
        )
        return value if _depth(value) <= DEEPEST else None
    except (ValueError, RecursionError):
        return None


def _no_key_twice(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("one value would be lost")
    return found


def _depth(value: Json) -> int:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return 1 + max(map(_depth, inner), default=0)


def _turn(message: dict[str, Json]) -> Turn:
    """Like the functions below, it takes out of its argument what it has shown."""
    if "role" not in message:
        return Turn("tool" if message["type"] in RESULTS else "assistant", list(_parts(message)))
    role = str(message.pop("role"))
    if role in ("tool", "function"):
        return Turn(role, [_result(message)])
    parts = [*_parts(message.pop("content", None)), *_parts(message.pop("tool_calls", None))]
    return Turn(role, [*parts, *_rest(message)])


def _parts(content: Json) -> Iterator[Part]:
    kind = content.get("type") if isinstance(content, dict) else None
    if isinstance(content, list):
        yield from (part for one in content for part in _parts(one))
    elif not isinstance(content, dict):
        yield from [Part("text", "", outline(content))] if content not in (None, "") else ()
    elif kind in TEXTS and isinstance(content.get("text"), str):
        del content["type"]
        yield from (*_parts(content.pop("text")), *_rest(content))
    elif kind in CALLS or (kind is None and "function" in content):
        content.pop("type", None)
        yield _call(content)
    elif kind in RESULTS:
        del content["type"]
        yield _result(content)
    else:
        yield Part("other", _take_text(content, "type") or "data", outline(content))


def _call(block: dict[str, Json]) -> Part:
    if isinstance(function := block.get("function"), dict) and not function.keys() & block.keys():
        block = function | {name: one for name, one in block.items() if name != "function"}
    return Part("call", _title("Call", block), _body(block, "arguments", "input"))


def _result(block: dict[str, Json]) -> Part:
    return Part("result", _title("Result", block), _body(block, "content", "output"))


def _take_text(block: dict[str, Json], name: str) -> str:
    return str(block.pop(name)) if isinstance(block.get(name), str) else ""


def _title(word: str, block: dict[str, Json]) -> str:
    name, ids = _take_text(block, "name"), ", ".join(filter(None, (_take_text(block, one) for one in IDS)))
    return " ".join(filter(None, [word, name, ids and f"({ids})"]))


def _body(block: dict[str, Json], *names: str) -> str:
    """The values of these keys, unpacked if they are JSON in a string; and then any other keys."""
    values = [block.pop(name) for name in names if name in block]
    unpacked = [(isinstance(one, str) and _parsed(one)) or one for one in values if one is not None]
    return "\n".join(map(outline, [*unpacked, *([block] if block else ())]))


def _rest(block: dict[str, Json]) -> Iterator[Part]:
    return (Part("other", name, outline(one)) for name, one in block.items() if one not in (None, "", [], {}))


def outline(value: Json) -> str:
    """As indented lines, with strings as they are: JSON's escapes would make code and logs unreadable.

    >>> print(outline({"path": "a.py", "lines": ["x = 1", "y = 2"], "dry": True}))
    path: a.py
    lines:
      - x = 1
      - y = 2
    dry: true
    """
    if isinstance(value, str):
        return value
    if not value or isinstance(value, bool):
        return json.dumps(value)
    entries = (
        [(f"{name}:", one) for name, one in value.items()] if isinstance(value, dict) else [("-", one) for one in value]
    )
    lines = []
    for head, one in entries:
        text = outline(one)
        is_nested = "\n" in text or (isinstance(one, dict | list) and bool(one))
        lines.append(f"{head}\n{textwrap.indent(text, '  ')}" if is_nested else f"{head} {text}")
    return "\n".join(lines)
