"""Queries on a network that is held as it is.

Distances prune, prices give a bound and good routes, and label setting proves. With the MIP engine, the solver gets
what labels cannot settle: a hook, or a query on which they have run out of work.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qh.core.clock import Clock
from qh.core.errors import SolverError
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Found, Query
from qh.core.ragged import Ints
from qh.core.road_graph import RoadGraph
from qh.core.status import Stats
from qh.mip import MIPEngine, solve_flow
from qh.routes.roads.corridor import Corridor, Corridors, Limit
from qh.routes.roads.deviations import RankedRoutes
from qh.routes.roads.pareto import ParetoLabels
from qh.routes.roads.prices import Priced, priced
from qh.routes.roads.walks import Walks
from qh.search.pool import Pool

MOST_LABELS = 4_000_000
"""A search stops at this many labels, which take a gigabyte or two."""
MOST_FRONT_LABELS = 30_000_000
QUICK_LABELS = 30_000
"""For a first look; and for an objective with rewards, whose bound is too weak for a longer search to be of use."""
FIRST_LABELS, ROUGH_LABELS, LABELS_BEFORE_SOLVER = 30_000, 400_000, 600_000
"""Where a cycle may help: before nodes get prices; for finding any route; and before a solver takes over."""
LABEL_WORK = 200
"""What a label costs, in the units of a `Budget`."""
PRICING_SHARE = 0.5
FIRST_CORE, GROWTH = 400, 4
"""The arcs of the solver's first core, and the factor from each core to the next."""
BATCHES = 16
"""A long list enters its pool in batches of this fraction of its length."""
TOO_MANY = "The search has as many partial routes as it may hold. Narrow a tolerance, or accept a --gap."
TOO_FINE = "The network has differences that are too small for the solver to resolve, so only the bound is proved."


class RoadEngine:
    """`inner` is the run's engine, of which only a solver is of use here."""

    def __init__(self, inner: Engine, corridors: Corridors, gap: float) -> None:
        self.inner, self.corridors, self.gap = inner, corridors, gap
        self.mip = inner if isinstance(inner, MIPEngine) else None
        self.by_labels = self.mip is None or (self.mip.reduce and self.mip.hook is None and not self.mip.checker)

    @property
    def stats(self) -> Stats:
        return self.inner.stats

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        pool = Pool(query, k, self.gap, clock)
        pool.add(plan for plan in known if query.graph.holds(plan.decisions))
        whole = self.mip is not None and not self.mip.reduce
        corridor = self.corridors.of(Query(query.graph, query.objective) if whole else query)
        if corridor is None:
            return Found(pool.plans, -math.inf, "optimal")
        prices = priced(corridor.walks, corridor.objective, corridor.limits, clock)
        pool.tighten(corridor.objective.bound(prices.bound))
        brief = query.effort is Effort.QUICK or corridor.objective.reward is not None
        if self.by_labels:
            prices = self._by_labels(pool, corridor, prices, brief, clock)
        if pool.done or clock.out or (self.by_labels and brief):
            return pool.found()
        if self.mip is None or corridor.objective.reward is not None:
            return pool.found("stopped", TOO_MANY)
        try:
            imprecise = _by_solver(self.mip, pool, corridor, prices, clock)
        except SolverError as error:
            return pool.found("failed", f"The solver failed: {error}. Try another --solver, or --engine dp.")
        return pool.found("within_gap" if pool.plans else "stopped", TOO_FINE) if imprecise else pool.found()

    def _by_labels(self, pool: Pool, corridor: Corridor, prices: Priced, brief: bool, clock: Clock) -> Priced:
        """Search as far as is worth while, and give the best prices."""
        _offer(pool, corridor, prices)
        if corridor.plain:
            _rank(pool, corridor, prices, QUICK_LABELS if brief else MOST_LABELS, clock)
            return prices
        _rank(pool, corridor, prices, FIRST_LABELS, clock)
        if not (pool.done or brief):
            on_nodes = priced(
                corridor.walks, corridor.objective, corridor.limits, clock.share(PRICING_SHARE), nodes=True
            )
            _offer(pool, corridor, on_nodes)
            prices = max(prices, on_nodes, key=lambda one: one.bound)
        if len(pool.plans) < pool.k:
            _rank(pool, corridor, prices, ROUGH_LABELS, clock, rough=True)
        if not brief:
            _rank(pool, corridor, prices, MOST_LABELS if self.mip is None else LABELS_BEFORE_SOLVER, clock)
        return prices

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        """The walks' front is the routes' if each of its walks is a route that meets the query."""
        corridor = self.corridors.of(query.by(goals[0])) if self.by_labels else None
        if corridor is None or corridor.needs:
            return None
        given = {limit.costs: limit for limit in corridor.limits}
        given[corridor.objective] = Limit(corridor.objective, corridor.objective.most(query.by(goals[0]).cutoff))
        every = [self.corridors.costs(goal, False) for goal in goals]
        limits = [*(given.pop(costs, Limit(costs, math.inf)) for costs in every), *given.values()]
        if any(limit.costs.reward is not None for limit in limits):
            return None
        search, plans, counted = ParetoLabels(corridor.walks, limits, len(goals)), [], 0
        for arcs in search:
            if arcs is not None:
                plans.append(_plan(query, corridor.walks, arcs))
                if not (corridor.walks.is_route(arcs) and query.admits(plans[-1])):
                    return None
                clock.report(goals[0].criterion, None, None, len(plans))
            clock.spend(LABEL_WORK * (search.labels - counted))
            counted = search.labels
            if clock.out or counted > MOST_FRONT_LABELS:
                return Found(plans, math.inf, "stopped", () if clock.out else (TOO_MANY,))
        return Found(plans, -math.inf, "optimal")


