"""A query as limits on costs, and the arcs that those leave.

An arc goes if even the cheapest walk through it passes a limit. Each route that meets the query is a walk that is left,
and keeps every limit, so a bound on those walks is one on the query.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.query import Floor, Overlap, Query
from qh.core.ragged import Floats, Ints
from qh.core.road_graph import RoadGraph
from qh.routes.roads.costs import Costs
from qh.routes.roads.walks import SOURCE, Walks

REMEMBERED = 12
MOST_COPIED_ARCS = 4_000_000
MOST_COPYINGS = 5
"""Each arc or node that must be passed doubles the places. Beyond these, it is a `Need` of the labels instead."""


class Limit(NamedTuple):
    """A route's cost must be at most so much."""

    costs: Costs
    most: float
    floor: Floor | None = None


class Need(NamedTuple):
    """A route must collect at least so much of a reward, which is by decision."""

    reward: Floats
    least: float


class Corridor(NamedTuple):
    """`limits` leave out the floors on the objective itself."""

    walks: Walks
    objective: Costs
    limits: list[Limit]
    needs: list[Need]
    plain: bool
    """Whether a cycle never helps to meet the query, so that the best walk is a route."""


class Corridors:
    """The corridors of one process. Queries that begin with the same floors share their work."""

    def __init__(self, node_of: Ints) -> None:
        self.node_of = node_of
        self.costs = lru_cache(REMEMBERED)(self._costs)
        self.within = lru_cache(REMEMBERED)(self._within)

    def of(self, query: Query) -> Corridor | None:
        """None if no walk keeps the limits."""
        limits = list(map(self.limit, query.floors))
        needs = [
            Need(limit.costs.reward, least)
            for limit, floor in zip(limits, query.floors, strict=True)
            if limit.costs.reward is not None and (least := limit.costs.needed(self._least(floor))) > 0
        ]
        passed: list[Overlap] = []
        for overlap in query.overlaps:
            copies = len(passed) < MOST_COPYINGS and query.graph.n_decisions * 2 ** len(passed) <= MOST_COPIED_ARCS
            if overlap.least == 1 and copies:
                passed.append(overlap)
            elif overlap.least > 0:
                needs.append(Need(self._counting(overlap), overlap.least))
            if overlap.most < len(overlap.decisions):
                limits.append(Limit(Costs(-self._counting(overlap), 1.0, self.node_of), overlap.most))
        walks = self.within(query.graph, tuple(passed), query.floors)
        for limit in limits[len(query.floors) :]:
            walks = walks and _narrowed(walks, limit)
        objective = self.costs(query.objective, False)
        if walks is None or walks.tree(objective).distance[SOURCE] == np.inf:
            return None
        plain = not (passed or needs) and all(limit.costs.reward is None for limit in limits)
        binding = [limit for limit in limits if limit.costs is not objective and limit.costs.cost.any()]
        return Corridor(walks, objective, _tightest(binding), needs, plain)

    def limit(self, floor: Floor) -> Limit:
        costs = self.costs(floor.measure, False)
        costs = self.costs(floor.measure, True) if floor.strict and not costs.whole else costs
        return Limit(costs, costs.most(self._least(floor)), floor)

    def _least(self, floor: Floor) -> float:
        return floor.level.high if floor.strict and not self.costs(floor.measure, False).whole else floor.least

    def _costs(self, measure: Measure, strict: bool) -> Costs:
        return Costs.of(measure, self.node_of, strict)

    def _counting(self, overlap: Overlap) -> Floats:
        return np.bincount(overlap.decisions, minlength=len(self.node_of)).astype(float)

    def _within(self, graph: Graph, passed: tuple[Overlap, ...], floors: tuple[Floor, ...]) -> Walks | None:
        """The walks that take one decision of each overlap, less the arcs that the floors rule out."""
        assert isinstance(graph, RoadGraph)
        if floors:
            walks = self.within(graph, passed, floors[:-1])
            return walks and _narrowed(walks, self.limit(floors[-1]))
        walks = Walks.of(graph)
        for overlap in passed:
            walks = walks.taking(np.isin(walks.decision, overlap.decisions))
        return walks


def _narrowed(walks: Walks, limit: Limit) -> Walks | None:
    ahead = walks.tree(limit.costs).distance
    if ahead[SOURCE] > limit.most or ahead[SOURCE] == np.inf:
        return None
    return walks.only(walks.least_through(limit.costs.cost[walks.decision], ahead) <= limit.most)


def _tightest(limits: list[Limit]) -> list[Limit]:
    """One limit for each cost."""
    return list({limit.costs: limit for limit in sorted(limits, key=lambda limit: -limit.most)}.values())
