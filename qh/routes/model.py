"""A network with cycles, unrolled by the number of arcs. Its solutions are the walks that visit no node twice."""

from __future__ import annotations

import math

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.errors import InputError
from qh.core.measure import Measure
from qh.core.query import Engine, Overlap, Query
from qh.core.visits import visits_of
from qh.mip import is_tiny
from qh.routes.branch_and_bound import RouteSearch
from qh.routes.engine import RouteEngine
from qh.search.exact.counting import count
from qh.search.model import Model, Solving

SUMMARY_WORK = 1_000_000
"""The budget for each figure of a summary: a fraction of a second."""


class UnrolledNetwork(Model):
    def __init__(self, arrays: Arrays) -> None:
        super().__init__(arrays)
        self.visits = visits_of(arrays)

    def own_constraints(self) -> dict[str, tuple[Overlap, ...]]:
        return {"no node twice": self.visits}

    def adapted(self, engine: Engine, solving: Solving) -> Engine:
        """The cross-check takes routes from the search, but no proof."""
        whole_mip = solving.engine == "mip" and (is_tiny(self.arrays) or not solving.reduce)
        alone = solving.engine == "reference" or whole_mip
        searches = not alone and not solving.hooked
        return RouteEngine(engine, prunes=not alone, searches=searches, trusts=not solving.checking)

    def check_leeway(self) -> None:
        raise InputError(
            "A network with cycles has a leeway only where no arc is better than 0 on any goal, and nothing depends on "
            "an arc's place in the route. Use alternatives, or solve with --limit."
        )

    def best_total(self, measure: Measure) -> float | None:
        found = RouteSearch(self._routes(measure), self.visits[0].node_of, 1, []).run(SUMMARY_WORK, Clock())
        return measure.report(measure.total(found.plans[0])) if found.status == "optimal" else None

    def count(self) -> int | None:
        routes = self._routes(self.measure(self.arrays.criteria[0], "max"))
        return count(routes, Clock().capped(math.inf, SUMMARY_WORK, "counting"))

    def _routes(self, objective: Measure) -> Query:
        return Query(self.arrays.graph, objective, overlaps=self.visits)
