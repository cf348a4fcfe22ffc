"""Cells to files: CSV that a spreadsheet will not execute, and workbooks."""

import gzip
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qh.core.errors import InputError
from qh.core.text import WHOLE_BELOW, safe, whole
from qh.formats.files import PathLike, replacing
from qh.formats.guard import guard, xml_safe

EXCEL_ROWS = 1_048_576
EXCEL_COLUMNS = 16_384
EXCEL_TEXT = 32_767
MEASURED_ROWS = 200
WIDEST_COLUMN = 60
"""A worksheet's columns are as wide as their first rows need, up to this many characters."""
ROWS_AT_ONCE = 50_000
FAST_GZIP = 1
"""At the usual level, packing takes many times as long as all the rest."""
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def _field(cell: Any) -> str:
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    text = guard(cell)
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


class _Fields(dict[Any, str]):
    """Each distinct cell is worded once."""

    def __missing__(self, cell: Any) -> str:
        self[cell] = text = _field(cell)
        return text


def _column_fields(cells: Any, known: _Fields) -> Iterable[str]:
    if cells.dtype == object:
        return map(known.__getitem__, cells.tolist())
    numbers, codes = np.unique(cells, return_inverse=True)
    return np.array([str(whole(number)) for number in numbers.tolist()], dtype=object)[codes].tolist()


def write_columns(path: PathLike, columns: Mapping[str, Any]) -> None:
    """Write arrays of labels or of numbers as the columns of a CSV file."""
    known = [_Fields() for _ in columns]

    def pieces() -> Iterator[bytes]:
        yield _encoded([map(_field, columns)])
        for begin in range(0, len(next(iter(columns.values()))), ROWS_AT_ONCE):
            parts = (cells[begin : begin + ROWS_AT_ONCE] for cells in columns.values())
            yield _encoded(zip(*map(_column_fields, parts, known), strict=True))

    _write_text(path, list(pieces()))


def write_delimited(path: PathLike, rows: Iterable[Sequence[Any]]) -> None:
    """Write rows as a CSV file."""
    _write_text(path, [_encoded(map(_field, row) for row in rows)])


def _encoded(rows: Iterable[Iterable[str]]) -> bytes:
    return "\r\n".join([*map(",".join, rows), ""]).encode("utf-8", "backslashreplace")


def _write_text(path: PathLike, pieces: list[bytes]) -> None:
    """Write UTF-8, gzipped if the name ends in .gz."""
    if not all(piece.isascii() for piece in pieces):
        pieces = ["\ufeff".encode(), *pieces]  # spreadsheets assume a legacy code page unless the file is marked
    data = b"".join(pieces)
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, FAST_GZIP, mtime=0) if scratch.suffix.lower() == ".gz" else data)


def write_workbook(path: PathLike, pages: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    """Write each set of rows as a worksheet. Text is stored as text, whatever it looks like, and numbers in full."""
    import openpyxl
    from openpyxl.utils import get_column_letter

    tables = {title: list(rows) for title, rows in pages.items()}
    texts = {value for rows in tables.values() for row in rows for value in row if isinstance(value, str)}
    sizes = {
        "rows on a worksheet": (max(map(len, tables.values())), EXCEL_ROWS),
        "columns on a worksheet": (
            max((len(row) for rows in tables.values() for row in rows), default=0),
            EXCEL_COLUMNS,
        ),
        "characters in a cell": (
            max((len(xml_safe(t).encode("utf-16-le")) // 2 for t in texts), default=0),
            EXCEL_TEXT,
        ),
    }
    for what, (size, most) in sizes.items():
        if size > most:
            raise InputError(
                f"Cannot write {safe(path)}: it needs {size:,} {what}, and a workbook allows {most:,}. "
                "Write .csv or .json instead."
            )

    def cell(page: Any, value: Any) -> Any:
        if isinstance(value, float) and math.isfinite(value):
            text, kind = repr(float(value)), "n"  # openpyxl would write 16 digits, and a float needs 17
        elif isinstance(value, str | float) or (isinstance(value, int) and abs(value) >= WHOLE_BELOW):
            text, kind = (
                xml_safe(str(value)),
                "s",
            )  # as a number, infinity would be lost, and a long label's last digits
        else:
            return value
        stored = openpyxl.cell.WriteOnlyCell(page, text)
        stored.data_type = kind
        return stored

    with replacing(path) as scratch:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in tables.items():
            page = book.create_sheet(title)
            page.freeze_panes = "A2"
            for number, column in enumerate(zip(*rows[:MEASURED_ROWS], strict=True), 1):
                width = min(WIDEST_COLUMN, 2 + max(len(str(value)) for value in column))
                page.column_dimensions[get_column_letter(number)].width = width
            for row in rows:
                page.append([cell(page, value) for value in row])
        book.save(scratch)
