"""Clean rows: what every layout is brought to before the assembly."""

from __future__ import annotations

import re
from collections.abc import Collection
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
_DIGITS = re.compile(r"([0-9]{1,18})")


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
    return _DIGITS.sub(lambda digits: digits[0].zfill(18), text), text


def ranked(*columns: Column) -> Ranked:
    names = [name for _, name in sorted(map(natural, watched({cell for column in columns for cell in column.cells})))]
    position = {name: i for i, name in enumerate(names)}
    codes = [np.array([position[cell] for cell in column.cells], dtype=np.int64)[column.codes] for column in columns]
    return Ranked(np.array(names, dtype=object), codes)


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
    if isinstance(column.cells, np.ndarray) or not texts:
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
