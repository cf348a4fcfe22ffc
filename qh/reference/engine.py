"""The paper's way to answer a query: list solutions in order of one criterion, and test each against the rest.

Under floors there are two ways to be sure. One lists by the objective until k solutions meet the floors. The other is
a level of Algorithms 2 and 5: it lists the whole band of a floor, and takes the best of those. Either may be far
shorter than the other, so they take turns. What has been listed is kept for the next query.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Found, Query
from qh.core.road_graph import RoadGraph
from qh.core.status import Stats
from qh.reference.hierarchy import best_of, ranking
from qh.reference.roads import MOST_ROUTES, routes_in_order

FEWEST_SOLUTIONS = 50
MOST_CELLS = 20_000_000
"""A listing stops at this many solutions times the decisions that each keeps, so that it cannot fill the memory."""
MOST_SOLUTIONS = 500_000
TEST_WORK = 200
"""What testing a solution costs, in the units of a `Budget`."""
TOO_MANY = "The reference engine lists every solution of a band, and this band is too large. Use --engine mip or dp."


@dataclass
class Listed:
    """The start of a ranking, which grows on demand until it is `finished`, or its clock is out."""

    rest: Iterator[Plan]
    clock: Clock
    most: int
    plans: list[Plan] = field(default_factory=list)
    finished: bool = False

    def at(self, position: int) -> Plan | None:
        if position == len(self.plans) and not self.finished and position < self.most:
            plan = next(self.rest, None)
            self.finished = plan is None and not self.clock.out
            if plan is not None:
                self.plans.append(plan)
        return self.plans[position] if position < len(self.plans) else None


class ReferenceEngine:
    """An engine for bands that can be listed. `allows` is a further test that a solution must pass."""

    def __init__(self, allows: Callable[[Plan], bool] | None = None) -> None:
        self.allows = allows
        self._listed: dict[tuple[Graph, Measure], Listed] = {}

    @property
    def stats(self) -> Stats:
        return Stats("reference", None)

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        return None

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        objective, found = query.objective, dict[bytes, Plan]()
        clock.report(objective.criterion, None, None, 0)
        measures = dict.fromkeys([*(floor.measure for floor in query.floors), objective])
        listings = {measure: self._listing(query.graph, measure, clock) for measure in measures}
        bound, leading = math.inf, 0
        for position in count():
            for measure, listed in listings.items():
                plan = listed.at(position)
                if plan is None and not listed.finished and listed.clock.out and not clock.out:
                    return self.top(query, k, known, clock)  # the listing began in an earlier share of the time
                if plan is None and not listed.finished:
                    return self._partial(query, k, [*known, *found.values()], bound, clock)
                if plan is None or _past_the_band(plan, query, measure):
                    return Found(best_of(found.values(), objective)[:k], -math.inf, "optimal")
                clock.spend(TEST_WORK)
                if query.admits(plan) and (plan.key in found or self.allows is None or self.allows(plan)):
                    found[plan.key] = plan
                    leading += measure is objective
                if measure is objective:
                    bound = measure.total(plan).high
                if leading == k:
                    return Found(best_of(found.values(), objective)[:k], -math.inf, "optimal")
            if clock.out:
                break
        return self._partial(query, k, [*known, *found.values()], bound, clock)

    def _partial(self, query: Query, k: int, plans: list[Plan], bound: float, clock: Clock) -> Found:
        admitted = {plan.key: plan for plan in plans if query.admits(plan)}
        notices = () if clock.out else (TOO_MANY,)
        return Found(best_of(admitted.values(), query.objective)[:k], bound, "stopped", notices)

    def _listing(self, graph: Graph, measure: Measure, clock: Clock) -> Listed:
        listed = self._listed.get((graph, measure))
        if listed is None or (listed.clock.out and not listed.finished):
            if isinstance(graph, RoadGraph):
                most, plans = MOST_ROUTES, routes_in_order(graph, measure, clock)
            else:
                size = len(graph.moves) if graph.deterministic else graph.n_decisions
                most = max(FEWEST_SOLUTIONS, min(MOST_SOLUTIONS, MOST_CELLS // size))
                plans = ranking(graph, measure, clock, most)
            listed = self._listed[graph, measure] = Listed(plans, clock, most)
        return listed


def _past_the_band(plan: Plan, query: Query, measure: Measure) -> bool:
    """Whether the plan, and so each that is listed after it, is clearly below a floor on the measure."""
    total = measure.total(plan)
    return any(f.measure is measure and f.level.beats(total) and not f.level.agrees(total) for f in query.floors)
