"""LaTeX as MathML. Only layout gets through: no link, style or colour, and nothing that hides its content."""

import re
import unicodedata
from collections import Counter
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

TAGS = {
    *("mi", "mn", "mo", "mtext", "mspace", "mrow", "mfrac", "msqrt", "mroot", "mstyle", "mtable", "mtr", "mtd"),
    *("msub", "msup", "msubsup", "munder", "mover", "munderover"),
}
ATTRIBUTES = {"accent", "displaystyle", "fence", "form", "linethickness", "mathvariant", "movablelimits", "stretchy"}
COMMANDS = re.compile(r"\\(begin|end)\{\w+\*?\}(\{[lcr|]*\})?|\\[a-zA-Z]+")
LONGEST = 5000


def letters(text: str) -> Counter[str]:
    """How often each letter and digit occurs, whatever its font."""
    return Counter(filter(str.isalnum, unicodedata.normalize("NFKD", text)))


def formula(latex: str, *, on_its_own_line: bool) -> str:
    """Its source as code, if it cannot be converted whole."""
    as_code = f"<code>{escape(latex)}</code>"
    if len(latex) > LONGEST or re.search(r"(?<!\\)%", latex):  # which starts a comment
        return as_code
    try:
        math = convert_to_element(latex)
        inner = "".join(map(_written, math))
    except Exception:  # the converter raises many kinds, with no common base
        return as_code
    if letters(COMMANDS.sub("", latex)) - letters(unescape("".join(math.itertext()))):
        return as_code
    if on_its_own_line:
        return f'<span class="scroll formula" tabindex="0"><math display="block">{inner}</math></span>'
    return f'<span class="inline"><math>{inner}</math></span>'


def _written(element: Element) -> str:
    tag = element.tag if element.tag in TAGS else "mrow"
    attributes = "".join(f' {name}="{escape(one)}"' for name, one in element.items() if name in ATTRIBUTES)
    if tag == "mspace" and re.fullmatch(r"[0-2](\.\d+)?em", width := element.get("width", "")):
        attributes += f' width="{width}"'
    if tag in ("mi", "mo") and re.fullmatch("[a-z]{2,}", element.text or ""):  # such as log, which needs room
        attributes += ' class="word"'
    return f"<{tag}{attributes}>{escape(unescape(element.text or ''))}{''.join(map(_written, element))}</{tag}>"
