"""Figures in one style, made without pyplot, and their SVG."""

from __future__ import annotations

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

from qh.core.errors import import_extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, ORANGE, GREY, PALE, INK = "#1f6fb2", "#d9660b", "#8a939c", "#dce9f5", "#222b33"
PALETTE = ("#8fbfe8", "#f5a962", "#7cc79a", "#d795c4", "#ecd666", "#e98a84", "#a9a3e0", "#6fcfd1", "#c4a484", "#b4bcc4")
"""For decisions that are words. Like `SCALE`, they are light enough to write on."""
SCALE = ("#f3dc62", "#9ad283", "#55c0b4", "#58a0dc", "#9682dd")
"""For decisions that are numbers, from the least to the greatest. None is pale, since pale means rarely reached."""
FADES = ((0.001, 0.85), (0.01, 0.65))
"""A state that is reached less often than the first figure is faded by the second. The rarest come first."""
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
_ONE_AT_A_TIME = threading.RLock()
"""matplotlib's settings belong to the whole program, so threads take turns at changing them."""
_MISSING_GLYPH = ("ignore", re.compile("Glyph .* missing"), UserWarning, None, 0)


def require_matplotlib() -> Any:
    return import_extra("matplotlib", "plot", "Drawing")


@contextmanager
def _styled() -> Iterator[None]:
    """Our settings, for a while. Only they are put back, so that what another thread sets meanwhile stays set."""
    settings = require_matplotlib().rcParams
    with _ONE_AT_A_TIME:
        before = {name: settings[name] for name in _STYLE}
        settings.update(_STYLE)
        try:
            yield
        finally:
            settings.update(before)


@contextmanager
def _any_glyph() -> Iterator[None]:
    """No warning for letters that matplotlib's font lacks. `catch_warnings` would undo other threads' filters."""
    filters: Any = warnings.filters
    filters.insert(0, _MISSING_GLYPH)
    try:
        yield
    finally:
        with suppress(ValueError):  # someone has reset the filters
            filters.remove(_MISSING_GLYPH)


@contextmanager
def drawing(height: float) -> Iterator[Figure]:
    """A new figure of the page's width."""
    with _styled():
        from matplotlib.figure import Figure

        figure = Figure(figsize=(WIDTH, height), layout="constrained")
        # A notebook shows a figure by this method, since pyplot is not there to do it.
        figure._repr_svg_ = lambda: svg(figure)  # type: ignore[attr-defined]
        yield figure


def svg(figure: Figure) -> str:
    """The figure as an element for a page. Its text stays text, which the browser draws in any script."""
    text = io.StringIO()
    with _styled(), _any_glyph():
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = text.getvalue()
    return re.sub(r' width="[^"]*" height="[^"]*"', "", markup[markup.index("<svg") :], count=1)
