"""Where every solution is a path, most criteria need no memory: a floor on one is a plain condition on the path.

A product of factors that are not negative is ordered as the sum of their logarithms. A floor on the largest or the
smallest value rules some decisions out, or needs one of them. A chance is 1 or 0 as a total meets its limit or not.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.measure import Measure, Nonlinear, Weighted
from qh.core.plan import Plan
from qh.core.query import Floor, Overlap, Query
from qh.core.ragged import Bools, Floats
from qh.core.rounding import ROUNDING, Total
from qh.core.visits import flat_roads
from qh.risk.criteria import Chance, Criterion, TailMean
from qh.risk.lifting import LARGEST_PRODUCT, too_large
from qh.risk.memory import Memory, stage_values

LARGEST_LOGARITHM = math.log(LARGEST_PRODUCT)


class PathMeasure(Nonlinear):
    """A measure of paths, whose floors can be stated in sums and decisions."""

    def imposed(self, floor: Floor, query: Query) -> Query | None:
        """The query with a floor on this measure added in those terms, or None if no path meets it."""
        raise NotImplementedError


class Stepped(PathMeasure):
    """A measure with few values. The best is found by trying floors."""

    levels: Floats
    """Every value that a path can have, and perhaps others, in rising order."""

    @cached_property
    def indifferent(self) -> Measure:
        """A sum on which all paths tie."""
        nothing = np.zeros(self.arrays.n_decisions)
        return Weighted(self.arrays, self.criterion, self.sense, nothing, nothing)

    def near(self, plan: Plan) -> Measure:
        return self.indifferent


def _meets(values: Floats, floor: Floor) -> Bools:
    """Which of these values, each of them one number and no sum, the floor admits."""
    allowance = ROUNDING * np.where(np.isfinite(values), np.abs(values), 0.0)
    return values - allowance > floor.level.high if floor.strict else values + allowance >= floor.level.low


class Bottleneck(Stepped):
    """The largest or the smallest stage value of a path."""

    def __init__(self, arrays: Arrays, criterion: Criterion, sense: Sense) -> None:
        super().__init__(arrays, criterion.name, sense)
        self._values = self.sign * _by_decision(arrays, criterion)
        self._weakest_link = (criterion.fold == "smallest") == (sense == "max")
        self.levels = np.unique(self._values[np.isfinite(self._values)])

    def total(self, plan: Plan) -> Total:
        taken = self._values[plan.decisions]
        value = float(taken.min() if self._weakest_link else taken.max())
        return Total(value, abs(value))

    def imposed(self, floor: Floor, query: Query) -> Query | None:
        good = _meets(self._values, floor)
        if self._weakest_link:
            graph = query.graph.restrict(good[query.graph.origin])
            return None if graph is None else replace(query, graph=graph)
        needed = Overlap(np.flatnonzero(good), 1, int(good.sum()))
        return replace(query, overlaps=(*query.overlaps, needed)) if good.any() else None


class Event(Stepped):
    """Whether a path's total is on one side of a limit."""

    def __init__(self, arrays: Arrays, criterion: Chance, sense: Sense) -> None:
        super().__init__(arrays, criterion.name, sense)
        self.levels = np.array([0.0, 1.0] if sense == "max" else [-1.0, 0.0])
        above = criterion.side == sense  # on which side of the limit the better level lies
        total = Measure(arrays, criterion.column, "max" if above else "min")
        limit = Total(total.sign * criterion.limit, abs(criterion.limit))
        self._better = Floor(total, limit, strict=criterion.strict == (sense == "max"))

    def total(self, plan: Plan) -> Total:
        value = float(self.levels[int(self._better.admits(plan))])
        return Total(value, abs(value))

    def imposed(self, floor: Floor, query: Query) -> Query | None:
        worse, better = _meets(self.levels, floor)
        return query if worse else query.above(self._better) if better else None


