"""From a file or a DataFrame to arrays."""

from __future__ import annotations

import os
from typing import Any

from qh.core.arrays import Arrays
from qh.formats.cells import Sheet
from qh.formats.containers import file_sheet
from qh.formats.frames import frame_sheet
from qh.formats.inputs import Source, load
from qh.tables.layouts.detect import arrays_of
from qh.tables.layouts.transitions import transitions_of
from qh.tables.options import Reading
from qh.tables.rows.part_columns import part_names
from qh.tables.rows.roles import TABLE, VALUES, Naming


def file_arrays(source: Source, reading: Reading, encoding: str | None, title: str | None) -> Arrays:
    file = load(source)
    sheet = file_sheet(file, Naming(TABLE, reading.columns), encoding, title)
    if isinstance(reading.values, str) and reading.values in sheet.other_titles:
        values: Sheet | None = file_sheet(file, _value_naming(sheet, reading), encoding, reading.values)
    else:
        values = _values_elsewhere(sheet, reading, encoding)
    del file  # as large as the table, and no longer needed
    table = transitions_of(sheet, reading, values)
    del sheet
    return arrays_of(table, reading)


def frame_arrays(frame: Any, reading: Reading) -> Arrays:
    sheet = frame_sheet(frame, Naming(TABLE, reading.columns))
    return arrays_of(transitions_of(sheet, reading, _values_elsewhere(sheet, reading, None)), reading)


def _values_elsewhere(table: Sheet, reading: Reading, encoding: str | None) -> Sheet | None:
    given = reading.values
    if given is None:
        return None
    if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        return file_sheet(load(given), _value_naming(table, reading), encoding, None)
    return frame_sheet(given, _value_naming(table, reading), "the DataFrame of values")


def _value_naming(table: Sheet, reading: Reading) -> Naming:
    parts = Naming(TABLE, reading.columns).part_roles([column.name for column in table.columns])
    return Naming(VALUES, reading.columns, "--values", part_names(parts))
