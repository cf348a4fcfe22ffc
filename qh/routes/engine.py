"""Any engine on a network with cycles, where a solution may visit no node twice.

The rule is a constraint for each node, and few of them ever bind. So the engine is asked about walks, and is told
of a node only once one of its answers has repeated it. A search over routes goes first, and usually settles it.

Every route is a walk, so a bound on the walks, or a proof that there is none, holds for the routes. Their best are the
best routes only if none of them repeats a node. Pruning drops only what is worse than k routes that are known.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Found, Query
from qh.core.status import Stats
from qh.core.visits import Visit, over_walks, visits_in
from qh.routes.branch_and_bound import RouteSearch
from qh.search.passes.induction import induct
from qh.search.pricing.rows import SLACK, least_loss

SEARCH_WORK = 10_000_000
DIVE_WORK = 2_000_000
"""The search's budgets in arcs looked at: a few seconds to prove its answer, and a moment to find any route."""
WORK_A_ROUTE = 50
"""The budget grows by so many passes over the arcs for each route that is asked for."""
QUICK_WORK = 0.2
"""The share of those budgets that a first look gets."""
SEARCH_SHARE = 0.5


class RouteEngine:
    """It `prunes` the inner engine's graph, `searches` before asking it, and `trusts` what the search proves."""

    def __init__(self, inner: Engine, prunes: bool, searches: bool, trusts: bool) -> None:
        self.inner, self.prunes, self.searches, self.trusts = inner, prunes, searches, trusts
        self._repeated: set[int] = set()

    @property
    def stats(self) -> Stats:
        return self.inner.stats

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        return None

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        visits = visits_in(query)
        if not visits:
            return self.inner.top(query, k, known, clock)
        found = Found(_best(query, known, k), math.inf, "stopped")
        if self.searches:
            found = _searched(query, visits[0], k, found.plans, clock.share(SEARCH_SHARE))
        if not self.trusts:
            found = Found(found.plans, math.inf, "stopped")
        return found if found.status == "optimal" else self._lazily(query, visits, k, found, clock)

    def _lazily(self, query: Query, visits: list[Visit], k: int, so_far: Found, clock: Clock) -> Found:
        routes, bound, objective = so_far.plans, so_far.bound, query.objective
        walks = over_walks(query)
        while True:
            walks = _narrowed(walks, routes[-1]) if self.prunes and len(routes) == k else walks
            told = [visit for visit in visits if visit.node in self._repeated]
            found = self.inner.top(replace(walks, overlaps=(*walks.overlaps, *told)), k, routes, clock.silent())
            repeated = {visit.node for visit in visits for plan in found.plans if not visit.admits(plan)}
            routes = _best(query, [*found.plans, *routes], k)
            if not repeated:
                return found._replace(plans=routes, bound=min(bound, found.bound))
            self._repeated |= repeated
            last = objective.total(found.plans[-1]).high if len(found.plans) == k else -math.inf
            bound = min(bound, max(found.bound, last))
            best = objective.report(objective.total(routes[0])) if routes else None
            clock.report(objective.criterion, best, objective.report_bound(bound) if k == 1 else None, len(routes))
            if clock.out or found.status == "failed":
                return Found(routes, bound, "failed" if found.status == "failed" else "stopped", found.notices)


def _best(query: Query, plans: Sequence[Plan], k: int) -> list[Plan]:
    admitted = filter(query.admits, {plan.key: plan for plan in plans}.values())
    return sorted(admitted, key=lambda plan: -query.objective.total(plan).value)[:k]


def _searched(query: Query, visit: Visit, k: int, known: Sequence[Plan], clock: Clock) -> Found:
    search = RouteSearch(query, visit.node_of, k, known)
    share = QUICK_WORK if query.effort is Effort.QUICK else 1.0
    found = search.run(share * SEARCH_WORK + WORK_A_ROUTE * k * search.n_arcs, clock.share(SEARCH_SHARE))
    if found.status == "optimal":
        return found
    dived = search.run(share * DIVE_WORK, clock, deepest_first=True)
    return dived._replace(bound=min(dived.bound, found.bound))


def _narrowed(query: Query, last: Plan) -> Query:
    """The query without the decisions through which not even a walk is as good as `last`."""
    graph, objective = query.graph, query.objective
    best, _, regret = induct(graph, graph.own(objective.relaxed))
    least = objective.matching(objective.total(last))
    room = best - least + len(graph.layers) * SLACK * (abs(best) + abs(least))
    return replace(query, graph=graph.restrict(least_loss(graph, regret[None])[0] <= room) or graph)
