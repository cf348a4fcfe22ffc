"""A criterion turned so that more is better."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.ragged import Floats
from qh.core.rounding import ROUNDING, Total, grid, tidy

ABOVE_ROUNDING = 1.1 * ROUNDING
BELOW_ROUNDING = 0.9 * ROUNDING
"""A tenth either side of the rounding allowance covers the float error of the sums that use them."""
CLEAR_OF_ROUNDING = 100 * ROUNDING
"""A step between totals is of use only if it is at least this share of their size."""
FINEST_STEP = 1e-200


class Measure:
    """A criterion to be maximised. This is the only place where the sense is applied and taken off again.

    A subclass that gives `gain`, `magnitude` and `total` is a criterion of its own, with no column in the arrays.
    """

    linear = True
    """Whether the total is the sum of `gain` over the occupancies. Bounds, prices and counts rest on that."""
    parts: Sequence[Measure] = ()
    """For one that is not: linear measures that add up to it, each on other arrays with the same decisions; if any."""

    def __init__(self, arrays: Arrays, criterion: str, sense: Sense) -> None:
        self.index = arrays.criterion(criterion)
        self.arrays, self.criterion, self.sense = arrays, arrays.criteria[self.index], sense
        self.sign = 1 if sense == "max" else -1

    def total(self, plan: Plan) -> Total:
        return Total(self.sign * plan.values[self.index], plan.magnitudes[self.index])

    def near(self, plan: Plan) -> Measure:
        """A linear measure that orders the solutions near the plan much as this one does."""
        return self

    def report(self, total: Total) -> float:
        """The total in the criterion's own sense."""
        return tidy(self.sign * total.value, total.magnitude)

    @cached_property
    def gain(self) -> Floats:
        """Each decision's expected stage value."""
        expected = self.arrays.expected[self.index]
        return expected if self.sign > 0 else -expected

    @cached_property
    def magnitude(self) -> Floats:
        """Each decision's expected absolute stage value, which sets the allowance for rounding."""
        return self.arrays.magnitude[self.index]

    @cached_property
    def relaxed(self) -> Floats:
        """Gains whose sum is just above a total's `high`. Bounds use them, so rounding never prunes a solution."""
        return self.gain + ABOVE_ROUNDING * self.magnitude

    @cached_property
    def tightened(self) -> Floats:
        """Gains whose sum is just above a total's `low`."""
        return self.gain - BELOW_ROUNDING * self.magnitude

    @cached_property
    def step(self) -> float:
        """A number of which every solution's total is a multiple, or 0 if none is known."""
        graph = self.arrays.graph
        step = 0.0 if graph.recurs else grid(self.gain)
        for moves in () if graph.deterministic else graph.moves[:-1]:
            if step < FINEST_STEP:
                return 0.0
            step *= grid(np.append(moves.probability, 1.0))
        return step

    def on_grid(self, total: Total) -> bool:
        """Whether totals of this size differ by whole steps that are well clear of rounding."""
        return self.step > CLEAR_OF_ROUNDING * max(total.magnitude, abs(total.value))

    def matching(self, total: Total) -> float:
        """The least relaxed sum of a solution that is as good as `total`."""
        if not self.on_grid(total):
            return total.value - ABOVE_ROUNDING * total.magnitude
        least = self.step * math.ceil((total.value - 2 * ROUNDING * total.magnitude) / self.step)
        return least - ROUNDING * abs(least)

    def beating(self, total: Total) -> float:
        """The least relaxed sum of a solution that is better than `total`."""
        if not self.on_grid(total):
            return total.value + 2 * ROUNDING * total.magnitude + TINY
        least = self.step * (math.floor((total.value + 2 * ROUNDING * total.magnitude) / self.step) + 1)
        return least - ROUNDING * abs(least)

    def report_bound(self, bound: float) -> float | None:
        """A bound in the criterion's own sense, lowered to a value that a total can have."""
        if not math.isfinite(bound):
            return None
        if self.on_grid(Total(bound, abs(bound))):
            bound = self.step * math.floor((bound + 2 * ROUNDING * abs(bound)) / self.step)
        return self.report(Total(bound, abs(bound)))


class Weighted(Measure):
    """A sum that is no column of the table. `gain` is already turned so that more is better."""

    def __init__(self, arrays: Arrays, criterion: str, sense: Sense, gain: Floats, magnitude: Floats) -> None:
        self.arrays, self.criterion, self.sense, self.sign = arrays, criterion, sense, 1 if sense == "max" else -1
        self.gain, self.magnitude = gain, magnitude

    def total(self, plan: Plan) -> Total:
        value, magnitude = ((row.take(plan.decisions) * plan.occupancy).sum() for row in (self.gain, self.magnitude))
        return Total(float(value), float(magnitude))


class Nonlinear(Measure):
    """A measure with a `total` but no `gain`. The run's engine turns its queries into linear ones."""

    linear = False

    def __init__(self, arrays: Arrays, criterion: str, sense: Sense) -> None:
        self.arrays, self.criterion, self.sense, self.sign = arrays, criterion, sense, 1 if sense == "max" else -1
        self.step = 0.0

    @cached_property
    def gain(self) -> Floats:
        raise TypeError(f"{self.criterion} is no sum over decisions")
