"""What an item becomes on the page: nothing is lost, and nothing of the user's is markup."""

import json
from html.parser import HTMLParser

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sentinel_cli.exchange import label_studio
from sentinel_cli.labels import Classes
from sentinel_cli.labels.codebook import Codebook
from sentinel_cli.web import formulas
from sentinel_cli.web.markup import rendered
from tests.support.helpers import FIXTURES

OWN_TAGS = """div p br em strong s a small ul ol li hr h4 h5 h6 blockquote pre code span math bdi
    table thead tbody tr th td details summary"""
OWN_ATTRIBUTES = "class dir href target rel value start tabindex display open width"
TAGS, ATTRIBUTES = {*formulas.TAGS, *OWN_TAGS.split()}, {*formulas.ATTRIBUTES, *OWN_ATTRIBUTES.split()}


class Page(HTMLParser):
    def __init__(self, cell):
        super().__init__()
        self.text, self.tags = "", []
        if (html := rendered(cell)) is None:
            self.text = cell
        self.feed(html or "")

    def handle_starttag(self, tag, attributes):
        assert tag in TAGS and {name for name, _ in attributes} <= ATTRIBUTES
        assert dict(attributes).get("href", "http").lower().startswith(("http", "mailto:"))
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data


MARKS = [*"*_`#|$[]()<>\\~!-&\"'\n {}^%", "```", "$$", "\n\n", "\n|-|\n", "](http://a.b ", "\n1. ", "]: ", "<script>"]
MARKS += ["\\(", "\\)", "\\text{", "\\href{", "\\phantom{", "](javascript:", "<!--", "```python\n"]
WORD = "§"  # where a word goes that occurs nowhere else
TEXT = st.lists(st.sampled_from(MARKS) | st.just(f" {WORD} "), max_size=14).map("".join)
KEYS = ["text", "content", "name", "id", "input", "arguments", "function", "tool_calls", "thinking", "output", WORD]
TYPES = ["text", "tool_use", "tool_result", "function", "function_call", "function_call_output", "image", WORD]
VALUES = st.recursive(
    TEXT | st.none() | st.booleans(),
    lambda inner: st.one_of(
        st.lists(inner, max_size=3),
        st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
        st.builds(
            lambda kind, rest: {"type": kind} | rest,
            st.sampled_from(TYPES),
            st.dictionaries(st.sampled_from(KEYS), inner, max_size=3),
        ),
        inner.map(lambda one: json.dumps(one, ensure_ascii=False)),
    ),
    max_leaves=6,
).filter(lambda one: one not in (None, "", [], {}))
MESSAGES = st.builds(
    lambda role, rest: {"role": role} | rest,
    st.sampled_from(["user", "assistant", "tool"]),
    st.dictionaries(st.sampled_from(["content", "tool_calls", "name", WORD]), VALUES, max_size=3),
)


@settings(max_examples=300)
@given(st.lists(MESSAGES, min_size=1, max_size=3).map(lambda one: json.dumps(one, ensure_ascii=False)) | TEXT)
def test_every_piece_of_text_reaches_the_page(cell):
    first, *rest = cell.split(WORD)
    words = [f"w{number}z" for number in range(len(rest))]
    shown = Page(first + "".join(map(str.__add__, words, rest))).text
    assert [word for word in words if word not in shown] == []


@pytest.mark.parametrize("file", ["pool.jsonl", "other-shapes.jsonl"])
def test_tool_calls_show_on_the_page_and_in_label_studio(file):
    for line in (
        (FIXTURES / "cases" / "tool-calls-dropped" / file).read_text().splitlines()[: 1 if file == "pool.jsonl" else 2]
    ):
        cell = json.dumps(json.loads(line)["chat"])
        call = "Call delete_account" if "delete_account" in cell else "Call refund"
        assert call in Page(cell).text and "order: " in Page(cell).text and "{" not in Page(cell).text
        assert call in label_studio.import_file(["a"], {"chat": [cell]}, None, Codebook.of(Classes()), {})


@pytest.mark.parametrize(
    ("text", "tag", "shown"),
    [
        ("```python\ndef f(): pass\n```", "span", "def f(): pass"),
        ("| a | b |\n|-|-:|\n| 1 | 2 |", "table", "2"),
        (r"So $\frac{a}{b}$.", "mfrac", "ab"),
        ("So\n\\[\nx^2\n\\]", "msup", "x2"),
        *(
            (f"**So** {text}", "strong", text)
            for text in ("2*3*4", "x**2 + y**2", "__init__.py", "$HOME/$USER", r"C:\*.txt")
        ),
        *((f"${latex}$", "code", latex) for latex in (r"a \not= b", r"\cancel{5}", r"1\phantom{9}")),
        (r"\[\begin{aligned} x&=1\\ y&=2\end{aligned}\]", "mtable", "x=1"),
        ("**It** costs $5 or $10", "strong", "$5 or $10"),
        ("![a cat](https://a.example/c.png)", "p", "![a cat](https://a.example/c.png)"),
        ("[this](https://a.example/)", "a", "this (https://a.example/)"),
        (r"$\text{<script>x</script>}$", "mtext", "<script>x</script>"),
        (r"$\href{javascript:go()}{x}$", "p", "x"),
    ],
)
def test_markdown_shows_as_its_reader_would_see_it(text, tag, shown):
    assert tag in Page(text).tags and shown in Page(text).text


@pytest.mark.parametrize(
    "text", ["Two lines\n  of plain text.", "| a |\n|-:|\n| 1 | x |", '[{"role": "a", "role": "b"}]']
)
def test_plain_text_and_text_that_would_lose_something_stay_as_they_are(text):
    assert rendered(text) is None
