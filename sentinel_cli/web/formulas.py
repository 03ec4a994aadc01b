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
MISREAD = re.compile(r"(?<!\\)%|\\not(?![a-zA-Z])")  # a comment would be dropped, and browsers lose that stroke
LONGEST = 5000


def letters(text: str) -> Counter[str]:
    """How often each letter and digit occurs, whatever its font."""
    return Counter(filter(str.isalnum, unicodedata.normalize("NFKD", text)))


def formula(latex: str, *, on_its_own_line: bool) -> str:
    """Its source as code, if it cannot be converted whole."""
    as_code = f"<code>{escape(latex)}</code>"
    if len(latex) > LONGEST or MISREAD.search(latex):
        return as_code
    try:
        math = convert_to_element(latex.replace("{aligned}", "{align*}"))
        inner = "".join(map(_written, math))
    except Exception:  # the converter raises many kinds, with no common base
        return as_code
    text = unescape("".join(math.itertext()))
    if letters(COMMANDS.sub("", latex)) - letters(text) or text.count("&") > latex.count(r"\&"):
        return as_code
    if on_its_own_line:
        return f'<span class="scroll formula" tabindex="0"><math display="block">{inner}</math></span>'
    return f'<span class="inline"><math>{inner}</math></span>'


def _written(element: Element) -> str:
    if element.tag == "menclose" and element.get("notation") == "box":
        return f'<mrow class="boxed">{"".join(map(_written, element))}</mrow>'
    if (tag := element.tag) not in TAGS:
        raise ValueError("browsers would draw it otherwise, such as without its stroke")
    attributes = "".join(f' {name}="{escape(one)}"' for name, one in element.items() if name in ATTRIBUTES)
    if tag == "mspace" and re.fullmatch(r"[0-2](\.\d+)?em", width := element.get("width", "")):
        attributes += f' width="{width}"'
    if tag in ("mi", "mo") and re.fullmatch("[a-z]{2,}", element.text or ""):  # such as log, which needs room
        attributes += ' class="word"'
    return f"<{tag}{attributes}>{escape(unescape(element.text or ''))}{''.join(map(_written, element))}</{tag}>"
