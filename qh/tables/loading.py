"""From a file or a DataFrame to arrays."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

from qh.core.arrays import Arrays
from qh.formats.cells import Sheet
from qh.formats.containers import file_sheet
from qh.formats.frames import frame_sheet
from qh.formats.inputs import File, Source, load
from qh.formats.road_files import road_sheet
from qh.tables.layouts.detect import arrays_of
from qh.tables.layouts.road_networks import joined_dimacs, road_arrays
from qh.tables.layouts.transitions import transitions_of
from qh.tables.options import Reading
from qh.tables.rows.part_columns import part_names
from qh.tables.rows.roles import TABLE, VALUES, Naming


def file_arrays(source: Source, reading: Reading, encoding: str | None, title: str | None) -> Arrays:
    file = load(source)
    if title is None and (roads := road_sheet(file, encoding)) is not None:
        reading = joined_dimacs(roads.sheet, reading)
        return road_arrays(roads, reading, *_sheets_apart(roads.sheet, reading, None, encoding))
    sheet = file_sheet(file, Naming(TABLE, reading.columns), encoding, title, (reading.values, reading.end_values))
    apart = _sheets_apart(sheet, reading, file, encoding)
    del file  # as large as the table, and no longer needed
    table = transitions_of(sheet, reading, *apart)
    del sheet
    return replace(arrays_of(table, reading), columns=reading.columns)


def frame_arrays(frame: Any, reading: Reading) -> Arrays:
    sheet = frame_sheet(frame)
    table = transitions_of(sheet, reading, *_sheets_apart(sheet, reading, None, None))
    return replace(arrays_of(table, reading), columns=reading.columns)


def _sheets_apart(table: Sheet, reading: Reading, book: File | None, encoding: str | None) -> list[Sheet | None]:
    """The values and the end values, each from a worksheet of the table's own `book`, a file or a DataFrame."""
    parts = part_names(Naming(TABLE, reading.columns).part_roles([column.name for column in table.columns]))

    def sheet(given: Any, option: str) -> Sheet | None:
        naming = Naming(VALUES, reading.columns, option, parts)
        if given is None:
            return None
        if book is not None and isinstance(given, str) and given in table.other_titles:
            return file_sheet(book, naming, encoding, given)
        if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
            return file_sheet(load(given), naming, encoding, None)
        return frame_sheet(given, "the DataFrame of values")

    return [sheet(reading.values, "--values"), sheet(reading.end_values, "--end-values")]
