"""Figures in one style, made without pyplot, and their SVG."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from qh.core.errors import import_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, GREY, PALE, INK = "#1f6fb2", "#d9660b", "#8a939c", "#dce9f5", "#222b33"
WIDTH = 9.0
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a label such as $5 or $x$ is the user's text
    "text.usetex": False,
    "svg.fonttype": "none",
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "legend.frameon": False,
}


def require_matplotlib() -> Any:
    return import_extra("matplotlib", "plot", "Drawing")


@contextmanager
def drawing(height: float) -> Iterator[Figure]:
    """A new figure of the page's width."""
    with require_matplotlib().rc_context(_STYLE):
        from matplotlib.figure import Figure

        figure = Figure(figsize=(WIDTH, height), layout="constrained")
        # A notebook shows a figure by this method, since pyplot is not there to do it.
        figure._repr_svg_ = lambda: svg(figure)  # type: ignore[attr-defined]
        yield figure


def svg(figure: Figure) -> str:
    """The figure as an element for a page. Its text stays text, which the browser draws in any script."""
    text = io.StringIO()
    with require_matplotlib().rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = text.getvalue()
    return re.sub(r' width="[^"]*" height="[^"]*"', "", markup[markup.index("<svg") :], count=1)
