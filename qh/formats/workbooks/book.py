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
from qh.formats.problems import listed
from qh.formats.workbooks import ods
from qh.formats.workbooks.marks import Marks
from qh.formats.workbooks.xls import xls_marks
from qh.formats.workbooks.xlsx import WorksheetXML, worksheet_parts

ZIP, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How workbooks begin: .xlsx, .xlsb and .ods, and .xls."""


class Page(NamedTuple):
    """A worksheet, and its row that is most like a header."""

    title: str
    cells: Any
    marks: Marks
    likeness: float
    line: int
    names: Sequence[Any]


def read_workbook(data: bytes, source: str, header: Header, title: str | None, taken: Sequence[str]) -> Sheet:
    """The named worksheet, or else the visible one whose header is most like the one wanted, and not `taken`."""
    from python_calamine import PasswordError

    try:
        book = _Book(data, source)
        page = book.choose(header, title, taken)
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
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.source, self.parts = source, dict[str, str]()
        self.notices: list[str] = []
        if data.startswith(ZIP):
            self.archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(member.file_size for member in self.archive.infolist())
            limits.check_size(source, size, limits.MOST_BYTES, "bytes when unpacked")
            self.parts = worksheet_parts(self.archive)
            is_ods = ods.CONTENT in self.archive.namelist()
            self.marks = ods.ods_marks(self.archive.read(ods.CONTENT)) if is_ods else {}
        else:
            self.marks = xls_marks(data)
        if self.marks:  # to open an .ods or .xls is to load all of its worksheets
            *others, (title, emptiest) = sorted(self.marks.items(), key=lambda item: item[1].excess)
            emptiest.check_extent(self._place(title), sum(marks.excess for _, marks in others))
        self.book = limits.in_time(source, lambda: CalamineWorkbook.from_filelike(io.BytesIO(data)))
        pages = [page for page in self.book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        self.titles = [page.name for page in pages]
        self.hidden = {page.name for page in pages if page.visible != SheetVisibleEnum.Visible}

    def _place(self, title: str) -> str:
        return f"{self.source}, sheet {quote(title)}"

    def choose(self, header: Header, title: str | None, taken: Sequence[str]) -> Page:
        if title is not None:
            if title not in self.titles:
                raise InputError(f"{self.source} has no sheet {quote(title)}. {suggest(title, self.titles)}")
            return self._with_header(self._page(title, header), header)
        pages, refusals = [], {}
        for name in [name for name in self.titles if name not in taken] or self.titles:
            try:
                pages.append(self._page(name, header))
            except InputError as refusal:
                refusals[name] = refusal
        tables = [page for page in pages if page.likeness >= ACCEPTABLE]
        visible = [page for page in tables if page.title not in self.hidden]
        if refusals and not visible:
            raise next(iter(refusals.values()))
        best = self._with_header(max(visible or pages, key=lambda page: page.likeness), header)
        rivals = [page.title for page in visible or tables if page.likeness == best.likeness]
        if len(rivals) > 1:
            raise InputError(f"{self.source} has tables on sheets {listed(rivals)}. Choose one with {header.option}.")
        others = [page.title for page in tables if page is not best and header.is_rival(page.names)]
        self._tell_choice(best.title, others, header.option)
        self.notices += [f"skipped {str(refusal).removeprefix(f'{self.source}, ')}" for refusal in refusals.values()]
        return best

    def _with_header(self, page: Page, header: Header) -> Page:
        if page.likeness < ACCEPTABLE:
            raise InputError(f"{self._place(page.title)}: row {page.line} {header.fault(page.names)}")
        return page

    def _tell_choice(self, title: str, others: list[str], option: str) -> None:
        if title in self.hidden:
            self.notices.append(f"read the hidden sheet {quote(title)}, since no visible one has the columns.")
        elif others:
            shown = [other for other in others if other not in self.hidden]
            hidden = [other for other in others if other in self.hidden]
            dropped = [listed(shown)] * bool(shown) + [f"the hidden {listed(hidden)}"] * bool(hidden)
            self.notices.append(f"read sheet {quote(title)}, not {' or '.join(dropped)}. Choose with {option}.")

    def _page(self, title: str, header: Header) -> Page:
        marks = limits.in_time(self.source, lambda: self._marks(title))
        marks.check_extent(self._place(title))
        cells = limits.in_time(self.source, lambda: self.book.get_sheet_by_name(title))
        for (top, left), (bottom, _) in cells.merged_cell_ranges or ():
            marks.merged.append((range(top + 1, bottom + 2), left + 1))
        rows = list(islice(_rows(cells), HEADER_WITHIN)) or [[]]
        likeness = [header.likeness(row) for row in rows]
        at = likeness.index(max(likeness))
        return Page(title, cells, marks, likeness[at], at + 1, rows[at])

    def _marks(self, title: str) -> Marks:
        if title in self.parts:
            return WorksheetXML(self.archive.read(self.parts[title])).marks()
        return self.marks.get(title) or Marks()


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
    hidden = (range(rows.start, min(rows.stop, page.cells.end[0] + 2)) for rows in page.marks.hidden_rows)
    sheet.hidden_lines = np.fromiter(chain.from_iterable(hidden), np.int64)
    if page.marks.only_zeros:
        sheet.problems().notice("every formula holds 0. If a program wrote the workbook, recalculate and save it.")
    return sheet


def _chunks(page: Page) -> Iterator[Chunk]:
    """The rows below the header, with their faults put back, and a cell that is merged downwards in each row."""
    faulty: dict[int, dict[int, Any]] = defaultdict(dict)
    for (row, column), text in page.marks.faulty.items():
        faulty[row][column - 1] = text
    merged: dict[int, list[int]] = defaultdict(list)
    for span, column in page.marks.merged:
        for row in range(span.start + 1, min(span.stop, page.cells.end[0] + 2)) if span.start > page.line else ():
            merged[row].append(column - 1)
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
