"""The walks from one source to one sink, and their shortest distances by Dijkstra's method."""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qh.core.ragged import Bools, Floats, Ints, offsets, run_starts
from qh.core.road_graph import RoadGraph
from qh.routes.roads.costs import Costs

SOURCE = 0
UNCOMPILED_ARCS = 120_000
"""So many arcs are looked at in Python, which is quicker than importing SciPy."""


class Tree(NamedTuple):
    """For each place, its distance from a root, and its neighbour on the way there."""

    distance: Floats
    toward: Ints


class Matrix:
    """Arcs as SciPy takes them, which is one entry for each pair of places."""

    def __init__(self, size: int, tail: Ints, head: Ints) -> None:
        pairs = tail * size + head
        self.size, self.order = size, np.argsort(pairs, kind="stable")
        self.runs = run_starts(pairs[self.order])
        firsts = self.order[self.runs]
        self.columns = head[firsts].astype(np.int32)
        self.first = offsets(np.bincount(tail[firsts], minlength=size)).astype(np.int32)
        self.looked_at = 0

    def tree(self, cost: Floats, root: int) -> Tree:
        least = cost[self.order]
        if len(self.runs) < len(least):
            least = np.minimum.reduceat(least, self.runs)
        self.looked_at += len(least)
        if self.looked_at <= UNCOMPILED_ARCS:
            return self._in_python(least.tolist(), root)
        from scipy.sparse import csgraph, csr_array

        # A matrix that is built from its own parts keeps its zeros, and they count as arcs.
        matrix = csr_array((least, self.columns, self.first), shape=(self.size, self.size))
        return Tree(*csgraph.dijkstra(matrix, indices=root, return_predecessors=True))

    def _in_python(self, cost: list[float], root: int) -> Tree:
        first, columns = self.first.tolist(), self.columns.tolist()
        distance, toward, heap = [math.inf] * self.size, [root] * self.size, [(0.0, root)]
        distance[root] = 0.0
        while heap:
            length, place = heapq.heappop(heap)
            for arc in range(first[place], first[place + 1]) if length == distance[place] else ():
                longer, other = length + cost[arc], columns[arc]
                if longer < distance[other]:
                    distance[other], toward[other] = longer, place
                    heapq.heappush(heap, (longer, other))
        return Tree(np.array(distance), np.array(toward))


@dataclass(frozen=True, eq=False)
class Walks:
    """Places and arcs, the arcs in order of their tails. All starts are the place `SOURCE`, and all ends the last.

    A place is a node, perhaps with a note of what has been passed. Each route is one of the walks.
    """

    size: int
    tail: Ints
    head: Ints
    decision: Ints
    """The process's decision that each arc stands for."""
    node: Ints
    """The node that each arc leaves. A walk is a route if it leaves none twice."""
    _trees: WeakKeyDictionary[Costs, Tree] = field(default_factory=WeakKeyDictionary)

    @classmethod
    def of(cls, graph: RoadGraph) -> Walks:
        merged = graph.n_starts - 1
        tail = np.maximum(graph.state_of - merged, SOURCE) if merged else graph.state_of
        return cls(graph.n_states + 1 - merged, tail, graph.head - merged, graph.origin, graph.node_of)

    @property
    def sink(self) -> int:
        return self.size - 1

    @cached_property
    def first(self) -> Ints:
        """Offsets of each place's arcs."""
        return offsets(np.bincount(self.tail, minlength=self.size))

    @cached_property
    def _forward(self) -> Matrix:
        return Matrix(self.size, self.tail, self.head)

    @cached_property
    def _backward(self) -> Matrix:
        return Matrix(self.size, self.head, self.tail)

    def to_sink(self, cost: Floats) -> Tree:
        return self._backward.tree(cost, self.sink)

    def tree(self, costs: Costs) -> Tree:
        """The ways to the sink, which are remembered."""
        if costs not in self._trees:
            self._trees[costs] = self.to_sink(costs.cost[self.decision])
        return self._trees[costs]

    def regret(self, cost: Floats, ahead: Floats) -> Floats:
        """What each arc adds to the least cost from its tail. It is exactly 0 on the shortest ways."""
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(cost + ahead[self.head] - ahead[self.tail], nan=np.inf, posinf=np.inf)

    def least_through(self, cost: Floats, ahead: Floats) -> Floats:
        """For each arc, the least cost of a walk that takes it."""
        regret = self.regret(cost, ahead)
        return np.asarray(ahead[SOURCE] + self._forward.tree(regret, SOURCE).distance[self.tail] + regret)

    def shortest(self, cost: Floats, tree: Tree) -> Ints:
        """The arcs of a shortest walk. There must be one."""
        toward, first, head = tree.toward.data, self.first.data, self.head.data
        arcs, place = [], SOURCE
        while place != self.sink:
            leading = [arc for arc in range(first[place], first[place + 1]) if head[arc] == toward[place]]
            arcs.append(leading[0] if len(leading) == 1 else min(leading, key=cost.__getitem__))
            place = toward[place]
        return np.array(arcs)

    def repeats(self, arcs: Ints) -> Ints:
        """The nodes that a walk leaves more than once."""
        nodes, visits = np.unique(self.node[arcs], return_counts=True)
        return nodes[visits > 1]

    def is_route(self, arcs: Ints) -> bool:
        return not len(self.repeats(arcs))

    def only(self, keep: Bools) -> Walks:
        if keep.all():
            return self
        used = np.zeros(self.size, dtype=bool)
        used[self.tail[keep]] = used[self.head[keep]] = used[[SOURCE, self.sink]] = True
        number = used.cumsum() - 1
        ends = number[self.tail[keep]], number[self.head[keep]]
        return Walks(int(used.sum()), *ends, self.decision[keep], self.node[keep])

    def taking(self, needed: Bools) -> Walks:
        """The walks that take one of these arcs. Each place has a second copy, for when that has happened."""
        tail = np.append(self.tail, self.tail + self.size)
        head = np.append(self.head + self.size * needed, self.head + self.size)
        return Walks(2 * self.size, tail, head, np.tile(self.decision, 2), np.tile(self.node, 2))
