"""A Parquet file, or a folder of them, as a sheet. A text that many rows share is never unpacked for each."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from urllib.parse import unquote

import numpy as np

from qh.core.errors import Error, InputError, import_extra
from qh.core.text import safe
from qh.formats import limits
from qh.formats.cells import Column, Sheet, label, stacked
from qh.formats.frames import series_column
from qh.formats.inputs import File
from qh.formats.numbers import widened
from qh.formats.problems import listed

ROWS_AT_ONCE = 2**22
BULKY_ROWS_AT_ONCE = 2**12
"""For a file with a column that has to be unpacked row by row."""
NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_UNNAMED_INDEX = re.compile(r"__index_level_\d+__")
"""What pandas calls an index that has no name, or that repeats a column."""


def read_parquet(file: File) -> Sheet:
    """The rows of the file, or of each of the folder's files in turn."""
    import_extra("pyarrow.parquet", "parquet", "Reading a Parquet file")
    pieces = [_Piece(piece, file.name) for piece in file.pieces] if file.pieces else [_Piece(file, "")]
    rows = sum(piece.size.num_rows for piece in pieces)
    limits.check_shape(file.name, rows, max(piece.size.num_columns for piece in pieces))
    limits.check_size(file.name, sum(piece.unpacked for piece in pieces), limits.MOST_BYTES, "bytes when unpacked")
    tables = limits.in_time(file.name, lambda: [piece.columns() for piece in pieces])
    names = [column.name for column in tables[0]]
    for piece, columns in zip(pieces, tables, strict=True):
        if sorted(own := [column.name for column in columns]) != sorted(names):
            raise InputError(
                f"{piece.name} and {pieces[0].name} differ in the columns {listed(sorted({*own} ^ {*names}))}. "
                "Name one file, or a folder that holds the pieces of one table."
            )
        if own != names:
            columns.sort(key=lambda column: names.index(column.name))
    columns = [stacked(parts)._replace(number=i) for i, parts in enumerate(zip(*tables, strict=True), 1)]
    sheet = Sheet(file.name, "row", columns, np.arange(rows))
    if file.skipped:
        sheet.problems().notice(f"skipped {listed(file.skipped)}: no Parquet file, nor a folder named COLUMN=VALUE.")
    return sheet


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:  # damage surfaces as many unrelated types
        raise InputError(f"{name}: this is not a readable Parquet file ({safe(error)}). Save it again.") from None


class _Piece:
    """One file. In a folder, its path gives further columns, as in `stage=1/part-0.parquet`."""

    def __init__(self, file: File, folder: str) -> None:
        import pyarrow.parquet

        self.data, self.name = pyarrow.py_buffer(file.data), f"{folder.rstrip('/')}/" * bool(folder) + safe(file.name)
        self.partition = [part.partition("=")[::2] for part in file.name.split("/")[:-1]] if folder else []
        with _readable(self.name):
            self.size = pyarrow.parquet.read_metadata(self.data)
            self.groups = [self.size.row_group(i) for i in range(self.size.num_row_groups)]
            self.unpacked = sum(group.total_byte_size for group in self.groups)

    def columns(self) -> list[Column]:
        with _readable(self.name):
            notes, ranges = _pandas_notes(self.size.metadata)
            columns = [column for column in self._stored(notes) if not _UNNAMED_INDEX.fullmatch(column.name)]
        rows = self.size.num_rows
        added = [Column(name, 0, own, np.arange(rows)) for name, own in ranges.items() if len(own) == rows]
        for name, value in self.partition:
            cell = "" if value == NO_VALUE else unquote(value)
            column = Column(label(unquote(name)), 0, [cell], np.zeros(rows, dtype=np.int32))
            added.append(column._replace(lost_order=not re.fullmatch(r"[\d.: -]*", cell)))
        return columns + [column for column in added if all(column.name != other.name for other in columns)]

    def _stored(self, notes: dict[str, Any]) -> list[Column]:
        import pyarrow.parquet

        types = {field.name: field.type for field in self.size.schema.to_arrow_schema()}
        leaves = [self.size.schema.column(i) for i in range(self.size.num_columns)]
        shared = [i for i, leaf in enumerate(leaves) if leaf.path in types and self._is_dictionary(i)]
        bulky = any(
            leaf.path not in types or (leaf.physical_type.endswith("BYTE_ARRAY") and i not in shared)
            for i, leaf in enumerate(leaves)
        )
        # Categories are read so anyway, and asking for it would lose their order.
        asked = [i for i in shared if not pyarrow.types.is_dictionary(types[leaves[i].path])]
        reader = pyarrow.parquet.ParquetFile(self.data, metadata=self.size, read_dictionary=asked)
        schema = reader.schema_arrow
        parts: list[list[Column]] = [[] for _ in schema]
        batches = reader.iter_batches(BULKY_ROWS_AT_ONCE if bulky else ROWS_AT_ONCE, use_threads=False)
        for batch in batches if self.size.num_rows else [pyarrow.RecordBatch.from_pylist([], schema)]:
            for own, name, array in zip(parts, schema.names, batch.columns, strict=True):
                own.append(_column(array, label(name), notes.get(name, {})))
        return list(map(stacked, parts))

    def _is_dictionary(self, leaf: int) -> bool:
        """Whether a column is text that Arrow can read as its distinct cells."""
        encodings = {encoding for group in self.groups for encoding in group.column(leaf).encodings}
        is_text = self.size.schema.column(leaf).physical_type == "BYTE_ARRAY"
        return is_text and not any(encoding.startswith("DELTA") for encoding in encodings)


