"""Delimited text as a sheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np

from qh.core.errors import InputError
from qh.formats import limits, spaced
from qh.formats.bulk import read_regular
from qh.formats.cells import CHUNK_ROWS, Chunk, Sheet, gather
from qh.formats.guard import unguard
from qh.formats.header import ACCEPTABLE, HEADER_WITHIN, Header

DELIMITERS = ",;\t|"
LONGEST_HEADER = 20_000
"""In characters. A quote that is still open by then is a slip, not a wrapped title."""
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\r?\n?', re.IGNORECASE)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


class Found(NamedTuple):
    """A line that may be the header."""

    likeness: float
    names: list[str]
    delimiter: str
    line: int
    outer: str = ""
    """If each row was saved as one cell, the delimiter of the file around those cells."""


def read_delimited(data: bytes, source: str, header: Header) -> Sheet:
    """The sheet of UTF-8 text, below the line that is most like a header under any usual delimiter."""
    count = data.count(b"\n") or data.count(b"\r")
    limits.check_size(source, count - HEADER_WITHIN, limits.MOST_ROWS, "rows")
    found = _find_header(data, source, header)
    limits.check_size(source, len(found.names), limits.MOST_COLUMNS, "columns")
    limits.check_size(source, (count - found.line) * len(found.names), limits.MOST_CELLS, "cells")
    lines = _lines(data)
    begin = sum(len(line.encode()) for line in islice(lines, found.line))
    usual = found.delimiter in DELIMITERS and not found.outer
    if usual and (columns := read_regular(data, begin, found.delimiter, found.names, source)):
        sheet = Sheet(source, "line", columns, np.arange(len(columns[0].codes)) + found.line + 1)
    elif found.delimiter == spaced.SPACE:
        sheet = gather(source, "line", found.names, spaced.chunks(lines, found.line, len(found.names), source))
    else:
        sheet = gather(source, "line", found.names, _chunks(lines, found, source))
    sheet.delimiter = found.delimiter
    for i, column in enumerate(sheet.columns):
        joined = "".join([column.name, *column.cells])
        if "'" in joined or "_x00" in joined:
            sheet.columns[i] = column._replace(name=unguard(column.name), cells=list(map(unguard, column.cells)))
    return sheet


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _split(text: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), []) or [""]
    except csv.Error:
        return [""]


def _find_header(data: bytes, source: str, header: Header) -> Found:
    """Spaces split the cells only if nothing else does, since titles and labels have them too."""
    best = None
    for found in _candidates(_lines(data), header):
        if best is None or found.likeness > best.likeness:
            best = found
        if best.likeness == 1:
            break
    if best is None:
        raise InputError(f"{source} is empty. It needs a header and at least one row.")
    if best.likeness < ACCEPTABLE:
        lines = spaced.headers(list(islice(_lines(data), HEADER_WITHIN)))
        others = (Found(header.likeness(names), names, spaced.SPACE, line) for line, names in lines)
        best = max([best, *others], key=lambda found: found.likeness)
    if best.likeness < ACCEPTABLE:
        raise InputError(f"{source}: line {best.line} {header.fault(best.names)}")
    return best


def _candidates(lines: Iterator[str], header: Header) -> Iterator[Found]:
    delimiters, line = DELIMITERS, 0
    for text in islice(lines, HEADER_WITHIN):
        line += 1
        if line == 1 and (declared := _SEP_LINE.fullmatch(text)) and declared[1] not in '"\r':
            delimiters = declared[1]
            continue
        for delimiter in sorted(delimiters, key=text.count, reverse=True) if text.strip() else ():
            cells = _split(text, delimiter)
            # A header cell may hold a line break, as a wrapped title in a spreadsheet does.
            while cells[-1].endswith(("\n", "\r")) and header.likeness(cells) and len(text) < LONGEST_HEADER:
                if not (more := next(lines, "")):
                    break
                text, line = text + more, line + 1
                cells = _split(text, delimiter)
            yield Found(header.likeness(cells), cells, delimiter, line)
            if text.startswith('"') and not any(cells[1:]):
                for inner in DELIMITERS:
                    names = _split(cells[0], inner)
                    yield Found(header.likeness(names), names, inner, line, delimiter)


def _chunks(text: Iterator[str], header: Found, source: str) -> Iterator[Chunk]:
    line, delimiter = header.line, header.outer or header.delimiter
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    while True:
        rows: list[Sequence[str]] = []
        try:
            rows.extend(islice(reader, CHUNK_ROWS))
        except csv.Error as error:
            line += sum(map(_height, rows)) + 1
            raise InputError(f"{source}: line {line} cannot be split ({error}). Look for an unclosed quote.") from None
        if not rows:
            return
        end = header.line + reader.line_num
        lines: Sequence[int] = range(line + 1, end + 1)
        if len(lines) > len(rows):
            lines = list(accumulate(map(_height, rows[:-1]), initial=line + 1))
            for row, number in zip(rows, lines, strict=True):
                _refuse_swallowed_rows(row, delimiter, f"{source}: line {number}")
        if header.outer:
            rows = [_split(row[0], header.delimiter) if row and not any(row[1:]) else row for row in rows]
        yield Chunk(rows, lines)
        line = end


def _height(row: Sequence[str]) -> int:
    return 1 + sum(len(_LINE_BREAK.findall(cell)) for cell in row)


def _refuse_swallowed_rows(row: Sequence[str], delimiter: str, place: str) -> None:
    """A stray quote turns the following rows into one cell. In a note they would be lost without a word."""
    for cell in row:
        if any(part.count(delimiter) >= max(3, len(row) - 1) for part in _LINE_BREAK.split(cell)[1:]):
            raise InputError(f"{place} opens a quote that takes in the rows below it. Close or remove the quote.")
