"""Queries with a CVaR in them, by branch and bound over the value at risk.

A strategy's CVaR is a sum once its value at risk is fixed, and at any other value that sum is no greater. So the best
solutions of a query are among the best of its *cases*, one for each value at risk of each CVaR in it. A span of cases
is bounded in one backward pass, with the floors at the prices of a case nearby. Only the few cases that this leaves
go to the engine.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Floor, Found, Query
from qh.core.ragged import Floats
from qh.core.status import Stats, worst
from qh.risk.measures import Span, Tail
from qh.search.passes.induction import optimum
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation
from qh.search.pricing.rows import SLACK, Rows, pass_work

Spans = tuple[Span, ...]
"""A span of values at risk for each CVaR of a query."""
CASE_SHARE = 0.6
"""Of the time that is left, for one case. One that runs out of it is tried once more."""
PRICING_SHARE = 0.25
MOST_DECISIONS_KEPT = 2_000_000
"""Over all the pruned graphs that are kept for other cases."""


class Priced(NamedTuple):
    """A case's bound, and its floors' prices unless it has no solution."""

    bound: float
    prices: Mapping[Floor, float] | None


@dataclass(order=True)
class Node:
    """Some cases, and a bound on the objective of the solutions whose values at risk lie in them."""

    priority: tuple[float, int]
    spans: Spans = field(compare=False)
    priced_at: int = field(compare=False)
    """How many cases had been priced when it was bounded."""

    @property
    def bound(self) -> float:
        return -self.priority[0]


class Cases:
    """The cases of one query, the most promising first. Without `bounded`, each is as promising as any other."""

    def __init__(self, query: Query, clock: Clock, bounded: bool = True) -> None:
        self.query, self.clock, self.bounded = query, clock, bounded
        measures = dict.fromkeys([query.objective, *(floor.measure for floor in query.floors)])
        self.tails = [measure for measure in measures if isinstance(measure, Tail)]
        self._floors = query.without_cutoff().floors
        self._prices = np.zeros(len(self._floors))
        self._priced: dict[Spans, float] = {}
        self._graphs: dict[Spans, Graph | None] = {}
        self._newest_first = itertools.count(0, -1)
        self._open: list[Node] = []
        self.put(tuple(tail.whole for tail in self.tails), math.inf, priced_at=-1)

    @property
    def bound(self) -> float:
        """A bound on the objective in the cases that have not been taken."""
        return self._open[0].bound if self._open else -math.inf

    def linear(self, spans: Spans) -> Query:
        """The query of a case. For wider spans it is a relaxation of theirs."""
        sums: dict[Measure, Measure] = {tail: tail.case(span) for tail, span in zip(self.tails, spans, strict=True)}
        floors = tuple(floor._replace(measure=sums.get(floor.measure, floor.measure)) for floor in self.query.floors)
        return replace(self.query, objective=sums.get(self.query.objective, self.query.objective), floors=floors)

    def put(self, spans: Spans, bound: float, priced_at: int) -> None:
        if bound > -math.inf and bound >= self.query.cutoff:
            heapq.heappush(self._open, Node((-bound, next(self._newest_first)), spans, priced_at))

    def take(self, least: float, known: Sequence[Plan]) -> Node | None:
        """The single case with the highest bound, unless that is below `least` or the clock is out."""
        if self.bounded and known and not self._priced:
            self._price(tuple(tail.at_risk(known[0]) for tail in self.tails), known)
        while self._open and self.bound >= least and not self.clock.out:
            node = heapq.heappop(self._open)
            widths = [span.last - span.first for span in node.spans]
            if self.bounded and node.priced_at < len(self._priced):
                self.put(node.spans, min(node.bound, self._bound(node.spans)), len(self._priced))
            elif any(widths):
                widest = widths.index(max(widths))
                for half in node.spans[widest].halves():
                    self.put((*node.spans[:widest], half, *node.spans[widest + 1 :]), node.bound, priced_at=-1)
            elif self.bounded and self._floors and node.spans not in self._priced:
                self._price(node.spans, known)
                self.put(node.spans, min(node.bound, self._priced[node.spans]), len(self._priced))
            else:
                return node
        return None

    def _price(self, spans: Spans, known: Sequence[Plan]) -> None:
        """Bound a case by its own best prices, and keep them for its neighbours."""
        if not self._floors:
            return
        query = self.linear(spans).without_cutoff()
        self._priced[spans], prices = self.priced(query, known, self.clock.share(PRICING_SHARE))
        if prices is not None:
            paid = dict(prices)  # a floor that is given twice is paid for once
            self._prices = np.array([paid.pop(floor, 0.0) for floor in query.floors])

    def priced(self, case: Query, known: Sequence[Plan], clock: Clock) -> Priced:
        """A bound on the strategies that take one decision in each state."""
        relaxation = Relaxation(case, known, clock)
        pricing = relaxation.pricing()
        return Priced(relaxation.bound, None if pricing is None else pricing.prices)

    def _bound(self, spans: Spans) -> float:
        """The objective's optimum with the floors priced, or -inf if a floor on a CVaR cannot be met by itself."""
        query = self.linear(spans).without_cutoff()
        graph = self._open_to(spans, query)
        if graph is None:
            return -math.inf
        weights, least = query.objective.relaxed.copy(), 0.0
        for price, floor in zip(self._prices.tolist(), query.floors, strict=True):
            weights += price * floor.measure.relaxed
            least += price * floor.least
        return min(self._room(graph, weights, least), self._priced.get(spans, math.inf))

    def _open_to(self, spans: Spans, query: Query) -> Graph | None:
        """A graph with every solution of these cases. Those that differ only in the objective's span share it."""
        of_floors = spans[isinstance(self.query.objective, Tail) :]
        if of_floors in self._graphs:
            return self._graphs[of_floors]
        on_tails = [own for own, f in zip(query.floors, self._floors, strict=True) if isinstance(f.measure, Tail)]
        met = all(self._room(query.graph, floor.measure.relaxed, floor.least) >= 0 for floor in on_tails)
        graph = query.graph if met else None
        if 0 < len(of_floors) < len(spans):
            graph = self.pruned(query) if met else None
            if len(self._graphs) * query.graph.n_decisions > MOST_DECISIONS_KEPT:
                del self._graphs[next(iter(self._graphs))]
            self._graphs[of_floors] = graph
        return graph

    def pruned(self, case: Query) -> Graph | None:
        """The graph without the decisions that miss a floor, for strategies that take one decision in each state."""
        rows = Rows(case)
        return rows.narrow(case.graph, rows.floors(), -math.inf, self.clock)

    def _room(self, graph: Graph, weights: Floats, least: float) -> float:
        self.clock.spend(pass_work(graph, 2))
        best = float(optimum(graph, graph.own(weights)))
        return best - least + SLACK * (abs(best) + abs(least))


