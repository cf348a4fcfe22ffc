"""A sheet from a file of any kind."""

import io

from qh.core.errors import InputError, import_extra
from qh.core.text import safe
from qh.formats import limits
from qh.formats.cells import Sheet
from qh.formats.delimited import read_delimited
from qh.formats.encodings import as_utf8
from qh.formats.frames import frame_sheet
from qh.formats.header import Header
from qh.formats.inputs import File
from qh.formats.workbook import COMPOUND_FILE, ZIP, read_workbook

PARQUET = b"PAR1"


def file_sheet(file: File, header: Header, encoding: str | None, title: str | None) -> Sheet:
    """The file's sheet. Its kind is told from its content, not its name."""
    data, name = file
    if data.startswith((ZIP, COMPOUND_FILE)):
        return read_workbook(data, name, header, title)
    if title is not None:
        raise InputError(f"{name} is not a workbook, so {header.option} does not apply. Leave it out.")
    if data.startswith(PARQUET):
        return _parquet_sheet(file, header)
    text, notices = as_utf8(data, name, encoding)
    sheet = read_delimited(text, name, header)
    sheet.notices += notices
    return sheet


def _parquet_sheet(file: File, header: Header) -> Sheet:
    arrow = import_extra("pyarrow", "parquet", "Reading a Parquet file")
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading a Parquet file")
    try:
        table = parquet.ParquetFile(io.BytesIO(file.data))
        size = table.metadata
        limits.check_shape(file.name, size.num_rows, size.num_columns)
        unpacked = sum(size.row_group(i).total_byte_size for i in range(size.num_row_groups))
        limits.check_size(file.name, unpacked, limits.MOST_BYTES, "bytes when unpacked")
        frame = limits.in_time(file.name, lambda: table.read().to_pandas())
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{file.name}: this is not a readable Parquet file ({safe(error)}). Save it again.") from None
    return frame_sheet(frame, header, file.name)