class Product(PathMeasure):
    """The product of factors that are not negative. `logarithm` orders the paths in the same way.

    The logarithm of 0 is stood in for by a number so low that a path with it is below `_edge`, and no other path is.
    """

    def __init__(self, arrays: Arrays, criterion: Criterion, sense: Sense) -> None:
        super().__init__(arrays, criterion.name, sense)
        self._factors = _by_decision(arrays, criterion)
        self._logs = np.log(np.where(self._factors > 0, self._factors, 1.0))
        # A path takes one decision a stage, or in a network that is held as it is, one a node.
        begins = arrays.first_decision[:-1] if flat_roads(arrays) else arrays.first_decision[arrays.first_state[:-1]]
        self._edge = -1.0 - float(np.maximum.reduceat(np.abs(self._logs), begins).sum())
        self._column = criterion.column
        self.positive = bool(self._factors.all())

    @cached_property
    def logarithm(self) -> Measure:
        logs = np.where(self._factors > 0, self._logs, 2 * self._edge)
        magnitude = np.abs(logs)
        magnitude[: self.arrays.graph.n_openings] += 1.0  # as in `total`
        return Weighted(self.arrays, self.criterion, self.sense, self.sign * logs, magnitude)

    def total(self, plan: Plan) -> Total:
        factors, logs = self._factors[plan.decisions], self._logs[plan.decisions]
        if not factors.all():
            return Total(0.0, 0.0)
        by_logarithms = math.exp(min(float(logs.sum()), LARGEST_LOGARITHM))
        product = by_logarithms if _extreme(logs) else float(factors.prod())
        return Total(self.sign * product, product * (1 + float(np.abs(logs).sum())))

    def check_range(self, plan: Plan) -> None:
        """Refuse an answer whose product a float cannot hold. A poor path that is only passed over may have one."""
        if self._factors[plan.decisions].all() and abs(self._logs[plan.decisions].sum()) > LARGEST_LOGARITHM:
            raise too_large(self._column)

    def imposed(self, floor: Floor, query: Query) -> Query | None:
        product = self.sign * floor.level.value
        zero_will_do = bool(_meets(np.zeros(1), floor)[0])
        if product > ROUNDING * floor.level.magnitude and math.log(product) > self._edge:
            level = Total(self.sign * math.log(product), floor.level.magnitude / product)
            return query.above(Floor(self.logarithm, level, floor.strict))
        if zero_will_do == (self.sense == "max"):  # the floor is below every path, or above every one
            return query if zero_will_do else None
        return query.above(Floor(self.logarithm, Total(self.sign * self._edge, 0.0)))

    def shifted(self, shift: float) -> Measure:
        """The `logarithm` with a constant added to every total."""
        gain = self.logarithm.gain.copy()
        gain[: self.arrays.graph.n_openings] += shift
        return Weighted(self.arrays, self.criterion, self.sense, gain, self.logarithm.magnitude)

    def near(self, plan: Plan) -> Measure:
        return self.logarithm

    def bound(self, on_logarithm: float) -> float:
        """A bound on the logarithm's total, as a bound on this measure's."""
        if not math.isfinite(on_logarithm):
            return on_logarithm
        return self.sign * math.exp(min(self.sign * on_logarithm, LARGEST_LOGARITHM))


def _extreme(logs: Floats) -> bool:
    """Whether multiplying the factors in turn would leave the range of floats."""
    return bool(np.abs(logs.cumsum()).max() > LARGEST_LOGARITHM)


def _by_decision(arrays: Arrays, criterion: Criterion) -> Floats:
    memory = Memory(criterion.column, criterion.fold)
    return np.concatenate([stage_values(arrays, t, memory) for t in range(len(arrays.blocks))])


def has_shortcut(arrays: Arrays, criterion: Criterion) -> bool:
    if arrays.n_transitions != arrays.n_decisions:
        return False
    return criterion.fold != "product" or bool(arrays.expected[arrays.criterion(criterion.column)].min() >= 0)


def shortcut(arrays: Arrays, criterion: Criterion, sense: Sense) -> Measure:
    """The measure of a criterion that `has_shortcut`."""
    if isinstance(criterion, TailMean):  # a path has one outcome
        total = Measure(arrays, criterion.column, sense)
        return Weighted(arrays, criterion.name, sense, total.gain, total.magnitude)
    if isinstance(criterion, Chance):
        return Event(arrays, criterion, sense)
    return (Product if criterion.fold == "product" else Bottleneck)(arrays, criterion, sense)
