"""The scripts of a report: the plotting library, and our own."""

import re
from importlib import resources

from qh.core.errors import import_extra
from qh.reports.page.html import resource
from qh.reports.pictures.style import require_matplotlib

OWN = (
    "words",
    "data",
    "replay",
    "view",
    "charts",
    "tradeoffs",
    "grid",
    "parts",
    "network",
    "map",
    "spreads",
    "panel",
    "main",
)


def require_libraries() -> None:
    """Say which extra to install, if a report cannot be drawn."""
    require_matplotlib()
    import_extra("plotly", "plot", "A report")


def scripts() -> list[str]:
    """plotly.js as the `plotly` package ships it, with its licence notices; then our files, as one script."""
    library = resources.files("plotly").joinpath("package_data/plotly.min.js").read_text(encoding="utf-8")
    own = "\n".join(resource(f"js/{name}.js") for name in OWN)
    return [_embeddable(library), f'\n"use strict";\n{own}']


def _embeddable(script: str) -> str:
    """The same code without the letters that would end its element."""
    return re.sub(r"<(?=/script|!--)", r"\\x3C", script, flags=re.IGNORECASE)
