"""A network that is held as it is. Its solutions are its routes, and no stage is ever made."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Floor, Found, Overlap, Query
from qh.core.text import plural
from qh.core.visits import flat_roads
from qh.dp import DPEngine
from qh.routes.roads.acyclic import acyclic_part
from qh.routes.roads.corridor import Corridors
from qh.routes.roads.counting import Counted, count_routes
from qh.routes.roads.engine import RoadEngine
from qh.routes.roads.given_route import follow_arcs
from qh.routes.roads.prices import priced
from qh.search.model import Model, Potentials, Solving
from qh.tables.plans import PlanRows

MOST_SEARCHED = 1_000
"""A summary looks for the best total of rewards, which is a longest route, only among so few arcs."""


class RoadModel(Model):
    has_passes = False
    engines_differ = False

    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays)
        roads = flat_roads(arrays)
        assert roads is not None
        self.roads, self.corridors = roads, Corridors(roads.node_of)
        self._counts: dict[tuple[Graph, tuple[Floor, ...], tuple[Overlap, ...]], Counted] = {}

    def own_constraints(self) -> dict[str, tuple[Overlap, ...]]:
        """The engines give nothing but routes, so that rule needs no overlaps."""
        own: dict[str, tuple[Overlap, ...]] = {"no node twice": ()}
        if (most := self.roads.most_arcs) is not None:
            own[f"at most {plural(most, 'arc')}"] = (Overlap(np.arange(self.arrays.n_decisions), 0, most),)
        return own

    def adapted(self, engine: Engine, solving: Solving) -> Engine:
        return engine if solving.engine == "reference" else RoadEngine(engine, self.corridors, solving.gap)

    def given_plan(self, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
        return follow_arcs(self.arrays, given, start)

    def count_within(self, query: Query, clock: Clock) -> int | None:
        counted = self._counted(query)
        return counted.routes if counted.whole else None

    def count_at_least(self, query: Query, most: int) -> int | None:
        routes = self._counted(query).routes
        return min(routes, most) if routes > 1 else None

    def _counted(self, query: Query) -> Counted:
        key = query.graph, query.floors, query.overlaps
        if key not in self._counts:
            corridor = self.corridors.of(query)
            self._counts[key] = Counted(0, True) if corridor is None else count_routes(corridor, query)
        return self._counts[key]

    def potentials(self, query: Query, found: Found, clock: Clock) -> Potentials:
        """The distances to the end under the best prices, on the whole graph. A lower limit gets no price."""
        graph, objective, corridors = query.graph, query.objective, self.corridors
        walks, costs = corridors.within(graph, (), ()), corridors.costs(objective, False)
        assert walks is not None
        limits = [limit for limit in map(corridors.limit, query.floors) if limit.costs.reward is None]
        limits = [limit for limit in limits if limit.costs is not costs]
        prices, gain = dict.fromkeys(query.floors, 0.0), objective.relaxed
        for limit, price in zip(limits, priced(walks, costs, limits, clock).prices.tolist(), strict=True):
            assert limit.floor is not None
            prices[limit.floor] = price * costs.unit / limit.costs.unit
        for floor, price in prices.items():
            gain = gain + price * floor.measure.relaxed if price > 0 else gain
        distance = walks.to_sink(np.maximum(-graph.own(gain), 0.0)).distance
        return Potentials(prices, -np.append(np.full(graph.n_starts - 1, distance[0]), distance[:-1]))

    def acyclic_part(self, query: Query, survivor: Plan) -> Graph | None:
        corridor = self.corridors.of(query)
        assert corridor is not None, "the survivor meets the query"
        return acyclic_part(corridor, query, survivor)

    def exported(self, query: Query) -> Query:
        """The arcs that the limits rule out are forbidden, which spares a solver most of its work."""
        corridor = self.corridors.of(query)
        part = corridor and query.graph.trim(np.isin(query.graph.origin, corridor.walks.decision))
        return replace(query, graph=part or query.graph)

    def best_total(self, measure: Measure) -> float | None:
        if not is_cost(measure) and self.arrays.n_decisions > MOST_SEARCHED:
            return None
        query = self._routes(measure).with_effort(Effort.QUICK)
        found = RoadEngine(DPEngine(), self.corridors, 0.0).top(query, 1, [], Clock())
        return measure.report(measure.total(found.plans[0])) if found.status == "optimal" else None

    def count(self) -> int | None:
        return self.count_within(self._routes(self.measure(self.arrays.criteria[0], "min")), Clock())

    def count_at_most(self) -> int | None:
        return None

    def _routes(self, objective: Measure) -> Query:
        overlaps = tuple(overlap for own in self.own_constraints().values() for overlap in own)
        return Query(self.arrays.graph, objective, overlaps=overlaps)


def is_cost(measure: Measure) -> bool:
    """Whether no arc is better than 0 on a sum."""
    return bool(measure.gain.max() <= 0)
