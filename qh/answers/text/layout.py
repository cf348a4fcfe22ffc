"""Paragraphs and aligned columns for a terminal."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Container, Sequence

from qh.core.text import clip

WIDTH = 100


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False, break_long_words=False)


def closing(*sentences: str) -> str:
    return "\n".join(paragraph(sentence) for sentence in sentences if sentence)


def subject_to(constraints: Sequence[str]) -> str:
    """The side constraints in a sentence, or nothing."""
    return paragraph(f"Subject to {'; '.join(clip(text, 80) for text in constraints)}.") if constraints else ""


def width(text: str) -> int:
    """The terminal columns that the text takes."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def columns(rows: Sequence[Sequence[str]], left: Container[int] = ()) -> str:
    """Rows as aligned, indented columns: to the right, but for the positions in `left`."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def pad(position: int, cell: str) -> str:
        gap = " " * (widths[position] - width(cell))
        return cell + gap if position in left else gap + cell

    return "\n".join(("  " + "  ".join(pad(*cell) for cell in enumerate(row))).rstrip() for row in rows)
