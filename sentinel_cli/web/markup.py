"""Items and instructions as HTML: Markdown with code, tables and formulas, and chats with their tool calls.

Every tag here is our own, and users' text is escaped. Raw HTML and images stay text. Markdown drops some input, such as
a table's surplus cells; a text that would lose a letter or a digit is shown as it is.
"""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape
from typing import Any

import pygments
from markdown_it import MarkdownIt
from markdown_it.renderer import RendererHTML
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments.formatters import HtmlFormatter
from pygments.lexer import Lexer
from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from sentinel_cli.api.serving import Part, chat
from sentinel_cli.web.formulas import formula, letters

MAY_BE_MARKDOWN = re.compile(r"[*_`#|$\[\\~<>]|^\s*([-+]|\d+[.)])(\s|--)|^(    |\t)", re.M)
IN_BRACKETS = re.compile(r"\\\((.{1,2000}?)\\\)|\\\[(.{1,5000}?)\\\]", re.S)
IN_A_WORD = re.compile(r"[A-Za-z0-9)\]]")
PLAIN_TOKENS = {"paragraph_open", "paragraph_close", "inline", "text", "text_special", "softbreak", "hardbreak"}
LONGEST_MARKDOWN, LONGEST_HIGHLIGHTED = 200_000, 30_000  # characters
UNFOLDED_LINES, UNFOLDED_CHARACTERS = 8, 600
FORMATTER = HtmlFormatter(nowrap=True, classprefix="t-")
Tokens = Sequence[Token]


class _Parser(MarkdownIt):
    def normalizeLink(self, url: str) -> str:
        """An address is shown as it was written."""
        return url

    def validateLink(self, url: str) -> bool:
        return url.lower().startswith(("http://", "https://", "mailto:"))


class _Renderer(RendererHTML):
    """Each method draws the token of its name."""

    def heading_open(self, tokens: Tokens, at: int, *_: Any) -> str:
        """Below the page's own headings."""
        return f"<h{min(int(tokens[at].tag[1]) + 3, 6)}>"

    def heading_close(self, tokens: Tokens, at: int, *_: Any) -> str:
        return f"</h{min(int(tokens[at].tag[1]) + 3, 6)}>"

    def list_item_open(self, tokens: Tokens, at: int, *_: Any) -> str:
        """With its own number, which may be what is wrong."""
        return f'<li value="{int(tokens[at].info)}">' if tokens[at].info else "<li>"

    def text_special(self, tokens: Tokens, at: int, *_: Any) -> str:
        """With its backslash, which may be part of a path."""
        return escape(tokens[at].markup)

    def softbreak(self, *_: Any) -> str:
        return "<br>"

    def link_open(self, tokens: Tokens, at: int, *_: Any) -> str:
        return f'<a href="{escape(str(tokens[at].attrs["href"]))}" target="_blank" rel="noopener noreferrer">'

    def link_close(self, tokens: Tokens, at: int, *_: Any) -> str:
        """Followed by where it leads."""
        link = next(tokens[place] for place in range(at, -1, -1) if tokens[place].type == "link_open")
        return "</a>" if link.markup == "autolink" else f"</a> <small>({escape(_attributes(link))})</small>"

    def image(self, tokens: Tokens, at: int, *_: Any) -> str:
        return escape(f"![{tokens[at].content}]({_attributes(tokens[at])})")

    def table_open(self, *_: Any) -> str:
        return '<div class="scroll" tabindex="0"><table>'

    def table_close(self, *_: Any) -> str:
        return "</table></div>"

    def td_open(self, tokens: Tokens, at: int, *_: Any) -> str:
        """The security policy admits no `style`."""
        return f'<{tokens[at].tag} class="{str(tokens[at].attrs.get("style", "")).removeprefix("text-align:")}">'

    th_open = td_open

    def fence(self, tokens: Tokens, at: int, *_: Any) -> str:
        code, language = tokens[at].content, tokens[at].info.strip()
        name = f'<small class="language">{escape(language)}</small>' if language else ""
        return f'<pre dir="ltr">{name}<code>{_highlighted(code, language.partition(" ")[0])}</code></pre>'


def _attributes(token: Token) -> str:
    return " ".join(str(one) for name, one in token.attrs.items() if one and name != "style")


@lru_cache(64)
def _lexer(language: str) -> Lexer | None:
    try:
        return get_lexer_by_name(language, stripnl=False)
    except ClassNotFound:
        return None


