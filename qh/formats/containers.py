"""A sheet from a file of any kind."""

from qh.core.errors import InputError
from qh.formats.cells import Sheet
from qh.formats.delimited import read_delimited
from qh.formats.encodings import decode
from qh.formats.header import Header
from qh.formats.inputs import Source, load, name_of
from qh.formats.workbook import read_workbook


def file_sheet(source: Source, header: Header, encoding: str | None, title: str | None) -> Sheet:
    """The file's sheet. Its kind is told from its content, not its name."""
    return bytes_sheet(load(source), name_of(source), header, encoding, title)


def bytes_sheet(data: bytes, name: str, header: Header, encoding: str | None, title: str | None) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, name, header, title)
    if title is not None:
        raise InputError(f"{name} is not a workbook, so --sheet does not apply. Leave it out.")
    text, notices = decode(data, name, encoding)
    sheet = read_delimited(text, name, header)
    sheet.notices += notices
    return sheet
