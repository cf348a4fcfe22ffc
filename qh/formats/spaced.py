"""Text whose cells are split by runs of spaces. An empty cell cannot be seen there, so each row must be full."""

import csv
from collections.abc import Iterator, Sequence
from itertools import islice

from qh.core.errors import InputError
from qh.core.text import plural
from qh.formats.cells import CHUNK_ROWS, Chunk

SPACE = " "
ROWS_COMPARED = 5
"""A header is as wide as one of so many rows below it. A title seldom is."""


def words(line: str) -> list[str]:
    """The line's cells. One that holds a space is quoted."""
    line = line.replace("\t", SPACE).strip(" \r\n")
    try:
        return next(csv.reader([line], delimiter=SPACE, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def headers(lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """The lines that could be a header, by number, with their names."""
    rows = [(number, cells) for number, cells in enumerate(map(words, lines), 1) if cells]
    for i, (number, names) in enumerate(rows):
        names = names[1:] if names[0] == "#" else names  # as NumPy writes it
        below = rows[i + 1 : i + 1 + ROWS_COMPARED]
        if below and lines[below[0][0] - 1].startswith('"1" ') and len(below[0][1]) == len(names) + 1:
            names = ["", *names]  # R numbers the rows
        if not below or any(len(cells) == len(names) for _, cells in below):
            yield number, names


def chunks(lines: Iterator[str], line: int, width: int, source: str) -> Iterator[Chunk]:
    """The rows after line `line`. A remark stays in one cell."""
    while texts := list(islice(lines, CHUNK_ROWS)):
        rows = list(map(words, texts))
        for i, cells in enumerate(rows):
            if cells and cells[0].startswith("#") and (cells[0] == "#" or len(cells) != width):
                rows[i] = [texts[i].strip()]
            elif cells and len(cells) != width:
                raise InputError(
                    f"{source}: line {line + i + 1} has {plural(len(cells), 'cell')} and the header {width}, when "
                    'split at spaces. Put a label with a space in quotes, and write "" for an empty cell.'
                )
        yield Chunk(rows, range(line + 1, line + 1 + len(rows)))
        line += len(rows)
