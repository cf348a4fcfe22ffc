"""Excel workbooks: one worksheet as a sheet, and rows as worksheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from qh.core.errors import Error, InputError, suggest
from qh.core.text import quote, safe
from qh.formats import limits
from qh.formats.cells import Chunk, Sheet, gather
from qh.formats.files import PathLike, replacing
from qh.formats.header import HEADER_WITHIN, Header

STREAMED_ABOVE = 20 * 2**20
"""Larger workbooks (unpacked) are streamed, which hides merged ranges; blank key cells are still filled down."""
EXCEL_ROWS = 1_048_576
EXCEL_TEXT = 32_767
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def read_workbook(data: bytes, source: str, header: Header, title: str | None) -> Sheet:
    """The named worksheet, or else the only one that has the needed header."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            size = sum(member.file_size for member in archive.infolist())
            limits.check_size(source, size, limits.MOST_BYTES, "bytes when unpacked")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=size > STREAMED_ABOVE, data_only=True)
            page, line, names = _choose(book, source, header, title)
            source = f"{source}, sheet {quote(page.title)}"
            return Sheet(source, "row", *gather(source, names, _chunks(page, line)))
    except Error:
        raise
    except Exception as error:  # a damaged archive surfaces as any of a dozen unrelated exception types
        raise InputError(
            f"{source}: this is not a readable .xlsx workbook ({safe(error)}). Save it again as .xlsx or .csv."
        ) from None


def _choose(book: Any, source: str, header: Header, title: str | None) -> tuple[Any, int, Sequence[Any]]:
    pages = {page.title: page for page in book.worksheets}
    if title is not None and title not in pages:
        raise InputError(f"{source} has no sheet {quote(title)}. {suggest(title, pages)}")
    candidates = []
    for page in pages.values() if title is None else [pages[title]]:
        if book.read_only:
            page.reset_dimensions()
        rows = list(islice(_rows(page, 0), HEADER_WITHIN)) or [[]]
        scores = [header.likeness(row) for row in rows]
        at = scores.index(max(scores))
        candidates.append((scores[at], page, at + 1, rows[at]))
    tables = [page.title for score, page, _, _ in candidates if score == 1]
    if len(tables) > 1:
        raise InputError(f"{source} has tables on sheets {', '.join(map(quote, tables))}. Choose one with --sheet.")
    _, page, line, names = max(candidates, key=lambda candidate: candidate[0])
    if not tables:
        raise InputError(f"{source}, sheet {quote(page.title)}: row {line} {header.fault(names)}")
    return page, line, names


def _rows(page: Any, skip: int) -> Iterator[list[Any]]:
    """The rows after the first `skip`, with a cell that is merged downwards repeated in each of its rows."""
    merged = {}
    for area in page.merged_cells.ranges if hasattr(page, "merged_cells") else ():
        if area.min_row > skip > 0:
            value = page.cell(area.min_row, area.min_col).value
            merged.update({(row, area.min_col): value for row in range(area.min_row, area.max_row + 1)})
    for line, row in enumerate(page.iter_rows(min_row=skip + 1, values_only=True), skip + 1):
        values = [merged.get((line, i), value) for i, value in enumerate(row, 1)] if merged else list(row)
        while values and values[-1] is None:
            values.pop()
        yield ["" if value is None else str(value).upper() if isinstance(value, bool) else value for value in values]


def _chunks(page: Any, line: int) -> Iterator[Chunk]:
    rows = _rows(page, line)
    while chunk := list(islice(rows, 500)):
        yield list(chunk), range(line + 1, line + 1 + len(chunk))
        line += len(chunk)


def write_workbook(path: PathLike, pages: Mapping[str, Iterable[Sequence[Any]]]) -> None:
    """Write each set of rows as a worksheet. Text is stored as text, whatever it looks like."""
    import openpyxl
    from openpyxl.utils import get_column_letter

    tables = {title: list(rows) for title, rows in pages.items()}
    longest = max((len(c) for rows in tables.values() for row in rows for c in row if isinstance(c, str)), default=0)
    if max(map(len, tables.values())) > EXCEL_ROWS or longest > EXCEL_TEXT:
        raise InputError(
            f"Cannot write {safe(path)}: a worksheet holds at most {EXCEL_ROWS:,} rows, and a cell "
            f"{EXCEL_TEXT:,} characters. Write .csv or .json instead."
        )

    def cell(page: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = openpyxl.cell.WriteOnlyCell(page, _NOT_XML.sub(lambda match: safe(match[0]), value))
        text.data_type = "s"
        return text

    with replacing(path) as scratch:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in tables.items():
            page = book.create_sheet(title)
            page.freeze_panes = "A2"
            for number, column in enumerate(zip(*rows[:200], strict=True), 1):
                width = min(60, 2 + max(len(str(value)) for value in column))
                page.column_dimensions[get_column_letter(number)].width = width
            for row in rows:
                page.append([cell(page, value) for value in row])
        book.save(scratch)
