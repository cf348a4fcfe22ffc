"""Probabilities that are not written as numbers: `NA` or a dash for none, and `C` for the rest."""

import numpy as np

from qh.core.ragged import Bools, Floats, Ints
from qh.core.text import number
from qh.formats.cells import Column, label
from qh.formats.numbers import Numbers
from qh.formats.problems import Problems
from qh.tables.chances import SILENT_SUM_ERROR
from qh.tables.rows.clean import NOTHING, blanked

REST = ("c", "#", "rest")
"""What stands for the probability that the other outcomes leave, as in heemod and TreeAge."""
EXACT_DECIMALS = 15
"""A rest is rounded to these, so that 1 - 0.7 is 0.3."""


def probability_numbers(column: Column, source: str) -> Numbers:
    """The column's numbers, with `NA` or a dash as a blank."""
    return Numbers(blanked(column, NOTHING), source)


def rests(numbers: Numbers) -> Bools:
    """The rows whose probability is the rest."""
    column = numbers.column
    if not np.isnan(numbers.point).any():
        return np.zeros(len(column.codes), dtype=bool)
    return column.rows_where(lambda cell: isinstance(cell, str) and label(cell).casefold() in REST)


def with_rests(probability: Floats, rest: Bools, group: Ints, problems: Problems) -> Floats:
    """The probabilities, with each `rest` as what the others of its group leave of 1."""
    others = np.bincount(group, np.where(rest, 0.0, probability))
    count = np.bincount(group, rest)
    problems.add_each(
        np.flatnonzero(count > 1),
        lambda faulty: (
            f"{problems.place(np.flatnonzero(rest & (group == faulty)))}: more than one probability of a decision "
            "stands for the rest. Give all but one as numbers."
        ),
    )
    problems.add_each(
        np.flatnonzero(rest & (others > 1 + SILENT_SUM_ERROR)[group]),
        lambda row: (
            f"{problems.at(row)}: the other probabilities of the decision sum to {number(float(others[group[row]]))}, "
            "which leaves no rest. Correct them."
        ),
    )
    problems.raise_any()
    return np.where(rest, np.maximum(1 - others, 0).round(EXACT_DECIMALS)[group], probability)
