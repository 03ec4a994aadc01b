"""YAML text to plain data, remembering the line of every key.

Scalars stay text, and the schema says what they mean. So `no` can name a class,
`001` keeps its zeros and `1e3` is a number where a number belongs.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from sentinel_cli.errors import InputError
from sentinel_cli.files import decode

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_DEPTH = 30
FILL_IN = "FILL_IN"  # what `init` writes where it does not know
NULLS = ("", "~", "null", "Null", "NULL")
QUOTED_PATH = re.compile(r"""(\bpath["']?\s*:\s*)("[^"\n]*")""")
ESCAPE = re.compile(r"\\(\\|x[0-9A-F]{2}|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})")
CURLY_QUOTES = re.compile(
    '([:,\\[{-] *)[\u201c\u2018]([^\u201c\u201d\u2018\u2019"\n]*)[\u201d\u2019](?= *(?:[,\\]}#]|$))', re.M
)

Keys = tuple[str | int, ...]


@dataclass
class Document:
    name: str
    data: dict[str, Any] = field(default_factory=dict)
    lines: dict[Keys, int] = field(default_factory=dict)

    def place(self, keys: Keys) -> str:
        """The file, and the line of the nearest key that is there."""
        known = [keys[:depth] for depth in range(len(keys), 0, -1) if keys[:depth] in self.lines]
        return f"{self.name}, line {self.lines[known[0]]}" if known else self.name


def read_document(path: Path, name: str) -> Document:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"{name} is above the limit of 1 MB for a config. Is it a data file?")
    return parse_document(decode(raw, name)[0], name)


def parse_document(text: str, name: str) -> Document:
    text = QUOTED_PATH.sub(_windows_path, re.sub(r"\r+\n?", "\n", text))
    tab = min(map(len, re.findall(r"(?m)^ +(?=[^\s#])", text)), default=4)  # as deep as the file's own step
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda match: match[0].expandtabs(tab).replace("\xa0", " "), text)
    text = CURLY_QUOTES.sub(r'\1"\2"', re.sub(r"(?<=[:,-])\xa0|\t", " ", text))
    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.context_mark if "flow" in (error.context or "") else error.problem_mark
        raise InputError(
            f"{name}, line {mark.line + 1 if mark else 1}: not valid YAML ({error.problem}). Check the "
            "indentation and brackets, and put quotes around text with `:`, `#` or a leading symbol."
        ) from None
    except (yaml.YAMLError, RecursionError):
        raise InputError(f"{name} is not a YAML config, or is nested too deeply.") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{name} is not a config: it should hold lines like `name: my-study`.")
    document = Document(name)
    document.data = _Reader(document).value(root, ())
    return document


def _windows_path(match: re.Match[str]) -> str:
    """Backslashes in a quoted path are separators, unless all are escapes that a program wrote."""
    return match[0] if "\\" not in ESCAPE.sub("", match[2]) else match[1] + re.sub(r"\\+", "/", match[2])


def _scalar(text: str) -> str:
    """Join the surrogate pairs that JSON writes for an emoji."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _Reader:
    def __init__(self, document: Document) -> None:
        self.document, self.values = document, 0

    def fail(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.document.name}, line {node.start_mark.line + 1}: {message}")

    def value(self, node: yaml.Node, keys: Keys, depth: int = 0) -> Any:
        self.values += 1
        if self.values > MAX_VALUES or depth > MAX_DEPTH:
            raise self.fail(
                node,
                f"the config expands past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels. Use fewer aliases.",
            )
        if isinstance(node, yaml.ScalarNode) and node.value == FILL_IN:
            name = ".".join(key for key in keys if isinstance(key, str))
            raise self.fail(
                node, f"`{name}` is still {FILL_IN}. Replace that; the comment beside it lists the choices."
            )
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in NULLS else _scalar(node.value)
        if isinstance(node, yaml.SequenceNode):
            self.document.lines |= {(*keys, i): item.start_mark.line + 1 for i, item in enumerate(node.value)}
            return [self.value(item, (*keys, i), depth + 1) for i, item in enumerate(node.value)]
        result: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key_node, item in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self.fail(key_node, "a key must be plain text.")
            key = _scalar(key_node.value).strip()
            if key in seen:
                raise self.fail(key_node, f"`{key}` is given twice (first on line {seen[key]}). Keep one.")
            seen[key] = key_node.start_mark.line + 1
            if key != "<<":
                result[key] = self.value(item, (*keys, key), depth + 1)
                self.document.lines[(*keys, key)] = seen[key]
                continue
            for part in item.value if isinstance(item, yaml.SequenceNode) else [item]:
                if not isinstance(part, yaml.MappingNode):
                    raise self.fail(key_node, "`<<` takes an alias of a section.")
                result = self.value(part, keys, depth + 1) | result
        return result
