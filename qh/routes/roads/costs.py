"""A total over arcs as costs that are not negative.

A route leaves each node at most once. So with `bonus` the sum, over the nodes, of the best gain above 0 of an arc that
leaves the node, and an arc's cost its gain below 0,

    a route's total <= bonus - its cost.

Where no arc is better than 0, the two sides are equal. Values on a decimal grid are held as whole numbers of steps, so
that equal totals tie exactly.
"""

from __future__ import annotations

import math

import numpy as np

from qh.core.measure import ABOVE_ROUNDING, Measure
from qh.core.ragged import Floats, Ints
from qh.core.rounding import Total

FLOAT_ERROR = 2e-14
"""Of a sum along a route, as a share of it."""
WITHIN_A_STEP = 0.25


class Costs:
    """`cost` and `reward` are by decision, in `unit`s. `weights` are the gains, and `step` is their grid or 0."""

    def __init__(self, weights: Floats, step: float, node_of: Ints) -> None:
        self.unit, self.whole = step or 1.0, step > 0
        units = np.rint(weights / step) if step else weights
        self.cost = np.maximum(-units, 0.0)
        self.reward: Floats | None = None
        self.bonus = 0.0
        if (units > 0).any():
            self.reward, best = np.maximum(units, 0.0), np.zeros(int(node_of.max()) + 1)
            np.maximum.at(best, node_of, self.reward)
            self.bonus = float(best.sum())

    @classmethod
    def of(cls, measure: Measure, node_of: Ints, strict: bool = False) -> Costs:
        """Off a grid, the weights are those of `Floor.row`."""
        if is_gridded(measure):
            return cls(measure.gain, measure.step, node_of)
        weights = measure.tightened if strict else measure.relaxed
        return cls(np.where(measure.gain > 0, weights, np.minimum(weights, 0.0)), 0.0, node_of)

    def most(self, least: float) -> float:
        """The most that a route may cost if its weights are to sum to `least`."""
        most = self.bonus - least / self.unit
        if not math.isfinite(most):
            return most
        return math.floor(most + WITHIN_A_STEP) if self.whole else most + FLOAT_ERROR * (self.bonus + abs(least))

    def needed(self, least: float) -> float:
        """The reward without which the weights cannot sum to `least`."""
        return self.bonus - self.most(least)

    def bound(self, cost: float) -> float:
        """The most that the weights of a route can sum to if it costs at least so much."""
        if not self.whole or not math.isfinite(cost):
            return self.bonus - cost
        total = self.unit * (self.bonus - math.ceil(cost))
        return total + ABOVE_ROUNDING * abs(total)


def is_gridded(measure: Measure) -> bool:
    """Whether all routes' totals differ by whole steps."""
    return measure.on_grid(Total(0.0, float(measure.magnitude.sum())))
