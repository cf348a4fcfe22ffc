"""A solution as the algorithms hold it."""

from __future__ import annotations

from qh.core.arrays import Arrays
from qh.core.ragged import Floats, Ints


class Plan:
    """The decisions that a solution reaches, in order, and its totals as the table gives them."""

    __slots__ = ("arrays", "decisions", "key", "magnitudes", "occupancy", "values")

    def __init__(self, arrays: Arrays, decisions: Ints, occupancy: Floats) -> None:
        self.arrays, self.decisions, self.occupancy = arrays, decisions, occupancy
        self.key = decisions.tobytes()
        self.values: list[float] = (arrays.expected.take(decisions, axis=1) * occupancy).sum(axis=1).tolist()
        self.magnitudes: list[float] = (arrays.magnitude.take(decisions, axis=1) * occupancy).sum(axis=1).tolist()
