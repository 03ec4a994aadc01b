"""What a shown column holds: images, audio, chats or text."""

import re
from typing import Literal

from sentinel_cli.exchange.chats import chat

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


def medium(column: list[str]) -> Medium:
    """Empty cells do not count, and a few addresses may lack a file's ending."""
    cells = [cell for cell in column if cell]
    if all(map(ADDRESS.fullmatch, cells)):
        hits = {name: sum(bool(ending.search(cell)) for cell in cells) for name, ending in FILES.items()}
        best = max(hits, key=hits.__getitem__)
        return best if len(cells) < 2 * hits[best] and hits[best] == sum(hits.values()) else "text"
    return "chat" if all(chat(cell) is not None for cell in cells) and any(map(chat, cells)) else "text"
