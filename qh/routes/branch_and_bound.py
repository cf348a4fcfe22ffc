"""The best routes through a network with cycles, by branch and bound over partial routes.

A partial route is extended only to nodes that it has not visited. Its bound is its total plus the best walk on from
its last state, by backward induction. Where that walk returns to a visited node, the bound is tightened by
Dijkstra's algorithm on the unvisited nodes: with b(v) the best gain of an arc that leaves v, or 0 if that is more,

    the rest of the route <= the sum of b over the nodes left - the shortest path under the lengths b(tail) - gain.

If no gain is positive and there are no floors, that is exact, and k routes cost about what Yen's algorithm does.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.plan import Plan
from qh.core.query import Found, Query
from qh.core.ragged import Floats, Ints
from qh.core.visits import over_walks
from qh.search.passes.induction import greedy, induct
from qh.search.pricing.rows import Rows, pass_work

EXPANSION_WORK = 100
"""What extending a partial route costs, counted in arcs that Dijkstra's algorithm looks at."""
TIE = 1e-9
"""Bounds within this share of the gains' size are searched deepest first, so that ties are not tried side by side."""
FLOAT_ERROR = 1e-14


class Partial(NamedTuple):
    """A route as far as `state`, whose node is among the `visited` bits. `totals` are by row of the query."""

    bound: float
    state: int
    totals: Floats
    visited: int
    decisions: tuple[int, ...]
    tightened: bool = False


class RouteSearch:
    """`plans` holds the k best routes found so far."""

    def __init__(self, query: Query, node_of: Ints, k: int, known: Sequence[Plan]) -> None:
        self.query, self.graph, self.k = query, query.graph, k
        graph, rows = self.graph, Rows(over_walks(query))
        self.weights, self.floors = rows.weights(graph), rows.least[1:, None]
        _, self.ahead, regret = induct(graph, self.weights)
        self.onward: list[int] = graph.target[greedy(graph, regret[0]).choice].tolist()
        self.end = int(node_of.max()) + 1
        node = np.append(node_of[graph.origin[graph.first_decision[:-1]]], self.end)
        self.node: list[int] = node.tolist()
        self._link(node[graph.state_of], node[graph.target])
        self.tie = TIE * float(np.abs(self.weights[0]).max()) or 1.0
        self.plans: list[Plan] = []
        self.least = query.cutoff
        for plan in known:
            self._offer(plan)

    def _link(self, tail: Ints, head: Ints) -> None:
        """The network itself, each arc with its best gain at any stage."""
        pairs, pair_of = np.unique(tail * (self.end + 1) + head, return_inverse=True)
        gain, best = np.full(len(pairs), -math.inf), np.zeros(self.end + 1)
        np.maximum.at(gain, pair_of, self.weights[0])
        tail, head = np.divmod(pairs, self.end + 1)
        np.maximum.at(best, tail, gain)
        self.n_arcs = len(pairs)
        self.rewarding = [(node, reward) for node, reward in enumerate(best.tolist()) if reward]
        self.arcs: list[list[tuple[int, float]]] = [[] for _ in best]
        for node, following, length in zip(tail.tolist(), head.tolist(), (best[tail] - gain).tolist(), strict=True):
            self.arcs[node].append((following, length))

    def _offer(self, plan: Plan) -> None:
        if any(plan.key == other.key for other in self.plans) or not self.query.admits(plan):
            return
        objective = self.query.objective
        self.plans = sorted([*self.plans, plan], key=lambda other: -objective.total(other).value)[: self.k]
        if len(self.plans) == self.k:
            self.least = max(self.least, objective.beating(objective.total(self.plans[-1])))

    def run(self, work: float, clock: Clock, deepest_first: bool = False) -> Found:
        """Search until the k best are proved, or the work is done. Going deepest first finds some route early."""
        count = itertools.count()

        def entry(partial: Partial) -> tuple[tuple[float, ...], int, Partial]:
            key = -round(partial.bound / self.tie), -len(partial.decisions)
            return key[::-1] if deepest_first else key, next(count), partial

        nothing = np.zeros(len(self.weights))
        starts = range(self.graph.n_starts)
        heap = sorted(entry(Partial(self.ahead[0, s], s, nothing, 1 << self.node[s], ())) for s in starts)
        clock.spend(pass_work(self.graph, len(self.weights)))
        while heap and work > 0 and not clock.out:
            partial, cost = heapq.heappop(heap)[-1], 1
            if partial.bound < self.least:
                continue
            if partial.state == self.graph.n_states:
                decisions = self.graph.origin[list(partial.decisions)]
                self._offer(Plan(self.query.objective.arrays, decisions, np.ones(len(decisions))))
                cost = EXPANSION_WORK + self.end
            elif not partial.tightened and self._walks_back(partial):
                bound, cost = min(partial.bound, partial.totals[0] + self._best_rest(partial)), self.n_arcs
                if bound > -math.inf:
                    heapq.heappush(heap, entry(partial._replace(bound=bound, tightened=True)))
            else:
                cost = EXPANSION_WORK
                for longer in self._extensions(partial):
                    heapq.heappush(heap, entry(longer))
            work -= cost
            clock.spend(cost)
        bound = max((partial.bound for *_, partial in heap if partial.bound >= self.least), default=-math.inf)
        return Found(self.plans, float(bound), "optimal" if bound == -math.inf else "stopped")

    def _extensions(self, partial: Partial) -> Iterator[Partial]:
        first, last = self.graph.first_decision[partial.state : partial.state + 2]
        target = self.graph.target[first:last]
        totals = partial.totals[:, None] + self.weights[:, first:last]
        best = totals + self.ahead[:, target]
        for i in np.flatnonzero((best[0] >= self.least) & (best[1:] >= self.floors).all(axis=0)).tolist():
            state = int(target[i])
            if not partial.visited & (bit := 1 << self.node[state]):
                bound, decisions = min(partial.bound, best[0, i]), (*partial.decisions, first + i)
                yield Partial(bound, state, totals[:, i], partial.visited | bit, decisions)

    def _walks_back(self, partial: Partial) -> bool:
        """Whether the best walk on meets a visited node."""
        state = self.onward[partial.state]
        while state < self.graph.n_states and not partial.visited >> self.node[state] & 1:
            state = self.onward[state]
        return state < self.graph.n_states

    def _best_rest(self, partial: Partial) -> float:
        """A bound on the gain of any way on through unvisited nodes."""
        here = self.node[partial.state]
        rewards = sum(reward for node, reward in self.rewarding if node == here or not partial.visited >> node & 1)
        distance, heap = {here: 0.0}, [(0.0, here)]
        while heap:
            length, node = heapq.heappop(heap)
            if node == self.end:
                return rewards - length + FLOAT_ERROR * (rewards + length)
            for following, step in self.arcs[node] if length == distance[node] else ():
                if length + step < distance.get(following, math.inf) and not partial.visited >> following & 1:
                    distance[following] = length + step
                    heapq.heappush(heap, (length + step, following))
        return -math.inf