def _highlighted(code: str, language: str) -> str:
    lexer = _lexer(language) if len(code) <= LONGEST_HIGHLIGHTED else None
    tokens = list(lexer.get_tokens(code)) if lexer else []
    if "".join(text for _, text in tokens) != code:
        return escape(code)
    return str(pygments.format(tokens, FORMATTER))


def _math_in_brackets(state: StateInline, silent: bool) -> bool:
    """The other way in which models write formulas."""
    if not (found := IN_BRACKETS.match(state.src, state.pos, state.posMax)):
        return False
    if not silent:
        state.push("math_inline" if found[1] else "math_inline_double", "math", 0).content = found[1] or found[2]
    state.pos = found.end()
    return True


def _math(_: RendererHTML, tokens: Tokens, at: int, *__: Any) -> str:
    return formula(tokens[at].content.strip(), on_its_own_line=tokens[at].type != "math_inline")


def _parser() -> MarkdownIt:
    parser = _Parser("commonmark", {"html": False}, renderer_cls=_Renderer)
    parser.enable(["table", "strikethrough"]).disable(["reference", "entity", "lheading", "text_join"])
    # With these options, "$5 or $10" is no formula.
    parser.use(dollarmath_plugin, allow_labels=False, allow_space=False, allow_digits=False, double_inline=True)
    parser.inline.ruler.before("escape", "math_in_brackets", _math_in_brackets)
    for name in ("math_inline", "math_inline_double", "math_block"):
        parser.add_render_rule(name, _math)
    return parser


PARSER = _parser()


def _all(tokens: Tokens) -> Iterator[Token]:
    for token in tokens:
        yield token
        yield from _all(token.children or ()) if token.type == "inline" else ()


def _undo_false_marks(tokens: list[Token]) -> None:
    """In `2*3*4`, `__init__` and `$HOME/$USER`, the marks are meant as they stand."""
    opened: list[bool] = []
    for at, token in enumerate(tokens):
        before = next((one for one in reversed(tokens[max(at - 2, 0) : at]) if one.content or one.type != "text"), None)
        is_false = False
        if token.type in ("em_open", "strong_open"):
            is_false = token.markup == "__" or bool(
                before and before.type == "text" and IN_A_WORD.match(before.content[-1])
            )
            opened.append(is_false)
        elif token.type in ("em_close", "strong_close"):
            is_false = opened.pop()
        elif token.type == "math_inline" and token.markup == "$" and tokens[at + 1 :]:
            is_false = tokens[at + 1].content[:1].isupper()
        if is_false:
            token.type, token.content = "text", f"${token.content}$" if token.markup == "$" else token.markup


def _markdown(text: str) -> str | None:
    """None for a text that is best shown as it is."""
    if len(text) > LONGEST_MARKDOWN or not MAY_BE_MARKDOWN.search(text):
        return None
    tokens = PARSER.parse(text)
    for token in tokens:
        _undo_false_marks(token.children or [])
    if all(one.type in PLAIN_TOKENS for one in _all(tokens)):
        return None
    kept = (f"{one.content} {one.info} {_attributes(one)}" for one in _all(tokens) if one.type != "inline")
    if letters(text) - letters(" ".join(kept)):
        return None
    return f'<div class="markdown" dir="auto">{PARSER.renderer.render(tokens, PARSER.options, {})}</div>'


def prose(text: str) -> str:
    return _markdown(text) or f'<div class="plain" dir="auto">{escape(text)}</div>'


def _part(part: Part) -> str:
    if part.kind == "text":
        return prose(part.text)
    lines = part.text.count("\n") + 1
    is_short = lines <= UNFOLDED_LINES and len(part.text) <= UNFOLDED_CHARACTERS
    size = "" if is_short else f" <small>{len(part.text):,} characters</small>"
    summary = f"<summary><bdi>{escape(part.title)}</bdi>{size}</summary>"
    return (
        f'<details class="{part.kind}"{" open" * is_short}>{summary}<pre dir="auto">{escape(part.text)}</pre></details>'
    )


@lru_cache(256)  # audits come again and again
def rendered(cell: str) -> str | None:
    """None for a cell that is best shown as it is."""
    if not (turns := chat(cell)):
        return _markdown(cell)
    html = "".join(
        f'<div class="turn"><p class="role">{escape(turn.role)}</p>{"".join(map(_part, turn.parts))}</div>'
        for turn in turns
    )
    return html.encode(errors="backslashreplace").decode()  # JSON can hold half of a surrogate pair
