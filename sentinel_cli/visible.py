"""Showing the characters that would steer a terminal or a page, or that XML cannot hold."""

import re

CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """Control and direction characters as codes. Line feeds stay."""
    return CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
