"""The master LPs of many parts, solved side by side by the revised simplex method.

Each has a handful of rows, so a solver would spend far longer on taking it in than on solving it. Each is

    max  sum of share * objective - highest . shortfall + lowest . surplus
    with sum of share * (total - floor) + shortfall - surplus = 0,  and shares that sum to 1,

whose duals are prices between `lowest` and `highest`. No bound rests on their being right.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.core.ragged import Floats, Ints

NOISE = 1e-13
"""A sum below this share of the size of its terms counts as 0."""
LEAST_PIVOT = 1e-9
"""The same for a pivot, whose error the next basis would magnify."""
PIVOTS_A_ROW = 4


class Optima(NamedTuple):
    """By LP: the floors' prices, the value, and the share of each column."""

    prices: Floats
    value: Floats
    shares: Floats


class Masters:
    """A column is a solution's objective, and then how far it is above each floor. `first` has one for each LP."""

    def __init__(self, first: Floats, most_columns: int) -> None:
        count, self.floors = len(first), first.shape[1] - 1
        self._slacks = slacks = 2 * self.floors
        self._matrix = np.zeros((count, slacks + most_columns, self.floors + 1))
        self._matrix[:, :slacks, :-1] = np.vstack([np.eye(self.floors), -np.eye(self.floors)])
        self._matrix[:, slacks:, -1] = 1.0
        self._gain = np.full((count, slacks + most_columns), -np.inf)
        self._used = slacks
        self.put(np.arange(count), np.zeros(count, dtype=np.int64), first)
        slack = np.arange(self.floors) + self.floors * (first[:, 1:] >= 0)
        self._basis = np.column_stack([slack, np.full(count, slacks)])

    def put(self, lps: Ints, places: Ints, columns: Floats) -> None:
        """Give each of these LPs a column, at that place among its own."""
        self._gain[lps, self._slacks + places] = columns[:, 0]
        self._matrix[lps, self._slacks + places, :-1] = columns[:, 1:]
        self._used = max(self._used, self._slacks + int(places.max()) + 1)

    def solve(self, lps: Ints, lowest: Floats, highest: Floats) -> Optima:
        """Solve these LPs, each from its last basis."""
        matrix, gain, basis = self._matrix[lps, : self._used], self._gain[lps, : self._used], self._basis[lps]
        gain[:, : self._slacks] = np.hstack([-highest, lowest])
        each, size = np.arange(len(lps)), np.abs(matrix)
        for pivots_left in reversed(range(PIVOTS_A_ROW * (self.floors + 1))):
            inverse = _inverses(matrix[each[:, None], basis])
            levels, duals = np.maximum(inverse[:, -1], 0.0), inverse @ gain[each[:, None], basis, None]
            reduced = gain - (matrix @ duals + NOISE * size @ np.abs(duals))[..., 0]
            reduced[each[:, None], basis] = 0.0
            entering = reduced.argmax(axis=1)
            improving = reduced[each, entering] > 0
            if not (pivots_left and improving.any()):
                break
            direction = (matrix[each, entering, None] @ inverse)[:, 0]
            falling = direction > LEAST_PIVOT * (size[each, entering, None] @ np.abs(inverse))[:, 0]
            ratio = np.divide(levels, direction, out=np.full(levels.shape, np.inf), where=falling)
            improving &= falling.any(axis=1)
            basis[improving, ratio.argmin(axis=1)[improving]] = entering[improving]
        self._basis[lps] = basis
        shares = np.zeros(gain.shape)
        shares[each[:, None], basis] = levels
        return Optima(np.clip(-duals[:, :-1, 0], lowest, highest), duals[:, -1, 0], shares[:, self._slacks :])


def _inverses(bases: Floats) -> Floats:
    try:
        return np.asarray(np.linalg.inv(bases))
    except np.linalg.LinAlgError:  # float error let a column in that the others make up
        return np.asarray(np.linalg.pinv(bases))