def _pandas_notes(metadata: Any) -> tuple[dict[str, Any], dict[str, range]]:
    """What pandas noted of each column, and each named index that it stored as a range. Neither need be there."""
    try:
        noted = json.loads(metadata[b"pandas"])
        ranges = [index for index in noted["index_columns"] if isinstance(index, dict) and index["name"] is not None]
        return (
            {column["field_name"]: column for column in noted["columns"]},
            {label(index["name"]): range(index["start"], index["stop"], index["step"]) for index in ranges},
        )
    except (KeyError, TypeError, ValueError):
        return {}, {}


def _column(array: Any, name: str, note: dict[str, Any]) -> Column:
    import pyarrow as pa

    if str(note.get("numpy_type")).startswith(("period[", "interval[")):
        import pandas as pd

        dtype: Any = pd.api.types.pandas_dtype(note["numpy_type"])
        return series_column(pd.Series(dtype.__from_arrow__(array)), name, 0)
    if (
        pa.types.is_nested(array.type)
        or pa.types.is_duration(array.type)
        or isinstance(array.type, pa.BaseExtensionType)
    ):
        return series_column(array.to_pandas(), name, 0)
    ordered = pa.types.is_dictionary(array.type) and array.type.ordered
    lost_order = not ordered and bool((note.get("metadata") or {}).get("ordered"))  # Parquet keeps it only for text
    if pa.types.is_floating(array.type):
        numbers: Any = widened(array.to_numpy(zero_copy_only=False))
        return Column(name, 0, numbers, np.arange(len(array)), lost_order=lost_order)
    if pa.types.is_dictionary(array.type):
        used = array.indices.dictionary_encode(null_encoding="encode")
        distinct = array.dictionary.take(used.dictionary)
    else:
        used = array.dictionary_encode(null_encoding="encode")
        distinct = used.dictionary
    order = tuple(map(label, _cells(array.dictionary))) if ordered else None
    codes: Any = used.indices.fill_null(0).to_numpy() if len(distinct) else np.zeros(len(array), dtype=np.int32)
    return Column(name, 0, _cells(distinct) or [""] * bool(len(array)), codes, order, lost_order)


def _cells(distinct: Any) -> Sequence[Any]:
    import pyarrow as pa

    try:
        cells = distinct.to_pylist()
    except (OverflowError, ValueError):  # a date past the year 9999
        cells = distinct.cast(pa.string()).to_pylist()
    return ["" if cell is None else _text(cell) if isinstance(cell, bytes) else cell for cell in cells]


def _text(cell: bytes) -> str:
    """Some programs store text without marking it as such. Other bytes are ids."""
    try:
        return cell.decode()
    except UnicodeDecodeError:
        return f"0x{cell.hex()}"
