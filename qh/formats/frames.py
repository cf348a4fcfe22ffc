"""A DataFrame as a sheet."""

from typing import Any

import numpy as np

from qh.core.errors import InputError
from qh.formats import limits
from qh.formats.cells import Column, Sheet, label
from qh.formats.header import Header


def frame_sheet(frame: Any, header: Header, source: str = "the DataFrame") -> Sheet:
    """The frame's sheet, with rows numbered from 0 by position. An index named as a key column counts as one."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame, not a {type(frame).__name__}. For a file use qh.read.")
    limits.check_shape(source, *frame.shape)
    if any(header.adds(name, list(frame.columns)) for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = [_column(frame.iloc[:, i], label(name), i + 1) for i, name in enumerate(frame.columns)]
    return Sheet(source, "row", columns, np.arange(len(frame)))


def _column(series: Any, name: str, number: int) -> Column:
    import pandas as pd

    if series.dtype.kind == "f":
        numbers: Any = series.to_numpy(dtype=float, na_value=np.nan)
        return Column(name, number, numbers, np.arange(len(series)))
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:
        codes, distinct = pd.factorize(series.map(str))
    missing = [""] * bool((codes < 0).any())
    column = Column(name, number, [*distinct, *missing], np.where(codes < 0, len(distinct), codes))
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return column._replace(order=tuple(map(label, series.dtype.categories)))
    if isinstance(series.dtype, pd.PeriodDtype):
        return column._replace(order=tuple(map(label, distinct.sort_values())))
    return column
