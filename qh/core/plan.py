"""A solution as the algorithms hold it."""

from __future__ import annotations

import numpy as np

from qh.core.arrays import Arrays
from qh.core.moves import TINY
from qh.core.ragged import Floats, Ints


class Plan:
    """The decisions that a solution reaches, in order, and its totals as the table gives them.

    With no horizon, a strategy that has to end and may not is no solution. It is not `finite`, and its totals are NaN.
    """

    __slots__ = ("arrays", "decisions", "finite", "key", "magnitudes", "occupancy", "values")

    def __init__(self, arrays: Arrays, decisions: Ints, occupancy: Floats) -> None:
        self.finite = arrays.endless is None or bool(np.isfinite(occupancy).all())
        if arrays.endless is not None:  # TINY only marks a state as reached, and must not tell totals apart
            occupancy = np.where(occupancy > TINY, occupancy, 0.0) if self.finite else np.full_like(occupancy, np.nan)
        self.arrays, self.decisions, self.occupancy = arrays, decisions, occupancy
        self.key = decisions.tobytes()
        self.values: list[float] = (arrays.expected.take(decisions, axis=1) * occupancy).sum(axis=1).tolist()
        self.magnitudes: list[float] = (arrays.magnitude.take(decisions, axis=1) * occupancy).sum(axis=1).tolist()
