"""A self-contained HTML page. Text enters it only through `text`, which escapes it."""

from __future__ import annotations

import html
from collections.abc import Container, Iterable, Sequence
from importlib import resources
from typing import TYPE_CHECKING

from qh.core.text import safe
from qh.core.version import VERSION
from qh.formats.files import PathLike, replacing
from qh.reports.style import svg

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 2_500
FOLDED_ABOVE = 25
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def text(content: object, tag: str = "p", kind: str = "") -> str:
    return f"<{tag}{f' class={kind}' if kind else ''}>{html.escape(safe(content))}</{tag}>"


def picture(figure: Figure, caption: str) -> str:
    return f"<figure>{svg(figure)}{text(caption, 'figcaption')}</figure>"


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


def write_page(path: PathLike, title: str, parts: Iterable[str]) -> None:
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    markup = "\n".join(
        [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"{text(title, 'title')}<style>{style}</style></head><body><main>",
            text(title, "h1"),
            *parts,
            text(f"Made with qh {VERSION}, by the quasi-hierarchical method of T. Trzaskalik.", "footer"),
            "</main></body></html>\n",
        ]
    )
    with replacing(path) as scratch:
        scratch.write_text(markup, encoding="utf-8")
