"""The marks of an old .xls workbook's worksheets, from its records. The formats are [MS-CFB] and [MS-XLS]."""

import struct
from collections.abc import Iterator, Sequence

from qh.formats import limits
from qh.formats.workbooks.marks import Marks

FORMULA, END_OF_SHEET, PASSWORD, SHEET, NUMBERS, TRUTH_OR_ERROR, ROW = 0x6, 0xA, 0x2F, 0x85, 0xBD, 0x205, 0x208
VALUES = {FORMULA, NUMBERS, TRUTH_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
"""The kinds of record that hold a value. Each begins with its row and column."""
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
HIDDEN = 0x20
ENTRY_BYTES, SMALL_SECTOR_BYTES, SMALL_STREAM_BYTES = 128, 64, 4096


def xls_marks(data: bytes) -> dict[str, Marks]:
    """By title. There are none if the workbook has a password."""
    stream, found = _workbook_stream(data), {}
    for kind, body in _records(stream, 0):
        if kind == PASSWORD:
            return {}
        if kind == SHEET:
            found[_title(body)] = _marks(stream, int.from_bytes(body[:4], "little"))
    return found


def _title(body: bytes) -> str:
    """Since Excel 97 a byte before the text says whether it is UTF-16."""
    length, wide = body[6], body[7] == 1
    return body[8:].decode("utf-16-le", "replace") if wide else body[-length:].decode("latin-1")


def _marks(stream: bytes, begin: int) -> Marks:
    marks = Marks()
    for kind, body in limits.watched(_records(stream, begin)):
        if kind == ROW and body[12] & HIDDEN:
            row = int.from_bytes(body[:2], "little") + 1
            marks.hidden_rows.append(range(row, row + 1))
        elif kind in VALUES:
            row, column = (index + 1 for index in struct.unpack_from("<HH", body))
            for offset in range((len(body) - 6) // 6 if kind == NUMBERS else 1):
                marks.add_value(row, column + offset)
            if kind == TRUTH_OR_ERROR and body[7]:
                marks.faulty[row, column] = ERRORS.get(body[6], "#VALUE!")
            elif kind == FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
                marks.faulty[row, column] = ERRORS.get(body[8], "#VALUE!")
    return marks


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if kind == END_OF_SHEET:
            return
        yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _workbook_stream(data: bytes) -> bytes:
    """The records, out of the compound file: a small file system, whose files are chains of sectors."""
    size = 1 << data[30]
    sectors = _cut(data[size:], size)
    directory_at, small_links_at, more_at = struct.unpack_from("<I8xI4xI", data, 48)
    link_sectors = _numbers(data[76:512])
    while more_at < len(sectors) and len(link_sectors) < len(sectors):
        *listed, more_at = _numbers(sectors[more_at])
        link_sectors += listed
    links = _numbers(b"".join(sectors[i] for i in link_sectors if i < len(sectors)))
    entries = _cut(_chain(sectors, links, directory_at), ENTRY_BYTES)
    places = {e[:64].decode("utf-16-le", "replace").partition("\0")[0]: _numbers(e[116:124]) for e in entries[::-1]}
    first, length = places.get("Workbook") or places.get("Book") or (0, 0)
    if length < SMALL_STREAM_BYTES:
        small = _cut(_chain(sectors, links, _numbers(entries[0][116:120])[0]), SMALL_SECTOR_BYTES)
        sectors, links = small, _numbers(_chain(sectors, links, small_links_at))
    return _chain(sectors, links, first)[:length]


def _chain(sectors: Sequence[bytes], links: Sequence[int], at: int) -> bytes:
    parts: list[bytes] = []
    while at < min(len(sectors), len(links)) and len(parts) < len(sectors):
        parts.append(sectors[at])
        at = links[at]
    return b"".join(parts)


def _cut(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))
