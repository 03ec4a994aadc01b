"""When two spellings are the same name, code or label."""

import re
import unicodedata

SPACES = " \t\r\n\xa0\u200b\u2009\u202f\u3000\ufeff"


def key(text: str) -> str:
    """The form in which names and codes are compared: no case, stray spaces or `.0`."""
    if text.isascii() and text.isalnum():
        return text.lower()
    text = " ".join(unicodedata.normalize("NFKC", text).strip(SPACES).casefold().split())
    whole = re.fullmatch(r"\+?(-?\d+)[.,]0+", text)
    return whole[1] if whole else text


def bare(text: str) -> str:
    """A key without the full stop, quotes or Markdown that a model or a person may put around a label."""
    return key(key(text).lstrip("*`\"'").rstrip("*`\"'.!"))
