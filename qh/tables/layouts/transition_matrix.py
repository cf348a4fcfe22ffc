"""Transition matrices: one column of probabilities for each next state."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from qh.core.ragged import Floats, Ints
from qh.formats.cells import Column
from qh.tables.rows.clean import END

_DRESSED = re.compile(r"(?i)(?:p|pr|prob|probability)? ?\((?:to )?(.+)\)|(?:to|next|p|prob|probability|->|→)[ _:]*(.+)")


class Outcomes(NamedTuple):
    """A row for each probability that is not 0."""

    origin: Ints
    """The row of the matrix that it stands in."""
    next_state: Column
    probability: Floats


def next_state_columns(columns: Iterable[Column], states: Iterable[str]) -> dict[str, Column]:
    """The columns that are named after a state, as `wet`, `to wet` or `P(wet)`, by that state."""
    known = {*states, END}
    found = {}
    for column in columns:
        dressed = _DRESSED.fullmatch(column.name)
        name = column.name if column.name in known or not dressed else dressed[1] or dressed[2]
        if name in known and name not in found:
            found[name] = column
    return found


def outcomes(names: Sequence[str], matrix: Floats) -> Outcomes:
    """The outcomes of a matrix of rows by next states. A row of zeros keeps one, so that its sum is found wanting."""
    kept = matrix != 0
    kept[~kept.any(axis=1), 0] = True
    row, column = np.nonzero(kept)
    return Outcomes(row, Column("", 0, list(names), column).take(np.arange(len(row))), matrix[row, column])
