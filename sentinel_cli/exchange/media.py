"""What a shown column holds: images, audio, chats or text."""

import json
import re
from typing import Literal, TypedDict

Medium = Literal["image", "audio", "chat", "text"]

ADDRESS = re.compile(r"(https?://|s3://|gs://|azure-blob://|/|data:)[^\n]+", re.I)
FILES: dict[Medium, re.Pattern[str]] = {
    "image": re.compile(r"^data:image/|\.(png|jpe?g|gif|webp|bmp|svg|avif)([?#&]\S*)?$", re.I),
    "audio": re.compile(r"^data:audio/|\.(wav|mp3|flac|ogg|oga|opus|m4a|aac|aiff?)([?#&]\S*)?$", re.I),
}

# By a file's first bytes, since an ending may be wrong, and systems differ on what `.m4a` or `.opus` is.
SIGNATURES = {
    rb"\x89PNG": "image/png",
    rb"\xff\xd8\xff": "image/jpeg",
    rb"GIF8": "image/gif",
    rb"RIFF....WEBP": "image/webp",
    rb"BM": "image/bmp",
    rb"....ftypavi[fs]": "image/avif",
    rb"RIFF....WAVE": "audio/wav",
    rb"\xff[\xf0\xf1\xf8\xf9]": "audio/aac",
    rb"ID3|\xff[\xe0-\xff]": "audio/mpeg",
    rb"fLaC": "audio/flac",
    rb"OggS": "audio/ogg",
    rb"....ftyp": "audio/mp4",
    rb"FORM....AIF[FC]": "audio/aiff",
}


def media_type(start: bytes) -> str:
    """SVG gets none, as it can hold a script."""
    return next((name for mark, name in SIGNATURES.items() if re.match(mark, start, re.S)), "application/octet-stream")


class Turn(TypedDict):
    role: str
    content: str


def chat(cell: str) -> list[Turn] | None:
    """The turns of a JSON list of `role` and `content`, if the cell is one."""
    try:
        turns = json.loads(cell) if cell.startswith("[") else None
    except (ValueError, RecursionError):
        return None
    spoken = isinstance(turns, list) and all(
        isinstance(turn, dict) and isinstance(turn.get("role"), str) and isinstance(turn.get("content"), str)
        for turn in turns
    )
    return turns if spoken else None


def medium(column: list[str]) -> Medium:
    """Empty cells do not count, and a few addresses may lack a file's ending."""
    cells = [cell for cell in column if cell]
    if all(map(ADDRESS.fullmatch, cells)):
        hits = {name: sum(bool(ending.search(cell)) for cell in cells) for name, ending in FILES.items()}
        best = max(hits, key=hits.__getitem__)
        return best if len(cells) < 2 * hits[best] and hits[best] == sum(hits.values()) else "text"
    return "chat" if all(chat(cell) is not None for cell in cells) and any(map(chat, cells)) else "text"
