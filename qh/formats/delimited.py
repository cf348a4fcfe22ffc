"""Delimited text as a sheet, and rows as delimited text that a spreadsheet will not execute."""

import csv
import gzip
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, islice
from typing import Any

from qh.core.errors import InputError
from qh.formats import limits
from qh.formats.cells import Chunk, Sheet, gather
from qh.formats.files import PathLike, replacing
from qh.formats.header import HEADER_WITHIN, Header

DELIMITERS = ",;\t|"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\r?\n?', re.IGNORECASE)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")
_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def read_delimited(text: str, source: str, header: Header) -> Sheet:
    """The sheet whose header is the first row that looks like one, under any usual delimiter."""
    limits.check_size(source, max(text.count("\n"), text.count("\r") // 2), limits.MOST_ROWS + HEADER_WITHIN, "rows")
    stream = io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), encoding="utf-8", newline="")
    names, delimiter, line = _find_header(stream, source, header)
    columns, lines = gather(source, names, _chunks(stream, delimiter, line, source))
    if "'" in text:
        columns = [c._replace(name=unguard(c.name), cells=list(map(unguard, c.cells))) for c in columns]
    return Sheet(source, "line", columns, lines, delimiter)


def _split(text: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _find_header(stream: Iterator[str], source: str, header: Header) -> tuple[list[str], str, int]:
    delimiters, line = DELIMITERS, 0
    nearest: tuple[float, int, list[str]] | None = None
    for text in islice(stream, HEADER_WITHIN):
        line += 1
        if line == 1 and (declared := _SEP_LINE.fullmatch(text)) and declared[1] not in '"\r':
            delimiters = declared[1]
            continue
        for delimiter in delimiters:
            cells = _split(text, delimiter)
            found = header.likeness(cells)
            # A header cell may hold a line break, as a wrapped title in a spreadsheet does.
            while found and cells[-1].endswith(("\n", "\r")) and len(text) < 20_000 and (more := next(stream, "")):
                text, line = text + more, line + 1
                cells = _split(text, delimiter) or [""]
                found = header.likeness(cells)
            if found == 1:
                return cells, delimiter, line
            if text.strip() and (nearest is None or found > nearest[0]):
                nearest = found, line, cells
    if nearest is None:
        raise InputError(f"{source} is empty. It needs a header and at least one row.")
    raise InputError(f"{source}: line {nearest[1]} {header.fault(nearest[2])}")


def _chunks(stream: Iterator[str], delimiter: str, header_line: int, source: str) -> Iterator[Chunk]:
    line = header_line
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    while True:
        rows: list[Sequence[str]] = []
        try:
            rows.extend(islice(reader, 500))
        except csv.Error as error:
            line += sum(map(_height, rows)) + 1
            raise InputError(f"{source}: line {line} cannot be split ({error}). Look for an unclosed quote.") from None
        if not rows:
            return
        end = header_line + reader.line_num
        if end - line == len(rows):
            yield rows, range(line + 1, end + 1)
        else:
            lines = list(accumulate(map(_height, rows[:-1]), initial=line + 1))
            for row, number in zip(rows, lines, strict=True):
                _refuse_swallowed_rows(row, delimiter, f"{source}: line {number}")
            yield rows, lines
        line = end


def _height(row: Sequence[str]) -> int:
    return 1 + sum(len(_LINE_BREAK.findall(cell)) for cell in row)


def _refuse_swallowed_rows(row: Sequence[str], delimiter: str, place: str) -> None:
    """A stray quote turns the following rows into one cell. In a note they would be lost without a word."""
    for cell in row:
        if any(part.count(delimiter) >= max(3, len(row) - 1) for part in _LINE_BREAK.split(cell)[1:]):
            raise InputError(f"{place} opens a quote that takes in the rows below it. Close or remove the quote.")


def guard(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def unguard(cell: str) -> str:
    """Undo `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_delimited(path: PathLike, rows: Iterable[Sequence[Any]]) -> None:
    """Write guarded rows as UTF-8 CSV, gzipped if the name ends in .gz."""
    text = io.StringIO()
    csv.writer(text).writerows(map(guard, row) for row in rows)
    # Spreadsheets assume a legacy code page unless the file is marked.
    data = text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig", "backslashreplace")
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if scratch.suffix.lower() == ".gz" else data)
