"""One worksheet of a workbook (.xlsx, .xlsb, .xls or .ods) as a sheet."""

from __future__ import annotations

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from qh.core.errors import Error, InputError, suggest
from qh.core.text import quote, safe
from qh.formats import limits
from qh.formats.cells import CHUNK_ROWS, UNCALCULATED, Chunk, Sheet, gather
from qh.formats.header import ACCEPTABLE, HEADER_WITHIN, Header
from qh.formats.worksheet_xml import Marks, WorksheetXML, worksheet_parts

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How workbooks begin: .xlsx, .xlsb and .ods, and .xls."""
MOST_EMPTY_CELLS = 5_000_000
EMPTY_FOR_EACH_VALUE = 20
"""A worksheet is loaded as a full rectangle, which may be this much emptier than its data."""


class Page(NamedTuple):
    """A worksheet, and its row that is most like a header."""

    title: str
    cells: Any
    marks: Marks
    likeness: float
    line: int
    names: Sequence[Any]


def read_workbook(data: bytes, source: str, header: Header, title: str | None) -> Sheet:
    """The named worksheet, or else the one whose header is most like the one wanted."""
    from python_calamine import PasswordError

    try:
        book = _Book(data, source)
        page = book.choose(header, title)
        sheet = _sheet(page, f"{source}, sheet {quote(page.title)}")
    except (Error, KeyboardInterrupt, MemoryError):
        raise
    except PasswordError:
        raise InputError(f"{source}: this workbook has a password. Save a copy without one.") from None
    except BaseException as error:  # damage surfaces as a dozen unrelated types, the parser's panic among them
        kind = ".xlsx or .ods" if data.startswith(ZIP) else "old .xls"
        raise InputError(
            f"{source}: this is not a readable {kind} workbook ({safe(error)}). Save it again as .xlsx or .csv."
        ) from None
    sheet.other_titles = tuple(other for other in book.titles if other != page.title)
    sheet.notices += [f"{source}: {notice}" for notice in book.notices]
    return sheet


class _Book:
    def __init__(self, data: bytes, source: str) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.source, self.parts = source, dict[str, str]()
        self.notices: list[str] = []
        if data.startswith(ZIP):
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(member.file_size for member in self.archive.infolist())
            limits.check_size(source, size, limits.MOST_BYTES, "bytes when unpacked")
            self.parts = worksheet_parts(self.archive)
        self.book = limits.in_time(source, lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
        self.titles = [page.name for page in self.book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]

    def choose(self, header: Header, title: str | None) -> Page:
        if title is not None and title not in self.titles:
            raise InputError(f"{self.source} has no sheet {quote(title)}. {suggest(title, self.titles)}")
        pages, refusals = [], []
        for name in self.titles if title is None else [title]:
            try:
                pages.append(self._page(name, header))
            except InputError as refusal:
                refusals.append(refusal)
        best = max(pages, key=lambda page: page.likeness, default=None)
        if refusals and (best is None or best.likeness < ACCEPTABLE):
            raise refusals[0]
        assert best is not None, "a workbook has a worksheet"
        if best.likeness < ACCEPTABLE:
            raise InputError(f"{self.source}, sheet {quote(best.title)}: row {best.line} {header.fault(best.names)}")
        rivals = [quote(page.title) for page in pages if page.likeness == best.likeness]
        if len(rivals) > 1:
            raise InputError(
                f"{self.source} has tables on sheets {', '.join(rivals)}. Choose one with {header.option}."
            )
        self.notices += [f"skipped {str(refusal).removeprefix(f'{self.source}, ')}" for refusal in refusals]
        return best

    def _page(self, title: str, header: Header) -> Page:
        marks = limits.in_time(self.source, lambda: self._marks(title))
        cells = limits.in_time(self.source, lambda: self.book.get_sheet_by_name(title))
        rows = list(islice(_rows(cells), HEADER_WITHIN)) or [[]]
        likeness = [header.likeness(row) for row in rows]
        at = likeness.index(max(likeness))
        return Page(title, cells, marks, likeness[at], at + 1, rows[at])

    def _marks(self, title: str) -> Marks:
        if title not in self.parts:
            return Marks({}, [])
        xml = WorksheetXML(self.archive.read(self.parts[title]))
        rows, columns, cells = xml.extent()
        if rows * columns > MOST_EMPTY_CELLS + EMPTY_FOR_EACH_VALUE * cells:
            raise InputError(
                f"{self.source}, sheet {quote(title)}: a few cells lie far from the rest, as far as row {rows:,} "
                f"and column {columns:,}. Delete them, or copy the table to a new sheet."
            )
        return xml.marks()


def _rows(cells: Any) -> Iterator[list[Any]]:
    """The rows from the first, each from column A. An empty cell is ''."""
    if cells.start is None:
        return
    for row in cells.iter_rows():
        values = [""] * (cells.end[1] + 1 - len(row)) + row
        yield [str(value).upper() if isinstance(value, bool) else value for value in values]


def _sheet(page: Page, source: str) -> Sheet:
    if UNCALCULATED in (text for (row, _), text in page.marks.faulty.items() if row == page.line):
        raise InputError(f"{source}: row {page.line} has formulas with no stored value. Recalculate and save it.")
    sheet = gather(source, "row", page.names, _chunks(page))
    sheet.hidden_lines = np.array(page.marks.hidden_rows, dtype=np.int64)
    if page.marks.only_zeros:
        sheet.problems().notice("every formula holds 0. If a program wrote the workbook, recalculate and save it.")
    return sheet


def _chunks(page: Page) -> Iterator[Chunk]:
    """The rows below the header, with their faults put back, and a cell that is merged downwards in each row."""
    faulty: dict[int, dict[int, Any]] = defaultdict(dict)
    for (row, column), text in page.marks.faulty.items():
        faulty[row][column - 1] = text
    merged: dict[int, list[int]] = defaultdict(list)
    for (top, left), (bottom, _) in page.cells.merged_cell_ranges or ():
        for row in range(top + 2, min(bottom, page.cells.end[0]) + 2) if top >= page.line else ():
            merged[row].append(left)
    last = max(page.cells.end[0] + 1, *faulty, 0)
    rows = islice(chain(_rows(page.cells), map(list, repeat(()))), page.line, last)
    line, above = page.line, list[Any]()
    while chunk := list(islice(rows, CHUNK_ROWS)):
        for number, cells in enumerate(chunk, line + 1):
            changes = {i: above[i] for i in merged.get(number, ()) if i < len(above)} | faulty.get(number, {})
            for i, value in changes.items():
                cells += [""] * (i + 1 - len(cells))
                cells[i] = value
            above = cells
        yield Chunk(chunk, range(line + 1, line + 1 + len(chunk)))
        line += len(chunk)
