"""A sheet from a file of any kind, or from a DataFrame."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from qh.core.errors import InputError
from qh.formats import headers, limits
from qh.formats.delimited import read_delimited
from qh.formats.sheet import Column, Sheet, label
from qh.formats.source import Source, decode, load, name_of
from qh.formats.workbook import read_workbook


def file_sheet(source: Source, needed: Sequence[str], encoding: str | None, title: str | None) -> Sheet:
    """The file's sheet. Its kind is told from its content, not its name."""
    return bytes_sheet(load(source), name_of(source), needed, encoding, title)


def bytes_sheet(data: bytes, name: str, needed: Sequence[str], encoding: str | None, title: str | None) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, name, needed, title)
    if title is not None:
        raise InputError(f"{name} is not a workbook, so --sheet does not apply. Leave it out.")
    text, notices = decode(data, name, encoding)
    sheet = read_delimited(text, name, needed)
    sheet.notices += notices
    return sheet


def frame_sheet(frame: Any) -> Sheet:
    """The frame's sheet, with rows numbered from 0 by position. An index named as a key column counts as one."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame, not a {type(frame).__name__}. For a file use qh.read.")
    limits.check_size("the DataFrame", len(frame), limits.MOST_ROWS, "rows")
    if headers.known(frame.index.names) - headers.known(list(frame.columns)):
        frame = frame.reset_index(allow_duplicates=True)
    names = [label(name) for name in frame.columns]
    keys = {i for role, i in headers.assign(names, "the DataFrame").items() if role != "probability"}
    columns = []
    for i, name in enumerate(names):
        series = frame.iloc[:, i]
        cells: Any
        if i not in keys and series.dtype.kind in "iufb":
            cells, codes = series.to_numpy(dtype=float, na_value=np.nan), np.arange(len(series))
        else:
            try:
                codes, distinct = pd.factorize(series)
            except TypeError:
                codes, distinct = pd.factorize(series.map(str))
            missing = [""] * bool((codes < 0).any())
            cells, codes = [*distinct, *missing], np.where(codes < 0, len(distinct), codes)
        columns.append(Column(name, i + 1, cells, codes))
    return Sheet("the DataFrame", "row", columns, np.arange(len(frame)))
