"""A sheet from a file of any kind."""

from collections.abc import Sequence

from qh.core.errors import InputError
from qh.formats.cells import Sheet
from qh.formats.delimited import read_delimited
from qh.formats.encodings import as_utf8
from qh.formats.header import Header
from qh.formats.inputs import PARQUET, File
from qh.formats.parquet import read_parquet
from qh.formats.workbooks.book import COMPOUND_FILE, ZIP, read_workbook


def file_sheet(
    file: File, header: Header, encoding: str | None, title: str | None, taken: Sequence[object] = ()
) -> Sheet:
    """The file's sheet. Its kind is told from its content, not its name. Worksheets in `taken` have other uses."""
    data, name = file.data, file.name
    if data.startswith((ZIP, COMPOUND_FILE)):
        return read_workbook(data, name, header, title, [other for other in taken if isinstance(other, str)])
    if title is not None:
        raise InputError(f"{name} is not a workbook, so {header.option} does not apply. Leave it out.")
    if data.startswith(PARQUET) or file.pieces:
        return read_parquet(file)
    text, notices = as_utf8(data, name, encoding)
    sheet = read_delimited(text, name, header)
    sheet.notices += notices
    return sheet
