"""Transition matrices: one column of probabilities for each next state."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qh.core.errors import suggest
from qh.core.ragged import Floats, Ints
from qh.core.text import fold
from qh.formats import limits
from qh.formats.cells import Column
from qh.formats.numbers import Numbers
from qh.formats.problems import Problems, listed
from qh.tables.chances import SILENT_SUM_ERROR
from qh.tables.layouts.rests import probability_numbers, rests, with_rests
from qh.tables.rows.clean import END
from qh.tables.rows.criteria import NumberReader

_DRESSED = re.compile(r"(?i)(?:p|pr|prob|probability)? ?\((?:to )?(.+)\)|(?:to|next|p|prob|probability|->|→)[ _:]*(.+)")


class Outcomes(NamedTuple):
    """A row for each probability that is not 0."""

    origin: Ints
    """The row of the matrix that it stands in."""
    next_state: Column
    probability: Floats


def _readings(name: str) -> list[str]:
    dressed = _DRESSED.fullmatch(name)
    return [name, dressed[1] or dressed[2]] if dressed else [name]


def state_named(name: str, by_fold: Mapping[str, str]) -> str | None:
    """The state that a column's name stands for, whatever its case and spacing."""
    return next((by_fold[fold(own)] for own in _readings(name) if fold(own) in by_fold), None)


def next_state_columns(columns: Collection[Column], states: Iterable[str], source: str) -> dict[str, Numbers]:
    """The columns that are named after a state, as `wet`, `to wet` or `P(wet)`, by that state.

    A name in another case, such as `Wet`, counts unless the rows are complete without it.
    """
    known = {*states, END} - {""}
    found: dict[str, Numbers] = {}
    for column in columns:
        name = next((own for own in _readings(column.name) if own in known), None)
        if name is not None and name not in found:
            found[name] = probability_numbers(column, source)
    by_fold = {fold(name): name for name in sorted(known - found.keys())}
    taken = {numbers.column.number for numbers in found.values()}
    alike = {state_named(column.name, by_fold): column for column in columns if column.number not in taken}
    more = {name: probability_numbers(column, source) for name, column in alike.items() if name is not None}
    if more and not (found and (np.abs(sum(map(_roughly, found.values())) - 1) <= SILENT_SUM_ERROR).all()):
        found |= more
    return dict(sorted(found.items(), key=lambda item: item[1].column.number))


def _roughly(numbers: Numbers) -> Floats:
    """Each row's value with whichever decimal mark could make it a probability, and 0 where it has none."""
    return np.nan_to_num(np.fmin(numbers.point, numbers.comma))[numbers.column.codes]


def outcomes(
    columns: Mapping[str, Numbers],
    others: Sequence[Numbers],
    states: Iterable[str],
    reader: NumberReader,
    problems: Problems,
) -> Outcomes:
    """The outcomes of a matrix of rows by next states. A row of zeros keeps one, so that its sum is found wanting."""
    size = sum(int(np.count_nonzero(_roughly(numbers))) for numbers in columns.values())
    limits.check_size(problems.source, size, limits.MOST_ROWS, "rows, counting one for each probability")
    problems.notice(f"took {listed([n.column.name for n in columns.values()])} as the probabilities of next states.")
    rest = np.array([rests(numbers) for numbers in columns.values()]).T
    matrix = np.array([reader.with_default(n, problems, 0, rest[:, i]) for i, n in enumerate(columns.values())]).T
    problems.raise_any()
    if rest.any():
        row = np.arange(len(matrix)).repeat(len(columns))
        matrix = with_rests(matrix.ravel(), rest.ravel(), row, problems.among(row)).reshape(matrix.shape)
    _refuse_stray_column(1 - matrix.sum(axis=1), others, [name for name in states if name not in columns], problems)
    kept = matrix != 0
    kept[~kept.any(axis=1), 0] = True
    row, column = np.nonzero(kept)
    return Outcomes(row, Column("", 0, list(columns), column).take(np.arange(len(row))), matrix[row, column])


def _refuse_stray_column(lacking: Floats, others: Sequence[Numbers], unnamed: list[str], problems: Problems) -> None:
    """A misspelt state's column would be a criterion, and if its probabilities are small, the others be rescaled."""
    if (lacking <= SILENT_SUM_ERROR).all():
        return
    for numbers in others:
        if np.abs(lacking - _roughly(numbers)).sum() <= np.abs(lacking).sum() / 2:
            hint = suggest(numbers.column.name, [*unnamed, END])
            problems.add(
                f"{numbers.column.where()}, holds what the probabilities lack of 1, but it names no state with "
                f"decisions or an end value. {hint}"
            )
    problems.raise_any()