def _plan(query: Query, walks: Walks, arcs: Ints) -> Plan:
    return Plan(query.objective.arrays, walks.decision[arcs], np.ones(len(arcs)))


def _offer(pool: Pool, corridor: Corridor, prices: Priced) -> None:
    """Take the routes that pricing has met."""
    pool.add(_plan(pool.query, corridor.walks, arcs) for arcs in prices.met if corridor.walks.is_route(arcs))


def _rank(pool: Pool, corridor: Corridor, prices: Priced, labels: int, clock: Clock, rough: bool = False) -> None:
    """Fill the pool with routes in order of cost, until it is proved or so many labels are made."""
    if pool.done:
        return
    costs, counted = corridor.objective, 0
    search, batch = RankedRoutes(corridor, prices, costs.most(pool.needed), rough), list[Plan]()
    for cost, arcs in search:
        if arcs is not None:
            batch.append(_plan(pool.query, corridor.walks, arcs))
            if len(batch) * BATCHES < len(pool.plans) and len(pool.plans) + len(batch) < pool.k:
                continue
        pool.add(batch)
        batch.clear()
        if not rough:
            pool.tighten(costs.bound(cost))
        search.most = costs.most(pool.needed)
        clock.spend(LABEL_WORK * (search.labels - counted))
        counted = search.labels
        if pool.done or clock.out or counted > labels:
            return
    pool.add(batch)
    if not rough:  # whatever is left costs too much to change the answer
        pool.tighten(math.nextafter(pool.needed, -math.inf))


def _by_solver(mip: MIPEngine, pool: Pool, corridor: Corridor, prices: Priced, clock: Clock) -> bool:
    """Give the solver ever more of the most promising arcs. Say whether its precision keeps the proof open."""
    walks, costs, graph = corridor.walks, corridor.objective, pool.query.graph
    through = walks.least_through(prices.cost, prices.ahead) - prices.owed
    ordered, size = np.sort(through), FIRST_CORE if mip.reduce else len(through)
    while True:
        most = costs.most(pool.needed) if mip.reduce else math.inf
        edge = min(most, ordered[size] if size < len(ordered) else math.inf)
        inside = (through <= edge) & (through < math.inf)
        outside = costs.bound(float(through[~inside].min(initial=math.inf)))
        core = graph.trim(np.isin(graph.origin, walks.decision[inside]))
        bound, imprecise = -math.inf, False
        if isinstance(core, RoadGraph):
            bound, imprecise = solve_flow(mip, core, _ahead(core, pool.query.objective), pool, outside, clock)
        pool.tighten(max(bound, outside))
        if pool.done or clock.out or edge >= most:
            return imprecise
        size *= GROWTH


def _ahead(graph: RoadGraph, objective: Measure) -> np.ndarray:
    """The best total from each state on, and the end's 0. Each start has that of the best start."""
    distance = Walks.of(graph).to_sink(-graph.own(objective.gain)).distance
    return -np.append(np.full(graph.n_starts - 1, distance[0]), distance)