@dataclass(frozen=True)
class TailEngine:
    """An engine that also takes CVaRs. The reference is not `bounded`: it tries every case, and so checks the rest."""

    inner: Engine
    gap: float
    bounded: bool

    @property
    def stats(self) -> Stats:
        return self.inner.stats

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        linear = all(measure.linear for measure in (*goals, *(floor.measure for floor in query.floors)))
        return self.inner.front(query, goals, clock) if linear else None

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        cases = Cases(query, clock, self.bounded)
        if not cases.tails:
            return self.inner.top(query, k, known, clock)
        pool = Pool(query, k, self.gap, clock)
        pool.add(known)
        unproved: dict[Spans, Found] = {}
        settled_for = -math.inf
        while node := cases.take(max(pool.least, settled_for), pool.plans):
            pool.tighten(max(node.bound, *(found.bound for found in unproved.values()), -math.inf))
            share = clock.share(CASE_SHARE if cases.bound >= pool.least and node.spans not in unproved else 1.0)
            found = self._solve(cases.linear(node.spans), pool, node.bound, share.silent())
            pool.add(found.plans)
            if found.status == "stopped" and share.out and unproved.pop(node.spans, None) is None:
                cases.put(node.spans, found.bound, node.priced_at)
            unproved[node.spans] = found
            if found.plans and (found.status == "within_gap" or query.effort is Effort.QUICK):
                # No other case is worth a closer proof than this one has.
                settled_for = max(settled_for, found.bound)
        pool.tighten(max([cases.bound, *(found.bound for found in unproved.values())]))
        left = [found for found in unproved.values() if found.bound >= pool.needed and found.status != "optimal"]
        status = worst(found.status for found in left)
        if status == "optimal" or (status == "within_gap" and cases.bound > settled_for):
            status = "stopped"
        return pool.found(status, *dict.fromkeys(notice for found in left for notice in found.notices))

    def _solve(self, case: Query, pool: Pool, bound: float, clock: Clock) -> Found:
        """The case's best solutions, and a bound on any other that could still enter the pool."""
        to_the_end = not self.bounded or (case.effort is Effort.FULL and not self.gap)
        if pool.last is not None and to_the_end:  # with a cutoff there may be no solution to measure a gap from
            case = case.above(Floor(case.objective, pool.query.objective.total(pool.last), strict=True))
        false = 0
        while True:
            # At a huge value at risk, rounding may let a plan pass that misses a true floor. It must take no place.
            found = self.inner.top(case, pool.k + false, pool.plans, clock)
            asked, false = pool.k + false, sum(not pool.query.admits(plan) for plan in found.plans)
            if len(found.plans) < asked or asked - false >= pool.k or found.status != "optimal":
                break
        # Each solution has its true value in the case of its own value at risk, so the cases' bounds cover them all.
        return found._replace(bound=-math.inf if found.status == "optimal" else min(bound, found.bound))
