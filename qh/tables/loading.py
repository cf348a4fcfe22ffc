"""From a file or a DataFrame to arrays."""

from __future__ import annotations

import os
from typing import Any

from qh.core.arrays import Arrays
from qh.formats.cells import Sheet
from qh.formats.containers import file_sheet
from qh.formats.frames import frame_sheet
from qh.formats.inputs import File, Source, load
from qh.tables.layouts.detect import arrays_of
from qh.tables.layouts.transitions import transitions_of
from qh.tables.options import Reading
from qh.tables.rows.roles import TABLE, VALUES, Naming


def file_arrays(source: Source, reading: Reading, encoding: str | None, title: str | None) -> Arrays:
    file = load(source)
    sheet = file_sheet(file, Naming(TABLE, reading.columns), encoding, title)
    if isinstance(reading.values, str) and reading.values in sheet.other_titles:
        values: Sheet | None = _value_sheet(file, reading, encoding, reading.values)
    else:
        values = _values_elsewhere(reading, encoding)
    del file  # as large as the table, and no longer needed
    table = transitions_of(sheet, reading, values)
    del sheet
    return arrays_of(table, reading)


def frame_arrays(frame: Any, reading: Reading) -> Arrays:
    sheet = frame_sheet(frame, Naming(TABLE, reading.columns))
    return arrays_of(transitions_of(sheet, reading, _values_elsewhere(reading, None)), reading)


def _values_elsewhere(reading: Reading, encoding: str | None) -> Sheet | None:
    given = reading.values
    if given is None:
        return None
    if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        return _value_sheet(load(given), reading, encoding, None)
    return frame_sheet(given, Naming(VALUES, reading.columns), "the DataFrame of values")


def _value_sheet(file: File, reading: Reading, encoding: str | None, title: str | None) -> Sheet:
    return file_sheet(file, Naming(VALUES, reading.columns, "--values"), encoding, title)
