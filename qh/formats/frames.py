"""A DataFrame as a sheet."""

from typing import Any

import numpy as np

from qh.core.errors import InputError
from qh.core.text import fold
from qh.formats import limits
from qh.formats.cells import Column, Sheet, label
from qh.formats.numbers import widened


def frame_sheet(frame: Any, source: str = "the DataFrame") -> Sheet:
    """The frame's sheet, with rows numbered from 0 by position. A named index is a column, unless it repeats one."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"Expected a DataFrame, not a {type(frame).__name__}. For a file use qh.read.")
    limits.check_shape(source, *frame.shape)
    named = [(label(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    for level, name in enumerate(frame.index.names):
        if name is not None and all(fold(label(name)) != fold(other) for other, _ in named):
            named.append((label(name), pd.Series(frame.index.get_level_values(level))))
    columns = [series_column(series, name, number) for number, (name, series) in enumerate(named, 1)]
    return Sheet(source, "row", columns, np.arange(len(frame)))


def series_column(series: Any, name: str, number: int) -> Column:
    import pandas as pd

    if series.dtype.kind == "f":
        numbers: Any = widened(series.to_numpy(getattr(series.dtype, "numpy_dtype", None), na_value=np.nan))
        return Column(name, number, numbers, np.arange(len(series)))
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:
        codes, distinct = pd.factorize(series.map(str))
    missing = [""] * bool((codes < 0).any())
    column = Column(name, number, [*distinct, *missing], np.where(codes < 0, len(distinct), codes))
    if isinstance(series.dtype, pd.CategoricalDtype) and series.dtype.ordered:
        return column._replace(order=tuple(map(label, series.dtype.categories)))
    return column
