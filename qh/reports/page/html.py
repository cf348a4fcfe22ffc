"""A self-contained HTML page. Text enters it only through `text`, which escapes it."""

from __future__ import annotations

import base64
import hashlib
import html
from collections.abc import Container, Iterable, Sequence
from importlib import resources
from typing import TYPE_CHECKING

from qh.core.text import safe
from qh.core.version import VERSION
from qh.formats.files import PathLike, replacing
from qh.reports.pictures.style import svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 2_500
FOLDED_ABOVE = 25
_POLICY = "default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'; img-src data:"
"""The browser fetches nothing, and runs no script but those whose digests are added to this."""


def text(content: object, tag: str = "p", kind: str = "") -> str:
    return f"<{tag}{f' class={kind}' if kind else ''}>{html.escape(safe(content))}</{tag}>"


def picture(figure: Figure, caption: str) -> str:
    return f"<figure><div class=wide>{svg(figure)}</div>{text(caption, 'figcaption')}</figure>"


def scripted(*parts: str) -> str:
    """Markup that appears only once the page's script runs."""
    return f"<div class=scripted>{''.join(parts)}</div>"


def still(*parts: str) -> str:
    """Markup that stands in for that."""
    return f"<div class=still>{''.join(parts)}</div>"


def table(rows: Sequence[Sequence[object]], left: Container[int] = ()) -> str:
    """A header and rows. A long table is folded, and a very long one is cut and says so."""

    def line(row: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(text(cell, tag, 'left' * (i in left)) for i, cell in enumerate(row))}</tr>"

    body = "\n".join(line(row, "td") for row in rows[1 : MOST_ROWS + 1])
    markup = f"<div class=wide><table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table></div>"
    count = len(rows) - 1
    if count <= FOLDED_ABOVE:
        return markup
    shown = f"all {count:,} rows" if count <= MOST_ROWS else f"the first {MOST_ROWS:,} of {count:,} rows"
    return f"<details>{text(f'Show {shown}', 'summary')}{markup}</details>"


def resource(name: str) -> str:
    """The text of a file of this package."""
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def write_page(path: PathLike, title: str, parts: Iterable[str], scripts: Sequence[str] = ()) -> None:
    """Write the page. `scripts` are trusted code, never the user's text."""
    policy = _POLICY + ("; script-src " + " ".join(map(_digest, scripts)) if scripts else "")
    markup = "\n".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            f"{text(title, 'title')}<style>{resource('page.css')}</style></head><body><main>",
            text(title, "h1"),
            *parts,
            text(f"Made with qh {VERSION}, by the quasi-hierarchical method of T. Trzaskalik.", "footer"),
            "</main>",
            *(f"<script>{script}</script>" for script in scripts),
            "</body></html>\n",
        ]
    )
    with replacing(path) as scratch:
        scratch.write_text(markup, encoding="utf-8")


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
