"""Clean rows: what every layout is brought to before the assembly."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Stage
from qh.core.ragged import Bools, Floats, Ints, Labels
from qh.formats.cells import Column
from qh.formats.limits import watched

END = "end"
DRAW = ("start", "draw")
"""The state and the decision of the stage that draws the start."""
NOT_AVAILABLE = ("NA",)
"""What R writes in an empty cell."""
NOTHING = (*NOT_AVAILABLE, "N/A", "n/a", "NaN", "nan", "NULL", "-", "–", "—")
"""What stands for an empty cell where only a number could be meant."""
WIDEST_NUMBER = 18
_DIGITS = re.compile(rf"([0-9]{{1,{WIDEST_NUMBER}}})")
_APART = "\x1f"


class Stages(NamedTuple):
    """The stages in order, and each row's position among them."""

    labels: tuple[Stage, ...]
    of_row: Ints


class Rows(NamedTuple):
    """Transitions with label columns. Without stages they are stationary."""

    stages: Stages | None
    state: Column
    decision: Column
    next_state: Column
    probability: Floats | None
    criteria: tuple[str, ...]
    values: Floats
    arrival: Ints | None = None
    """The position of the stage that each row leads to, where that is not always the next one."""
    final: Bools | None = None
    """The rows that may end the process at a next state with no decisions, besides those that lead to `END`."""
    stops: Bools | None = None
    """The rows that end the process whatever their next state offers."""

    @property
    def size(self) -> int:
        return len(self.state.codes)

    def take(self, rows: Ints) -> Rows:
        """These rows, in this order. The stages stay as they are."""
        return Rows(
            self.stages and self.stages._replace(of_row=self.stages.of_row[rows]),
            self.state.take(rows),
            self.decision.take(rows),
            self.next_state.take(rows),
            None if self.probability is None else self.probability[rows],
            self.criteria,
            self.values.take(rows, axis=1),
            None if self.arrival is None else self.arrival[rows],
            None if self.final is None else self.final[rows],
            None if self.stops is None else self.stops[rows],
        )

    def with_final(self, final: Bools) -> Rows:
        return self._replace(final=final if self.final is None else self.final | final)


class Ranked(NamedTuple):
    """Labels in natural order, and for each column that held them, each row's position among them."""

    names: Labels
    codes: list[Ints]


def natural(text: str) -> tuple[str, str]:
    """A sort key that puts s2 before s10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(WIDEST_NUMBER), text), text


def ranked(*columns: Column) -> Ranked:
    if (by_number := _ranked_numbers(columns)) is not None:
        return by_number
    names = _in_natural_order(list(dict.fromkeys(watched(chain.from_iterable(column.cells for column in columns)))))
    position = dict(zip(watched(names), range(len(names)), strict=True)).__getitem__
    codes = [np.fromiter(map(position, column.cells), np.int64, len(column.cells))[column.codes] for column in columns]
    return Ranked(np.array(names, dtype=object), codes)


def _ranked_numbers(columns: Sequence[Column]) -> Ranked | None:
    """The same, far quicker, if all labels are whole numbers in their shortest form, as a large network's are."""
    cells = list(chain.from_iterable(column.cells for column in columns))
    digits = "".join(cells)
    lengths = np.fromiter(map(len, cells), np.int64, len(cells))
    if not (digits.isascii() and digits.isdecimal() and lengths.min() > 0 and lengths.max() <= WIDEST_NUMBER):
        return None
    numbers = np.fromiter(map(int, cells), np.int64, len(cells))
    if ((lengths > 1) & (numbers < 10 ** (lengths - 1))).any():
        return None
    _, first, position = np.unique(numbers, return_index=True, return_inverse=True)
    by_column = np.split(position, np.cumsum([len(column.cells) for column in columns])[:-1])
    codes = [own[column.codes] for own, column in zip(by_column, columns, strict=True)]
    return Ranked(np.array(cells, dtype=object)[first], codes)


def _in_natural_order(names: list[str]) -> list[str]:
    """As sorted by `natural`, but with the numbers of all the names padded in one go."""
    pieces = _DIGITS.split(_APART.join(names))
    pieces[1::2] = map(str.zfill, watched(pieces[1::2]), repeat(WIDEST_NUMBER))
    keys = "".join(pieces).split(_APART)
    if len(keys) != len(names) or len(set(keys)) < len(keys):
        return [name for _, name in sorted(map(natural, watched(names)))]
    return list(map(names.__getitem__, sorted(range(len(names)), key=keys.__getitem__)))


def may_hold(column: Column, test: Callable[[str], object]) -> bool:
    """False if the text of all the column's cells together fails the test, so that none need be looked at."""
    text = column.ascii_text()
    return text is None or bool(test(text))


def column_of(labels: list[str]) -> Column:
    """A column that stands in no file, with a label for each row."""
    return Column("", 0, labels, np.arange(len(labels))).relabelled(labels)


def filled(column: Column, rows: Bools, text: str) -> Column:
    """A column of labels, with this one in these rows."""
    labels = [*column.cells, text]
    changed = column._replace(cells=labels, codes=np.where(rows, len(labels) - 1, column.codes))
    return changed.relabelled(labels).take(np.arange(len(rows)))


def blanked(column: Column, texts: Collection[str]) -> Column:
    """The column, with the cells that hold one of these texts empty."""
    if isinstance(column.cells, np.ndarray) or not may_hold(column, lambda whole: any(text in whole for text in texts)):
        return column
    return column._replace(
        cells=["" if isinstance(cell, str) and cell.strip() in texts else cell for cell in column.cells]
    )


def group_ids(*columns: Column) -> Ints:
    """A number for each row, from 0, which the rows that agree in all these columns share."""
    ids = np.zeros(len(columns[0].codes), dtype=np.int64)
    for column in columns:
        ids = ids * len(column.cells) + column.codes
        if ids.max(initial=0) < len(ids):  # counting is quicker than sorting
            ids = (np.cumsum(np.bincount(ids) > 0) - 1)[ids]
        else:
            ids = np.unique(ids, return_inverse=True)[1]
    return ids
