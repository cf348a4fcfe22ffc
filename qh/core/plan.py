"""Solutions as the algorithms hold them, and criteria turned so that more is better."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from qh.core.arrays import Floats, Ints
from qh.core.goals import Sense
from qh.core.graph import TINY
from qh.core.rounding import ROUNDING, Total, grid, tidy
from qh.core.solutions import Decisions, Solution, Values
from qh.core.table import Table


class Plan:
    """The decisions that a solution reaches, in order, and its totals as the table gives them."""

    __slots__ = ("decisions", "key", "magnitudes", "occupancy", "table", "values")

    def __init__(self, table: Table, decisions: Ints, occupancy: Floats) -> None:
        self.table, self.decisions, self.occupancy = table, decisions, occupancy
        self.key = decisions.tobytes()
        self.values: list[float] = (table._expected.take(decisions, axis=1) * occupancy).sum(axis=1).tolist()
        self.magnitudes: list[float] = (table._magnitude.take(decisions, axis=1) * occupancy).sum(axis=1).tolist()

    def solution(self, rank: int | None, efficient: bool | None = None, better: Solution | None = None) -> Solution:
        """The plan in the user's labels."""
        values = Values(dict(zip(self.table.criteria, map(tidy, self.values, self.magnitudes), strict=True)))
        return Solution(rank, values, Decisions(self.table, self.decisions, self.occupancy), efficient, better)


class Measure:
    """A criterion to be maximised. This is the only place where the sense is applied and taken off again."""

    def __init__(self, table: Table, criterion: str, sense: Sense) -> None:
        self.index = table._criterion(criterion)
        self.table, self.criterion, self.sense = table, table.criteria[self.index], sense
        self.sign = 1 if sense == "max" else -1

    def total(self, plan: Plan) -> Total:
        return Total(self.sign * plan.values[self.index], plan.magnitudes[self.index])

    def report(self, total: Total) -> float:
        """The total in the criterion's own sense."""
        return tidy(self.sign * total.value, total.magnitude)

    @cached_property
    def gain(self) -> Floats:
        """Each decision's expected stage value."""
        return self.sign * self.table._expected[self.index]

    @cached_property
    def lenient(self) -> Floats:
        """Gains whose sum is just above a total's `high`. Bounds use them, so rounding never prunes a solution."""
        return self.gain + 1.1 * ROUNDING * self.table._magnitude[self.index]

    @cached_property
    def stingy(self) -> Floats:
        """Gains whose sum is just above a total's `low`."""
        return self.gain - 0.9 * ROUNDING * self.table._magnitude[self.index]

    @cached_property
    def step(self) -> float:
        """A number of which every solution's total is a multiple, or 0 if none is known."""
        graph = self.table._graph
        step = grid(self.gain)
        for layer in () if graph.deterministic else graph.layers[:-1]:
            if step < 1e-200:
                return 0.0
            step *= grid(np.append(graph.probability[layer.outcomes], 1.0))
        return step

    def on_grid(self, total: Total) -> bool:
        """Whether totals of this size differ by whole steps that are well clear of rounding."""
        return self.step > 100 * ROUNDING * max(total.magnitude, abs(total.value))

    def matching(self, total: Total) -> float:
        """The least lenient sum of a solution that is as good as `total`."""
        if not self.on_grid(total):
            return total.value - 1.1 * ROUNDING * total.magnitude
        least = self.step * math.ceil((total.value - 2 * ROUNDING * total.magnitude) / self.step)
        return least - ROUNDING * abs(least)

    def beating(self, total: Total) -> float:
        """The least lenient sum of a solution that is better than `total`."""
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
