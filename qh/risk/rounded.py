"""A criterion whose running value is rounded.

The strategy sees only the rounded value, and the search works on it. But the measure's `total` is the true one, from
the table's own stage values, so thresholds, requirements and the order of a list all speak of the truth.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.measure import Measure, Nonlinear
from qh.core.plan import Plan
from qh.core.ragged import Floats
from qh.core.rounding import Total, grid
from qh.risk.chain import Chain, Link, extreme
from qh.risk.criteria import Criterion, TailMean
from qh.risk.lifting import Lifting
from qh.risk.measures import Recentred, lifted_measure, make_room
from qh.risk.memory import Memory, chain_values
from qh.risk.outcomes import Outcomes, gridded, listed
from qh.risk.running import Running

Lean = Literal[-1, 0, 1]
"""The side to which the rounding error is counted: against the strategy, not at all, or for it."""
MOST_PATHS = 2_000_000
"""The partial paths that are extended to list the true totals: about a third of a second."""
GRID_WORK = 1e8
FEWEST_CELLS, MOST_CELLS = 512, 16_384
"""Beyond that, the cells of a grid span the rounding error: as many as this work, in rows times cells, allows."""
EXACT_IS_WORTH = 4
"""So many times the cells are allowed where the stage values lie on a grid, which then rounds nothing."""
MOST_CELLS_IN_ALL = 2**22
"""At most so many span the totals."""


class Rounded(Nonlinear):
    """The true value of a criterion, on a process that is lifted by a rounded running value."""

    def __init__(self, arrays: Arrays, criterion: Criterion, sense: Sense, lifting: Lifting, memory: Memory) -> None:
        super().__init__(arrays, criterion.name, sense)
        self._criterion, self._lifting, self._memory = criterion, lifting, memory
        self._models: dict[Lean, Measure] = {}
        self._totals: dict[bytes, Total] = {}
        self.grid_error = 0.0
        """The most by which a path's total was moved in any `total` so far. It is 0 while they are few enough."""

    @cached_property
    def mean(self) -> Measure:
        """The column's expected total, in the sense that helps this criterion."""
        helps: Sense = "max" if self._criterion.rising == (self.sense == "max") else "min"
        return Measure(self.arrays, self._criterion.column, helps)

    @property
    def below_mean(self) -> bool:
        """Whether no strategy's value exceeds its `mean`."""
        return isinstance(self._criterion, TailMean)

    def model(self, lean: Lean) -> Measure:
        """The measure of the rounded values. With a lean of -1 it is never above the truth, and with 1 never below."""
        if lean not in self._models:
            endings = self._lifting.endings
            shift = lean * self.sign * (1 if self._criterion.rising else -1) * self._lifting.error[self._memory]
            value, magnitude = endings.final[self._memory]
            final = Running(value + shift, magnitude + abs(shift))
            if isinstance(self._criterion, TailMean) and not lean:
                self._models[lean] = Recentred(self.mean, self._criterion, endings, final)
            else:
                self._models[lean] = lifted_measure(self.arrays, self._criterion, self.sense, endings, final)
        return self._models[lean]

    def near(self, plan: Plan) -> Measure:
        return self.model(0).near(plan)

    def total(self, plan: Plan) -> Total:
        if plan.key not in self._totals:
            make_room(self._totals, plan)
            value = self._true_value(Chain(self.arrays, plan.decisions))
            own_terms = self.model(1 if self.below_mean else 0)  # the mean has terms that lie beyond the tail
            self._totals[plan.key] = Total(self.sign * value, max(abs(value), own_terms.total(plan).magnitude))
        return self._totals[plan.key]

    def _true_value(self, chain: Chain) -> float:
        fold, values = self._memory.fold, chain_values(chain, self._memory)
        if fold == "product":
            return _expected_product(chain.links, values)
        found = listed(chain.links, values, fold, MOST_PATHS if fold == "total" else math.inf)
        found = found or self._gridded(chain, values)
        self.grid_error = max(self.grid_error, found.error)
        return self._criterion.of_outcomes(Running(found.values, np.abs(found.values)), found.probabilities, self.sense)

    def _gridded(self, chain: Chain, values: list[Floats]) -> Outcomes:
        """The state holds the total so far up to the rounding error, so only that error needs cells."""
        rounded, state_of = self._lifting.so_far[self._memory].value, self.arrays.graph.state_of
        offset = [*(np.append(-rounded[state_of[taken]], 0.0) for taken in chain.decisions), np.zeros(1)]
        span = extreme(chain.links, values, np.maximum) - extreme(chain.links, values, np.minimum)
        cells = max(FEWEST_CELLS, min(MOST_CELLS, GRID_WORK / sum(map(len, values))))
        finest = max(2 * self._lifting.error[self._memory] / cells, span / MOST_CELLS_IN_ALL)
        step = grid(np.concatenate(values))
        exact = step * EXACT_IS_WORTH >= finest
        return gridded(chain.links, values, offset, step if exact else finest, exact)


def _expected_product(links: Sequence[Link], values: Sequence[Floats]) -> float:
    """P(s) = E[r * P(s')], and P is 1 at the end."""
    ahead = np.ones(1)
    for link, value in zip(reversed(links), reversed(values), strict=True):
        ahead = link.mean(value * ahead.take(link.target))
        ahead[-1] = 1.0
    return float(ahead[0])
