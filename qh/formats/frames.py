"""A DataFrame as a sheet."""

from typing import Any

import numpy as np

from qh.core.errors import InputError
from qh.formats import limits
from qh.formats.cells import Column, Sheet, label
from qh.formats.header import Header


def frame_sheet(frame: Any, header: Header) -> Sheet:
    """The frame's sheet, with rows numbered from 0 by position. An index named as a key column counts as one."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame, not a {type(frame).__name__}. For a file use qh.read.")
    limits.check_size("the DataFrame", len(frame), limits.MOST_ROWS, "rows")
    if any(header.adds(name, list(frame.columns)) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [label(name) for name in frame.columns]
    columns = []
    for i, name in enumerate(names):
        series = frame.iloc[:, i]
        cells: Any
        if series.dtype.kind == "f":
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
