"""One look for every figure: Okabe and Ito's colours, with a marker and a line to match."""

import io
import warnings
from collections.abc import Callable
from typing import Any, TypedDict

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter


class Line(TypedDict, total=False):
    color: str
    marker: str
    linestyle: str
    linewidth: float
    markersize: float
    markerfacecolor: str


STYLES: dict[str, Line] = {
    "classical": {"color": "#666666", "marker": "v", "linestyle": ":"},
    "uniform": {"color": "#E69F00", "marker": "s", "linestyle": "--"},
    "active": {"color": "#009E73", "marker": "^", "linestyle": "-."},
    "sentinel": {"color": "#0072B2", "marker": "o", "linestyle": "-"},
    "sentinel-shared": {"color": "#CC79A7", "marker": "X", "linestyle": "--"},
    "sentinel-measured": {"color": "#D55E00", "marker": "D", "linestyle": "-"},
    "expert": {"color": "black", "marker": "P", "linestyle": ":"},
    "sentinel-reviewed": {"color": "#56B4E9", "marker": "h", "linestyle": "-"},
}
SETTINGS: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 11,
    "axes.formatter.useoffset": False,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.markersize": 5,
    "figure.constrained_layout.use": True,
    "figure.titlesize": 11,
    "text.parse_math": False,  # a $ in a user's text is a dollar sign
    "svg.fonttype": "none",
    "svg.hashsalt": "sentinel",
}
METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
PLAIN = FuncFormatter(lambda value, _: f"{value:,.6g}")

Drawing = Callable[[], Figure]


def render(draw: Drawing, kind: str) -> bytes:
    """The figure as png, svg or pdf; the same results give the same bytes."""
    out = io.BytesIO()
    with matplotlib.rc_context(SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        draw().savefig(out, format=kind, dpi=110, metadata=METADATA[kind])
    return out.getvalue()


def budget_axis(axes: Axes, budgets: list[float], label: str = "budget") -> None:
    axes.set_xscale("log")
    axes.set_xticks(budgets[:: len(budgets) // 7 + 1])
    axes.xaxis.set_major_formatter(PLAIN)
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set_xlabel(label)
    if len(budgets) > 4:
        for text in axes.get_xticklabels():
            text.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")
