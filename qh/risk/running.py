"""Running values: how the stage values of a path so far make one number, and when two such numbers are the same."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from qh.core.ragged import Floats, Ints
from qh.core.rounding import ROUNDING

Fold = Literal["total", "product", "largest", "smallest", "ever"]
"""`ever` is the largest of a column of 0 and 1, and 0 at the start."""
OPERATIONS: dict[Fold, np.ufunc] = {
    "total": np.add,
    "product": np.multiply,
    "largest": np.maximum,
    "smallest": np.minimum,
    "ever": np.maximum,
}
NEUTRAL: dict[Fold, float] = {"total": 0.0, "product": 1.0, "largest": -np.inf, "smallest": np.inf, "ever": 0.0}
"""The running value of a path that has not begun."""


class Running(NamedTuple):
    """The running values of some paths, and the magnitudes that set their allowance for rounding."""

    value: Floats
    magnitude: Floats

    @classmethod
    def begin(cls, fold: Fold, count: int) -> Running:
        return cls(np.full(count, NEUTRAL[fold]), np.zeros(count))

    def take(self, paths: Ints) -> Running:
        return Running(self.value.take(paths), self.magnitude.take(paths))

    def then(self, fold: Fold, stage_values: Floats) -> Running:
        """The running values one stage later."""
        value = OPERATIONS[fold](self.value, stage_values)
        if fold == "total":
            return Running(value, self.magnitude + np.abs(stage_values))
        return Running(value, np.where(np.isfinite(value), np.abs(value), 0.0))


class Classes(NamedTuple):
    """Each path's class, and the first path of each class."""

    of: Ints
    first: Ints


def classes(group: Ints, running: Running) -> Classes:
    """Paths of one group whose running values are equal but for rounding, in order of group and then of value."""
    order = np.lexsort((running.value, group))
    group, (value, magnitude) = group[order], running.take(order)
    allowance = ROUNDING * magnitude
    new = np.ones(len(order), dtype=bool)
    new[1:] = (group[1:] != group[:-1]) | (value[1:] - allowance[1:] > value[:-1] + allowance[:-1])
    of = np.empty(len(order), dtype=np.int64)
    of[order] = new.cumsum() - 1
    return Classes(of, order[new])


def joined(parts: Sequence[Running]) -> Running:
    """The running values of several sets of paths, one after the other."""
    return Running(np.concatenate([part.value for part in parts]), np.concatenate([part.magnitude for part in parts]))
