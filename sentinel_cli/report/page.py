"""One self-contained HTML page. Every text passes through the template's escaping."""

import base64
import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path

from jinja2 import Environment
from markupsafe import Markup

from sentinel_cli.files import write_file
from sentinel_cli.report.receipts import Written
from sentinel_cli.report.style import Drawing, render
from sentinel_cli.visible import visible

TEMPLATE = Path(__file__).with_name("page.html")
QUOTED = re.compile("`([^`]+)`")


@dataclass
class Section:
    heading: str = ""
    lead: str = ""
    paragraphs: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    images: list[tuple[str, str]] = field(default_factory=list)
    references: list[str] = field(default_factory=list)
    table: tuple[list[str], list[list[str]]] | None = None

    def draw(self, drawing: Drawing, description: str) -> None:
        self.images.append((base64.b64encode(render(drawing, "svg")).decode(), description))


def _with_code(text: str) -> Markup:
    """Messages put keys and commands in backticks; on a page those become code. All else stays text."""
    pieces = QUOTED.split(text)
    return Markup().join(
        Markup("<code>{}</code>").format(piece) if at % 2 else piece for at, piece in enumerate(pieces)
    )


def render_page(title: str, sections: list[Section], *, folds: bool = True) -> str:
    """A page that `folds` its long tables does not print them."""
    environment = Environment(autoescape=True, trim_blocks=True)
    environment.filters["with_code"] = _with_code
    return visible(
        environment.from_string(TEMPLATE.read_text("utf-8")).render(title=title, sections=sections, folds=folds)
    )


def write_page(page: str, folder: Path, out: str | PathLike[str] | None, *, share: bool = False) -> Written:
    """Write to `out`, or to the folder. Only an HTML file is ever replaced."""
    path = Path(out) if out else folder / ("shared-report.html" if share else "report.html")
    write_file(path, page, exclusive=path.suffix.lower() not in (".html", ".htm"))
    return Written(path)
