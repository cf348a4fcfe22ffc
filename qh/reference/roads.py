"""Routes on a network that is held as it is: their totals, their list in order, and the bound that potentials prove.

Give each node v any number u(v), and the end 0. The gains along a route from s sum to

    u(s) + the sum over its arcs (v, w) of  gain + u(w) - u(v).

A route leaves each node at most once. So no route's total is above u(s) plus, for every node, the largest of those
terms that is above 0. That holds for any potentials, however they were found, and takes one look at each arc.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.moves import ENDS
from qh.core.plan import Plan
from qh.core.query import Floor
from qh.core.ragged import Floats, Ints
from qh.core.road_graph import RoadGraph

ARC_WORK = 200
STEP_WORK = 300
"""What an arc costs Dijkstra's method, and what a partial route costs, in the units of a `Budget`."""
MOST_ROUTES = 100_000
MOST_PARTIAL = 1_000_000
"""The list stops at so many routes, or partial routes, so that it cannot fill the memory."""


def potential_bound(graph: Graph, objective: Measure, prices: Mapping[Floor, float], potentials: Floats) -> float:
    """No route of the graph that meets the priced floors has a greater objective. `potentials` are by state."""
    gain, owed = objective.relaxed, 0.0
    for floor, price in prices.items():
        if price > 0:
            gain = gain + price * floor.measure.relaxed
            owed += price * floor.least
    terms = graph.own(gain) + np.append(potentials, 0.0)[graph.target] - potentials[graph.state_of]
    excess = np.maximum(np.maximum.reduceat(terms, graph.first_decision[:-1]), 0.0).sum()
    return float(potentials[: graph.n_starts].max() + excess) - owed


def route_totals(arrays: Arrays, decisions: Ints) -> Floats | None:
    """A route's total on each criterion, from the table's rows. None if the arcs, in this order, are not a route."""
    first, later = arrays.blocks
    opening, rest = decisions[0], decisions[1:] - first.n_decisions
    if opening >= first.n_decisions or (rest < 0).any():
        return None
    start = first.state_labels[np.searchsorted(first.first_decision, opening, side="right") - 1]
    left = [start, *later.state_labels[np.searchsorted(later.first_decision, rest, side="right") - 1]]
    entered = [first.next_labels[opening], *later.next_labels[rest]]
    last = later.target[rest[-1]] if len(rest) else first.target[opening]
    if left[1:] != entered[:-1] or last != ENDS or len({start, *entered}) <= len(decisions):
        return None
    return np.asarray(first.values[:, opening] + later.values[:, rest].sum(axis=1))


def routes_in_order(graph: RoadGraph, measure: Measure, clock: Clock) -> Iterator[Plan]:
    """Every route, best first, until the clock is out. Partial routes are extended in the order of a bound.

    The bound is the best walk on, where gains above 0 count as 0, plus the best such gain at each node not yet left.
    """
    clock.spend(ARC_WORK * graph.n_decisions)
    if clock.out:
        return
    gain = graph.own(measure.gain)
    reward = np.maximum(np.maximum.reduceat(gain, graph.first_decision[:-1]), 0.0).tolist()
    ahead = _best_walks(graph, np.minimum(gain, 0.0))
    first, head, node, gains = (row.tolist() for row in (graph.first_decision, graph.head, graph.node_of, gain))
    order = itertools.count(0, -1)
    heap = sorted((-ahead[s] - sum(reward), next(order), s, 0.0, sum(reward), ()) for s in range(graph.n_starts))
    partial: list[tuple[float, int, int, float, float, tuple[int, ...]]] = list(heap)
    while partial and not clock.out:
        _, _, state, total, unclaimed, arcs = heapq.heappop(partial)
        clock.spend(STEP_WORK + len(arcs) if len(partial) < MOST_PARTIAL else math.inf)
        if state == graph.n_states:
            yield Plan(measure.arrays, graph.origin[list(arcs)], np.ones(len(arcs)))
        elif node[first[state]] not in map(node.__getitem__, arcs):
            for arc in range(first[state], first[state + 1]):
                left = 0.0 if head[arc] == graph.n_states else max(unclaimed - reward[state], 0.0)
                bound = total + gains[arc] + ahead[head[arc]] + left
                heapq.heappush(partial, (-bound, next(order), head[arc], total + gains[arc], left, (*arcs, arc)))


def _best_walks(graph: RoadGraph, gain: Floats) -> list[float]:
    """For each state and the end, the best total of a walk to the end, by Dijkstra's method. No gain is above 0."""
    entering: list[list[tuple[int, float]]] = [[] for _ in range(graph.n_states + 1)]
    for tail, head, value in zip(graph.state_of.tolist(), graph.head.tolist(), gain.tolist(), strict=True):
        entering[head].append((tail, value))
    best, heap = [-math.inf] * len(entering), [(0.0, graph.n_states)]
    while heap:
        loss, state = heapq.heappop(heap)
        if best[state] == -math.inf:
            best[state] = -loss
            for tail, value in entering[state]:
                if best[tail] == -math.inf:
                    heapq.heappush(heap, (loss - value, tail))
    return best
