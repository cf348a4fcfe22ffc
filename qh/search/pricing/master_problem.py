"""The master LP of column generation: the best mixture of known solutions that meets the floors."""

from typing import Any, NamedTuple

import numpy as np

from qh.core.ragged import Floats
from qh.search.pricing.highs_threads import run_small

SHORTFALL_COST = 1e4
"""The price for missing a floor, with objective and floors scaled to a spread of 1."""
CONVERGED = 1e-9
"""The gap at which pricing ends, as a share of the objective's unit."""
FINEST_UNIT = 1e-8
"""The objective's unit is the size of its optimum, but no less than this share of its spread."""
NOISE = 1e-14
"""A spread below this share of a row's largest weight is float noise."""


class Mixture(NamedTuple):
    prices: Floats
    shares: list[float]
    gap: float
    """How far the mixture's value is below the bound."""
    converged: bool


class Master:
    """A column is a solution's objective, and then how far it is above each floor. `sizes` are the largest weights."""

    def __init__(self, sizes: Floats) -> None:
        self.sizes = np.where(sizes > np.finfo(float).tiny ** 0.5, sizes, 1.0)
        self._lp: Any = None

    def solve(self, columns: Floats, bound: float) -> Mixture | None:
        origin = np.zeros(columns.shape[1])
        origin[0] = min(bound, columns[:, 0].max())
        spread = np.abs(columns - origin).max(axis=0)
        spread = np.where(spread > NOISE * self.sizes, spread, self.sizes)
        unit = spread.copy()
        unit[0] = np.clip(abs(bound), FINEST_UNIT * spread[0], spread[0])
        scaled = (columns - origin) / unit
        lp = self._run(scaled, SHORTFALL_COST * spread[0] / unit[0])
        if lp is None:
            return None
        solution = lp.getSolution()
        prices = np.append(1.0, np.maximum(solution.row_dual[:-1], 0.0) * unit[0] / unit[1:])
        gap = (bound - origin[0]) / unit[0] + lp.getObjectiveValue()
        return Mixture(prices, solution.col_value[: len(columns)], gap * unit[0], gap < CONVERGED)

    def _run(self, scaled: Floats, shortfall_cost: float) -> Any:
        """One variable a column and one for the shortfall; one row a floor, and one that sums the shares to 1."""
        import highspy

        if self._lp is None:
            self._lp = highspy.Highs()
            self._lp.setOptionValue("output_flag", False)
            self._lp.setOptionValue("presolve", "off")
        lp, variables, floors = self._lp, len(scaled) + 1, scaled.shape[1] - 1
        matrix = np.ones((floors + 1, variables))
        matrix[:-1, :-1], matrix[-1, -1] = scaled[:, 1:].T, 0.0
        lp.clearModel()
        lp.addVars(variables, np.zeros(variables), np.full(variables, np.inf))
        every = np.arange(variables, dtype=np.int32)
        lp.changeColsCost(variables, every, np.append(-scaled[:, 0], shortfall_cost))
        lower, upper = np.append(np.zeros(floors), 1.0), np.append(np.full(floors, np.inf), 1.0)
        starts = variables * np.arange(floors + 1, dtype=np.int32)
        lp.addRows(floors + 1, lower, upper, matrix.size, starts, np.tile(every, floors + 1), matrix.ravel())
        run_small(lp)
        return lp if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
